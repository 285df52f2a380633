"""How many SMS the webhook takes in, and how many cards the workers draw, each second."""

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
from typing import Any

import httpx

from bench.harness import save_results
from bench.service.centre import INBOUND, Centre, free_port, running_centre, wait_until
from wirephoto.options import Options
from wirephoto.payloads import encode_payload
from wirephoto.specimen import render_specimen
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.transfer import Transfer

_CONNECTIONS = 32
_DEVICES = 500
_ROUNDS, _TRANSFERS_A_ROUND = 7, 200
_OPEN = (10_000, 100_000)
_CARDS = 120
# So that no reply is timed but the acknowledgements.
_NO_STALLS = {"STALL_SECONDS": "3600"}
_OPTIONS = Options(transport="android")


class Traffic:
    """Signed webhook requests, made ahead so that the load costs little of the machine."""

    def __init__(self, centre: Centre) -> None:
        self._centre = centre
        self._devices: list[tuple[str, Key]] = centre.enrol(_DEVICES)
        self._serials = itertools.count()

    def transfers(self, count: int, payload: bytes, most_sms: int = 100) -> list[bytes]:
        requests = []
        for serial in itertools.islice(self._serials, count):
            number, key = self._devices[serial % _DEVICES]
            transfer = Transfer.pack(Kind.CARD, payload, _OPTIONS.frame_size, key, serial=serial, version=2)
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

    def __init__(self, centre: Centre, open_transfers: int, card: bytes) -> None:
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


def _intake(card: bytes, sizes: Sequence[int]) -> dict[str, Any]:
    """Both sizes and both routes take turns, so that a change in the machine's speed meets all four."""
    with ExitStack() as stack:
        sites = [_Site(stack.enter_context(running_centre(**_NO_STALLS)), size, card) for size in sizes]
        for turn in range(_ROUNDS):
            for site in sites[:: -1 if turn % 2 else 1]:
                site.take_turn()
        return {f"{size:,} open transfers": site.results() for size, site in zip(sizes, sites, strict=True)}


def _drawing(centre: Centre, traffic: Traffic, card: bytes) -> dict[str, Any]:
    def stored() -> int:
        return len(centre.rows("SELECT serial FROM pictures"))

    results: dict[str, Any] = {}
    empty = centre.records.database.size(), _redis_bytes(centre)
    for count in (1, 2):
        centre.add_worker(f"worker {count}")
        post_all(centre.port, traffic.transfers(count * _CARDS, card))
        goal = _CARDS * count * (count + 1) // 2
        began, before = time.perf_counter(), stored()
        wait_until(lambda goal=goal: stored() == goal, 0.25)  # type: ignore[misc]
        rate = (goal - before) / (time.perf_counter() - began)
        results[f"cards a second, {count} at work"] = round(rate, 1)
    return results | {
        "worker, MB": centre.programs["worker 1"].megabytes(),
        "database bytes a card": (centre.records.database.size() - empty[0]) // goal,
        "Redis bytes a finished card": (_redis_bytes(centre) - empty[1]) // goal,
    }


def _redis_bytes(centre: Centre) -> int:
    return int(centre.redis.info("memory")["used_memory"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--open", type=int, nargs="+", default=_OPEN, help="transfers open in each centre")
    sizes = parser.parse_args().open
    card = encode_payload(render_specimen(1).photo, _OPTIONS).data
    results = {"intake": _intake(card, sizes)}
    with running_centre(**_NO_STALLS) as centre:
        results["drawing"] = _drawing(centre, Traffic(centre), card)
    print(json.dumps(results, indent=1))
    save_results("load", results)


if __name__ == "__main__":
    main()
