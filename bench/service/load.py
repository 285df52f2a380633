"""How many SMS the webhook takes in, and how many cards the workers draw, each second."""

import asyncio
import itertools
import json
import random
import statistics
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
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
_ROUNDS, _TRANSFERS_A_ROUND = 3, 500
_OPEN = (10_000, 100_000)
_CARDS = 120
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
            transfer = Transfer.pack(Kind.CARD, payload, _OPTIONS.frame_size, key, serial=serial)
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


def _intake(centre: Centre, traffic: Traffic, card: bytes) -> dict[str, Any]:
    """The two servers take turns, so that a change in the machine's speed meets both."""
    port = free_port()
    bare = centre.run("bare", [sys.executable, "-m", "bench.service.bare", centre.redis_url, str(port)])
    bare.wait_until(lambda: httpx.post(f"http://127.0.0.1:{port}/", trust_env=False).is_success)
    post_all(centre.port, traffic.transfers(_DEVICES, card, 1))
    results = {}
    for wanted in _OPEN:
        already = int(centre.redis.zcard("wirephoto:receiver:arriving"))
        post_all(centre.port, traffic.transfers(wanted - already, card, 1))
        rounds = [traffic.transfers(_TRANSFERS_A_ROUND, card) for _ in range(_ROUNDS)]
        ours, theirs = zip(
            *((post_all(centre.port, each), post_all(port, each)) for each in rounds), strict=True
        )
        centre.redis.delete("bare")
        results[f"{wanted:,} open transfers"] = {
            "webhook": _median(ours),
            "bare route": _median(theirs),
            "receiver, MB": centre.programs["receiver"].megabytes(),
            "Redis, MB": _redis_bytes(centre) >> 20,
        }
    return results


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
    card = encode_payload(render_specimen(1).photo, _OPTIONS).data
    results = {}
    for name, part in (("intake", _intake), ("drawing", _drawing)):
        # No transfer stalls during the run, so no reply is timed but the acknowledgements.
        with running_centre(STALL_SECONDS="3600") as centre:
            results[name] = part(centre, Traffic(centre), card)
        print(name, json.dumps(results[name], indent=1), flush=True)
    save_results("load", results)


if __name__ == "__main__":
    main()
