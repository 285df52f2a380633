"""CPU time of importing 20,000 devices into SQLite, and of the queries behind the Devices screen.

python -m bench.service.devices
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

from wirephoto_service.receiver.device_lists.reading import rows_in
from wirephoto_service.records import Records, open_records
from wirephoto_service.records.access.device_import import import_devices
from wirephoto_service.records.access.devices import State

DEVICES = 20_000
_REPEATS = 9


def device_list() -> bytes:
    """Every thousandth device has the number of the one before it."""
    rows = [
        f"kiosk-{at:05},+2547{10_000_000 + at - (at % 1000 == 999)},A-{at},Dealer {at % 400},Région {at % 8}"
        for at in range(DEVICES)
    ]
    return "\n".join(["name,number,agent id,dealer,region", *rows]).encode()


def page(records: Records, text: str = "", after: str = "", state: State | None = None) -> None:
    records.devices.sharing_a_number(
        records.devices.page(limit=51, after=after, containing=text, state=state)
    )


def milliseconds(step: Callable[[], object]) -> float:
    start = time.process_time()
    step()
    return 1000 * (time.process_time() - start)


def main() -> None:
    data = device_list()
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_records(f"sqlite:///{folder}/records.db")) as records,
    ):

        def import_list() -> None:
            import_devices(records.database, records.audit, rows_in(data, None), actor="bench")

        for name in ("import", "import again"):
            print(f"{name:<24}{milliseconds(import_list):8.0f} ms")
        queries = {
            "first page": partial(page, records),
            "last page": partial(page, records, after="kiosk-19950"),
            "search, no match": partial(page, records, "nobody at all"),
            "search by number": partial(page, records, "0710 019 998"),
            "search by dealer": partial(page, records, "dealer 399 region"),
            "revoked": partial(page, records, state="revoked"),
            "sharing a number": partial(page, records, state="shared_number"),
        }
        for name, query in queries.items():
            print(f"{name:<24}{statistics.median(milliseconds(query) for _ in range(_REPEATS)):8.0f} ms")


if __name__ == "__main__":
    main()
