"""How quickly the queue and searches answer over HTTP with 100,000 records, on SQLite and PostgreSQL."""

import argparse
import json
import os
import random
import secrets
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import httpx

from bench.harness import save_results
from tests.postgres_server import programs, running_postgres
from wirephoto_service.records import open_records
from wirephoto_service.records.pictures.terms import terms_of

Tables = dict[str, list[tuple[Any, ...]]]

PENDING_SHARE = 0.1
PAYLOAD = random.Random(0).randbytes(1301)
DIGEST = PAYLOAD[:8]
LINES = [{"box": [300, 40 * row, 400, 30], "text": "SPECIMEN LINE", "verified": True} for row in range(10)]
LAYOUT = json.dumps(
    {"width": 1000, "height": 630, "restore": "faithful", "lines": LINES, "portrait": None}
    | {"notes": [], "suggested": {}, "failed_checks": []}
)
CAPTIONS = "REPUBLIC OF VELMARA National identity card 12.03.1985 05.11.2038"
SYLLABLES = [consonant + vowel for consonant in "bdfgklmnrstw" for vowel in "aeiou"]


def make_tables(count: int) -> Tables:
    """A month of cards from 200 devices. As in life, a few names are borne by very many."""
    chance = random.Random(1)
    names = ["Diallo", "Mariam", *("".join(chance.choices(SYLLABLES, k=3)).title() for _ in range(5000))]
    drawn = chance.choices(names, [1 / rank for rank in range(1, len(names) + 1)], k=2 * count)
    start = datetime.now(UTC) - timedelta(days=30)
    tables: Tables = defaultdict(list)
    for serial in range(1, count + 1):
        picture, device = f"{chance.getrandbits(80):020x}", f"kiosk-{chance.randrange(200)}"
        reference, number = f"KYC-{serial:06d}", f"AB{serial * 7919 % 10**7:07d}"
        name = f"{drawn.pop()} {drawn.pop()}"
        at = f"{start + timedelta(days=30) * serial / count:%Y-%m-%d %H:%M:%S.%f}"
        pending = serial > count * (1 - PENDING_SHARE)
        status = "pending" if pending else chance.choices(["approved", "rejected", "retake"], [90, 3, 7])[0]
        fields = json.dumps({"name": name, "number": number, "confirmed": not pending})
        tables["pictures"].append(
            (serial, picture, DIGEST, device, "card", status, True, 10, 11, 1, at, None, None, None)
        )
        tables["contents"].append((serial, reference, "-", fields, LAYOUT, PAYLOAD))
        texts = [picture, device, reference, name, CAPTIONS * pending]
        tables["terms"] += [(serial, term) for term in terms_of(texts, number)]
        if not pending:
            tables["reviews"].append((serial, status, "[]", "amina", at))
    return tables


def load(url: str, tables: Tables) -> int:
    """In bulk, since storing the cards one by one would take an hour. Gives the database's size."""
    with closing(open_records(url)) as records:
        with closing(records.database.engine.raw_connection()) as connection:
            (_load_sqlite if records.database.is_sqlite else _load_postgresql)(connection.cursor(), tables)
            connection.commit()
        return records.database.size()


def _load_sqlite(cursor: Any, tables: Tables) -> None:
    for pragma in ("foreign_keys = OFF", "journal_mode = OFF", "cache_size = -800000"):
        cursor.execute(f"PRAGMA {pragma}").fetchall()
    cursor.execute("BEGIN")
    for table, rows in tables.items():
        cursor.executemany(f"INSERT INTO {table} VALUES ({','.join('?' * len(rows[0]))})", rows)


