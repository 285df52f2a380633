"""How long `photo_seen` takes to look a photo up among those of a million cases."""

import argparse
import random
import statistics
import time
from datetime import UTC, datetime
from functools import partial

from bench.service import databases
from wirephoto.case.fingerprint import index_keys
from wirephoto_service.records import Records
from wirephoto_service.records.pictures.fingerprints import blinded

_PICTURES_A_CASE = 3
_LOOK_UPS = 200
_AT_A_TIME = 20_000
_RECEIVED = datetime(2030, 1, 1, tzinfo=UTC)


def _id(serial: int) -> str:
    return f"{serial:020x}"


def _reused(pictures: int) -> dict[int, int]:
    """Some pictures of the later half, each with the earlier one whose photo it has."""
    step = pictures // 2 // _LOOK_UPS
    return {pictures - at * step: 1 + at * step for at in range(_LOOK_UPS)}


def fill(records: Records, pictures: int) -> None:
    """The two tables that the look-up reads. Fingerprints are random, and a reuse differs in three bits."""
    chance, reused = random.Random(1), _reused(pictures)
    prints = [chance.getrandbits(64) for _ in range(pictures + 1)]
    for later, earlier in reused.items():
        prints[later] = prints[earlier] ^ sum(1 << bit for bit in chance.sample(range(64), 3))
    stored_key = [blinded(key, records.database.data_key) for key in range(1 << 18)]
    same = {
        "digest": bytes(8),
        "mode": "card",
        "status": "approved",
        "complete": True,
        "received_at": _RECEIVED,
    }
    same |= {"sms_needed": 3, "sms_received": 4, "sms_lost": 0}
    with databases.in_bulk(records, ("pictures", "fingerprints")) as connection:
        for first in range(1, pictures + 1, _AT_A_TIME):
            serials = range(first, min(first + _AT_A_TIME, pictures + 1))
            rows = [same | {"serial": at, "id": _id(at), "in_case": at // _PICTURES_A_CASE} for at in serials]
            databases.load(connection, "pictures", rows)
            rows = [
                {"picture": at, "key": key, "fingerprint": fingerprint}
                for at in serials
                for fingerprint in [prints[at].to_bytes(8)]
                for key in {stored_key[key] for key in index_keys(fingerprint)}
            ]
            databases.load(connection, "fingerprints", rows)


def measure(records: Records, pictures: int) -> dict[str, float]:
    """Each picture is looked up once, so the database's own cache has not seen its rows."""
    records.fingerprints.seen_elsewhere([_id(2)])
    times, found = [], 0
    for later, earlier in _reused(pictures).items():
        began = time.perf_counter()
        found += records.fingerprints.seen_elsewhere([_id(later)]) == {_id(later): [_id(earlier)]}
        times.append(1000 * (time.perf_counter() - began))
    timings = {"median_ms": round(statistics.median(times), 1), "slowest_ms": round(max(times), 1)}
    return {"look-ups": len(times), "found, and nothing else": found, **timings}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1_000_000)
    databases.add_options(parser)
    options = parser.parse_args()
    pictures = _PICTURES_A_CASE * options.cases
    for site in databases.filled(options, f"fingerprints-{options.cases}", partial(fill, pictures=pictures)):
        results = {"cases": options.cases, **measure(site.records, pictures)}
        print(site.kind, results, flush=True)
        if options.cases == parser.get_default("cases"):
            databases.save_beside_others("photo_seen", site.kind, results)


if __name__ == "__main__":
    main()
