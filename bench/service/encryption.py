"""The CPU time that encrypting the desk's records takes on SQLite, and then changing their key."""

import argparse
import asyncio
import json
import secrets
import tempfile
import time
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from bench.harness import save_results
from bench.service.desk_records import fill
from wirephoto_service.records import open_records
from wirephoto_service.runtime.data_key import NO_DATA_KEY, DataKey
from wirephoto_service.runtime.key_change import KeyChange
from wirephoto_service.server.conversion import convert
from wirephoto_service.settings import Settings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10_000)
    options = parser.parse_args()
    keys = NO_DATA_KEY, DataKey(secrets.token_hex(32)), DataKey(secrets.token_hex(32))
    results = {"cases": options.cases}
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(data_dir=Path(folder), database_url=None, redis_url=None)
        with closing(open_records(settings.records_url)) as records:
            fill(records, options.cases)
            results["plain_megabytes"] = round(records.database.size() / 1e6)
        for name, (old, new) in zip(("encrypt", "change_key"), pairwise(keys), strict=True):
            start = time.process_time()
            asyncio.run(convert(settings, KeyChange(old, new), print))
            results[f"{name}_seconds"] = round(time.process_time() - start)
        with closing(open_records(settings.records_url, data_key=keys[-1])) as records:
            results["encrypted_megabytes"] = round(records.database.size() / 1e6)
    print(json.dumps(results, indent=1))
    if options.cases == parser.get_default("cases"):
        save_results("encryption", results)


if __name__ == "__main__":
    main()