def _load_postgresql(cursor: Any, tables: Tables) -> None:
    written: dict[object, str] = {blob: rf"\\x{blob.hex()}" for blob in (PAYLOAD, DIGEST)}
    written[None] = r"\N"

    def line(row: tuple[Any, ...]) -> str:
        return (
            "\t".join([cell if type(cell) is str else written.get(cell) or str(cell) for cell in row]) + "\n"
        )

    cursor.execute("SET session_replication_role = replica")  # Skips the checks of foreign keys.
    for table, rows in tables.items():
        chunks = ("".join(map(line, rows[start : start + 2000])) for start in range(0, len(rows), 2000))
        cursor.execute(f"COPY {table} FROM STDIN", stream=chunks)
    cursor.execute("ANALYZE")  # As autovacuum would have done by now.


@contextmanager
def serving(url: str, folder: str) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    key = secrets.token_hex(16)
    settings = {"DATABASE_URL": url, "API_KEY": key, "WORKERS": "0", "PORT": str(port), "DATA_DIR": folder}
    environment = {name: value for name, value in os.environ.items() if not name.startswith("WIREPHOTO_")}
    environment |= {f"WIREPHOTO_{name}": value for name, value in settings.items()}
    command = [sys.executable, "-m", "wirephoto_service", "serve", "--role", "receiver"]
    headers = {"Authorization": f"Bearer {key}"}
    with (
        subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as server,
        httpx.Client(
            base_url=f"http://127.0.0.1:{port}/v1/", headers=headers, timeout=60, trust_env=False
        ) as client,
    ):
        try:
            while not _answers(client):
                if server.poll() is not None:
                    raise SystemExit("the server did not start")
                time.sleep(0.2)
            yield client
        finally:
            server.terminate()


def _answers(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("session").is_success
    return False


def requests(tables: Tables) -> dict[str, str]:
    serial, picture, *_, at = tables["pictures"][len(tables["pictures"]) // 2][:11]
    _, reference, _, fields, *_ = tables["contents"][serial - 1]
    queue = "pictures?status=pending&order=deadline"
    return {
        "queue": queue,
        "queue's counts": "queue",
        "page from the middle": f"pictures?until={at}",
        "one record": f"pictures/{picture}",
        "search: reference": f"pictures?q={reference}",
        "search: number": f"pictures?q={json.loads(fields)['number']}",
        "search: device": "pictures?q=kiosk-117",
        "search: commonest name": "pictures?q=diallo",
        "search: two common names": "pictures?q=diallo+mariam",
        "search: common name in the queue": f"{queue}&q=diallo",
        "search: one letter": "pictures?q=m",
        "search: common words, rare status": "pictures?q=diallo+mariam&status=rejected",
        "search: no match": "pictures?q=zzzz",
    }


def measure(client: httpx.Client, paths: dict[str, str], repeats: int) -> dict[str, dict[str, float]]:
    results = {}
    for name, path in paths.items():
        found = client.get(path).raise_for_status().json().get("items", [None])
        times = [client.get(path).raise_for_status().elapsed.total_seconds() * 1000 for _ in range(repeats)]
        median, slowest = round(statistics.median(times), 1), round(max(times), 1)
        results[name] = {"median_ms": median, "slowest_ms": slowest, "items": len(found)}
        print(f"  {name:<36}{median:>7} ms, slowest {slowest:>7} ms, {len(found)} found", flush=True)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=15)
    options = parser.parse_args()
    if programs() is None:
        raise SystemExit("PostgreSQL is not installed")
    tables = make_tables(options.records)
    results: dict[str, object] = {"records": options.records}
    with tempfile.TemporaryDirectory() as folder, running_postgres() as postgres:
        urls = {"sqlite": f"sqlite:///{folder}/bench.db", "postgresql": postgres.new_database()}
        with ThreadPoolExecutor() as pool:
            sizes = list(pool.map(load, urls.values(), [tables] * len(urls)))
        for (name, url), size in zip(urls.items(), sizes, strict=True):
            print(f"{name}: {size // options.records} bytes a record", flush=True)
            with serving(url, folder) as client:
                timings = measure(client, requests(tables), options.repeats)
            results[name] = {"bytes_a_record": size // options.records, **timings}
    save_results("desk", results)


if __name__ == "__main__":
    main()
