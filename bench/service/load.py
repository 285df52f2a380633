"""How many SMS the webhook takes in, and how many cases the workers store, each second."""

import argparse
import asyncio
import itertools
import json
import random
import statistics
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import httpx

from bench.harness import save_results
from bench.service.centre import INBOUND, Centre, free_port, running_centre, wait_until
from wirephoto.card.design import Design
from wirephoto.case.encode import case_payload
from wirephoto.options import Options
from wirephoto.payloads import encode_payload
from wirephoto.results import Payload
from wirephoto.shots import Shots
from wirephoto.specimen import (
    back_design_of,
    design_of,
    render_back,
    render_customer,
    render_specimen,
    specimen_details,
)
from wirephoto.wire.cases import Part
from wirephoto.wire.frames import Kind, Version
from wirephoto.wire.keys import Key
from wirephoto.wire.transfer import Transfer
from wirephoto_service.records.designs.store import Blank

_CONNECTIONS = 32
_DEVICES = 500
_ROUNDS = 7
_TRANSFERS_A_ROUND = 200
_OPEN = (10_000, 100_000)
_CASES = 120
# So that no reply is timed but the acknowledgements.
_NO_STALLS = {"STALL_SECONDS": "3600"}
_OPTIONS = Options(transport="android")


class Traffic:
    """Signed webhook requests, made ahead so that the load costs little of the machine."""

    def __init__(self, centre: Centre) -> None:
        self._centre = centre
        self._devices: list[tuple[str, Key]] = centre.enrol(_DEVICES)
        self._serials = itertools.count()

    def transfers(self, count: int, payload: Payload, most_sms: int = 100) -> list[bytes]:
        version: Version = 3 if payload.kind is Kind.CASE else 2
        requests = []
        for serial in itertools.islice(self._serials, count):
            number, key = self._devices[serial % _DEVICES]
            transfer = Transfer.pack(
                payload.kind, payload.data, _OPTIONS.frame_size, key, serial=serial, version=version
            )
            for sms in transfer.sms(range(min(most_sms, transfer.header.needed)), key):
                body, headers = self._centre.webhook(number, sms)
                lines = [f"POST {INBOUND} HTTP/1.1", "Host: centre", f"Content-Length: {len(body)}"]
                lines += [f"{name}: {value}" for name, value in headers.items()]
                requests.append("\r\n".join([*lines, "", ""]).encode() + body)
        random.Random(count).shuffle(requests)
        return requests


def post_all(port: int, requests: Sequence[bytes]) -> dict[str, float]:
    async def connection(queue: Iterator[bytes]) -> list[float]:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        waits = []
        for request in queue:
            began = time.perf_counter()
            writer.write(request)
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            body = await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            if not head.startswith(b"http/1.1 200"):
                raise RuntimeError(f"refused: {body!r}")
            waits.append(time.perf_counter() - began)
        writer.close()
        return waits

    async def all_connections() -> list[list[float]]:
        queue = iter(requests)
        return await asyncio.gather(*(connection(queue) for _ in range(_CONNECTIONS)))

    began = time.perf_counter()
    waits = list(itertools.chain(*asyncio.run(all_connections())))
    return {
        "SMS a second": round(len(waits) / (time.perf_counter() - began)),
        "p99, ms": round(1000 * statistics.quantiles(waits, n=100)[-1], 1),
    }


def _median(rounds: Iterable[dict[str, float]]) -> dict[str, float]:
    listed = list(rounds)
    return {name: statistics.median(each[name] for each in listed) for name in listed[0]}


