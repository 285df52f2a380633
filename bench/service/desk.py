"""How quickly the desk is answered over HTTP with 100,000 records, on SQLite and PostgreSQL."""

import argparse
import json
import os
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
from contextlib import contextmanager, suppress
from typing import get_args

import httpx

from bench.harness import save_results
from bench.service.desk_records import Tables, load, make_tables
from tests.postgres_server import programs, running_postgres
from wirephoto_service.records.reviews.rates import Kind


@contextmanager
def serving(url: str, folder: str) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    key = secrets.token_hex(16)
    settings = {"DATABASE_URL": url, "API_KEY": key, "WORKERS": "0", "PORT": str(port), "DATA_DIR": folder}
    settings["RETENTION_DAYS"] = "367"  # Near enough for the desk to warn, though nothing is erased.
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


def reads(tables: Tables) -> dict[str, str]:
    serial, picture, *_, at = tables["pictures"][len(tables["pictures"]) // 2][:11]
    _, reference, _, fields, *_ = tables["contents"][serial - 1]
    queue = "cases?status=pending&order=deadline"
    return {
        "queue": queue,
        "queue of single pictures": "pictures?status=pending&order=deadline",
        "queue's counts": "queue",
        "overdue": "cases?overdue=true&order=deadline",
        "one device's rejections": "cases?device=kiosk-117&status=rejected",
        "page from the middle": f"cases?until={at}",
        "one record": f"pictures/{picture}",
        "search: reference": f"cases?q={reference}",
        "search: number": f"cases?q={json.loads(fields)['number']}",
        "search: device": "cases?q=kiosk-117",
        "search: commonest name": "cases?q=diallo",
        "search: two common names": "cases?q=diallo+mariam",
        "search: common name in the queue": f"{queue}&q=diallo",
        "search: one letter": "cases?q=m",
        "search: common words, rare status": "cases?q=diallo+mariam&status=rejected",
        "search: no match": "cases?q=zzzz",
        "alerts": "alerts",
        "figures for a year": "statistics?days=365",
        **{f"rates by {kind} for a year": f"rates?by={kind}&days=365" for kind in get_args(Kind)},
        "audit trail": "audit",
        "audit trail: a reviewer's overrides": "audit?actor=reviewer-7&action=picture.overridden",
    }


def one_round(client: httpx.Client, paths: dict[str, str]) -> Iterator[tuple[str, httpx.Response]]:
    """Each read, and then a reviewer's work on the next case."""
    for name, path in paths.items():
        yield name, client.get(path)
    yield "claim the next case", (claimed := client.post("queue/next"))
    case = f"cases/{claimed.json()['id']}"
    typed = {"fields": {"name": "Ada Obi", "number": "AB0007919", "birth_date": "1985-03-12"}}
    retake = {"outcome": "retake", "reasons": ["glare"], **typed}
    yield "open it", client.get(case)
    yield "try its fields", client.post(f"{case}/findings", json=typed)
    yield "decide it", client.post(f"{case}/decision", json=retake)
    yield "undo that", client.delete(f"{case}/decision")
    yield "decide one picture at once", client.post(f"pictures/{claimed.json()['id']}/decision", json=retake)


def measure(client: httpx.Client, paths: dict[str, str], repeats: int) -> dict[str, dict[str, float]]:
    """The first round fills the caches, and does not count."""
    times: dict[str, list[float]] = defaultdict(list)
    for _ in range(1 + repeats):
        for name, answer in one_round(client, paths):
            times[name].append(answer.raise_for_status().elapsed.total_seconds() * 1000)
    results = {}
    for name, (_, *counted) in times.items():
        median, slowest = round(statistics.median(counted), 1), round(max(counted), 1)
        results[name] = {"median_ms": median, "slowest_ms": slowest}
        print(f"  {name:<36}{median:>7} ms, slowest {slowest:>7} ms", flush=True)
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
                timings = measure(client, reads(tables), options.repeats)
            results[name] = {"bytes_a_record": size // options.records, **timings}
    if options.records == parser.get_default("records"):
        save_results("desk", results)


if __name__ == "__main__":
    main()
