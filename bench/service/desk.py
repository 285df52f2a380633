"""How quickly the desk is answered over HTTP with 100,000 whole cases from 20,000 devices."""

import argparse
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
from contextlib import contextmanager, suppress
from functools import partial
from typing import get_args

import httpx

from bench.service import databases
from bench.service.desk_records import CHECK, fill, msisdn_of, number_of, reference_of
from wirephoto_service.demo.registry import Registry
from wirephoto_service.records import Records
from wirephoto_service.records.access.devices import State
from wirephoto_service.records.reviews.rankings import Measure, Ranked
from wirephoto_service.records.reviews.rates import Kind


@contextmanager
def serving(site: databases.Filled, folder: str) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    key = secrets.token_hex(16)
    settings = {
        "DATABASE_URL": site.url,
        "API_KEY": key,
        "WORKERS": "0",
        "PORT": str(port),
        "DATA_DIR": folder,
    }
    settings["RETENTION_DAYS"] = "367"  # Near enough for the desk to warn, though nothing is erased.
    if site.secret:
        settings["DATA_KEY"] = site.secret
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


@contextmanager
def _checking(records: Records) -> Iterator[None]:
    """The example registry, as the outside check that the cases name."""
    with Registry({}).running() as registry:
        if kept := records.checks.all():
            registry.secret = records.checks.move(kept[0].id, registry.url, actor="benchmark").secret
        else:
            registry.secret = records.checks.add(CHECK, registry.url, actor="benchmark").secret
        yield


def reads(client: httpx.Client, middle: int) -> dict[str, str]:
    reference, number = reference_of(middle), number_of(middle)
    (case,) = client.get(f"cases?number={number}").json()["items"]
    picture, at = case["id"], case["received_at"]
    queue = "cases?status=pending&order=deadline"
    return {
        "queue": queue,
        "queue of single pictures": "pictures?status=pending&order=deadline",
        "queue's counts": "queue",
        "overdue": "cases?overdue=true&order=deadline",
        "waiting for a check": "cases?outside=waiting&order=deadline",
        "stopped after approval": "cases?outside=late",
        "for a supervisor": "cases?disputed=true&order=deadline",
        "one device's rejections": "cases?device=kiosk-117&status=rejected",
        "page from the middle": f"cases?until={at}",
        "one record": f"pictures/{picture}",
        "search: reference": f"cases?q={reference}",
        "search: number": f"cases?q={number}",
        "search: phone number": f"cases?q={msisdn_of(middle)[1:]}",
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
        **{
            f"{kind}s by {measure} for a year": f"rankings?by={kind}&order={measure}&days=365"
            for kind in get_args(Ranked)
            for measure in get_args(Measure)
        },
        "outside checks": "checks",
        "devices": "devices",
        "devices: no match": "devices?q=nobody+at+all",
        "devices: by number": "devices?q=0710+019+998",
        "devices: by dealer": "devices?q=dealer+399+region",
        **{f"devices: {state}": f"devices?state={state}" for state in get_args(State)},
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
    yield "ask its checks again", client.post(f"{case}/checks", json=typed)
    yield "attach a finding", client.put(f"{case}/findings/fraud", json={"result": "warn"})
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
    parser.add_argument("--cases", "--records", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=15)
    databases.add_options(parser)
    options = parser.parse_args()
    for site in databases.filled(options, f"desk-{options.cases}", partial(fill, count=options.cases)):
        size = site.records.database.size() // options.cases
        print(f"{site.kind}: {size} bytes a case", flush=True)
        with (
            tempfile.TemporaryDirectory() as folder,
            _checking(site.records),
            serving(site, folder) as client,
        ):
            timings = measure(client, reads(client, options.cases // 2), options.repeats)
        if options.cases == parser.get_default("cases"):
            databases.save_beside_others(
                "desk", site.kind, {"cases": options.cases, "bytes_a_case": size, **timings}
            )


if __name__ == "__main__":
    main()