class _Site:
    """A centre with so many transfers open, and the bare route on the same Redis."""

    def __init__(self, centre: Centre, open_transfers: int, card: Payload) -> None:
        self.centre, self._card = centre, card
        self._traffic, self._bare_port = Traffic(centre), free_port()
        bare = centre.run(
            "bare", [sys.executable, "-m", "bench.service.bare", centre.redis_url, str(self._bare_port)]
        )
        bare.wait_until(
            lambda: httpx.post(f"http://127.0.0.1:{self._bare_port}/", trust_env=False).is_success
        )
        post_all(centre.port, self._traffic.transfers(open_transfers, card, 1))
        self._rounds: list[tuple[dict[str, float], dict[str, float]]] = []

    def take_turn(self) -> None:
        requests = self._traffic.transfers(_TRANSFERS_A_ROUND, self._card)
        self._rounds.append((post_all(self.centre.port, requests), post_all(self._bare_port, requests)))
        self.centre.redis.delete("bare")

    def results(self) -> dict[str, Any]:
        ours, bare = zip(*self._rounds, strict=True)
        ratios = (one["SMS a second"] / other["SMS a second"] for one, other in self._rounds)
        return {
            "webhook": _median(ours),
            "bare route": _median(bare),
            "ratio": round(statistics.median(ratios), 2),
            "receiver, MB": self.centre.programs["receiver"].megabytes(),
            "Redis, MB": _redis_bytes(self.centre) >> 20,
        }


def _intake(card: Payload, sizes: Sequence[int]) -> dict[str, Any]:
    """Both sizes and both routes take turns, so that a change in the machine's speed meets all four."""
    with ExitStack() as stack:
        sites = [_Site(stack.enter_context(running_centre(**_NO_STALLS)), size, card) for size in sizes]
        for turn in range(_ROUNDS):
            for site in sites[:: -1 if turn % 2 else 1]:
                site.take_turn()
        return {f"{size:,} open transfers": site.results() for size, site in zip(sizes, sites, strict=True)}


def _registration() -> tuple[Payload, list[Design]]:
    """A front and a back of known designs, the customer and the details, at the usual budget."""
    registered, front = (render_specimen(seed, artwork=0, mrz=False) for seed in (1000, 0))
    designs = [design_of(registered), back_design_of(render_back(registered, 1000))]
    shots: dict[Part, Shots] = {
        "front": front.photo,
        "back": render_back(front, 0).photo,
        "customer": render_customer(0),
    }
    return case_payload(shots, replace(_OPTIONS, details=specimen_details(0)), designs), designs


def _storing(cases: int) -> dict[str, Any]:
    payload, designs = _registration()
    with running_centre(**_NO_STALLS) as centre:
        for design in designs:
            centre.records.designs.add(Blank.of(design), actor="benchmark")

        def stored() -> int:
            return len(centre.rows("SELECT serial FROM cases"))

        results: dict[str, Any] = {}
        traffic, empty = Traffic(centre), (centre.records.database.size(), _redis_bytes(centre))
        for count in (1, 2):
            centre.add_worker(f"worker {count}")
            post_all(centre.port, traffic.transfers(count * cases, payload))
            goal = cases * count * (count + 1) // 2
            began, before, spent = time.perf_counter(), stored(), centre.programs["worker 1"].cpu_seconds()
            wait_until(lambda goal=goal: stored() == goal, 0.25)  # type: ignore[misc]
            results[f"cases a second, {count} at work"] = round(
                (goal - before) / (time.perf_counter() - began), 1
            )
            if count == 1:
                spent = centre.programs["worker 1"].cpu_seconds() - spent
                results["worker's CPU seconds a case"] = round(spent / (goal - before), 3)
        return results | {
            "SMS needed a case": len(traffic.transfers(1, payload)),
            "worker, MB": centre.programs["worker 1"].megabytes(),
            "database bytes a case": (centre.records.database.size() - empty[0]) // goal,
            "Redis bytes a finished case": (_redis_bytes(centre) - empty[1]) // goal,
        }


def _redis_bytes(centre: Centre) -> int:
    return int(centre.redis.info("memory")["used_memory"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--open", type=int, nargs="+", default=_OPEN, help="transfers open in each centre")
    parser.add_argument("--cases", type=int, default=_CASES, help="for each worker to store")
    parser.add_argument("--workers-only", action="store_true", help="print their figures, and save nothing")
    arguments = parser.parse_args()
    if arguments.workers_only:
        print(json.dumps(_storing(arguments.cases), indent=1))
        return
    card = encode_payload(render_specimen(1).photo, _OPTIONS)
    results = {"intake": _intake(card, arguments.open), "storing": _storing(arguments.cases)}
    print(json.dumps(results, indent=1))
    save_results("load", results)


if __name__ == "__main__":
    main()
