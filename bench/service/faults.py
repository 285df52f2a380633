"""Sends transfers while the receiver, the workers and Redis are killed, and PostgreSQL is restarted."""

import argparse
import io
import json
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import httpx
import numpy as np
from PIL import Image

from bench.harness import save_results
from bench.service.centre import INBOUND, Centre, running_centre, wait_until
from wirephoto import av1
from wirephoto.photo import decode_photo
from wirephoto.photo.payload import CodedPhoto
from wirephoto.wire.frames import Kind, Version
from wirephoto.wire.keys import Key
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import Sms, frame_size

_WORKERS = ("worker 1", "worker 2")
_DEVICES = 20
_POSTERS = 8
_COLLIDING = 10
_PAYLOAD_BYTES = 800
_JOBS = "wirephoto:receiver:jobs"


@dataclass(frozen=True)
class Sent:
    reference: str
    number: str
    sms: list[Sms]
    pixels: bytes
    slot: str


def make_transfer(place: int, devices: list[tuple[str, Key]]) -> Sent:
    """A picture like no other, without parity, so that one lost SMS is a lost picture.

    Every tenth has the device, the length and the serial of the one before. Half are in each wire version.
    """
    serial = place - (place % _COLLIDING == 1)
    number, key = devices[serial % len(devices)]
    blotches = np.random.default_rng(place).integers(0, 256, (9, 12, 3), np.uint8)
    image = Image.fromarray(blotches).resize((96, 64), Image.Resampling.BICUBIC)
    payload = bytes(CodedPhoto(image.size, 0, av1.encode(image, 45, speed=9)))
    reference, size = f"visit {place}", frame_size("android")
    version: Version = 1 if place // _COLLIDING % 2 else 2
    padded = payload.ljust(_PAYLOAD_BYTES, b"\0")
    transfer = Transfer.pack(Kind.PHOTO, padded, size, key, reference, serial, version=version)
    sms = transfer.sms(range(transfer.header.needed), key)
    return Sent(
        reference, number, sms, decode_photo(payload, "off").image.tobytes(), transfer.header.transfer_id(key)
    )


def measure(transfers: int, kills: int, seed: int = 1) -> dict[str, Any]:
    chance = random.Random(seed)
    with running_centre(CLAIM_SECONDS="3") as centre:
        for name in _WORKERS:
            centre.add_worker(name)
        devices = centre.enrol(_DEVICES)
        sent = [make_transfer(place, devices) for place in range(transfers)]
        victims = ["receiver", "redis", *_WORKERS] * kills + ["postgres"] * max(1, kills // 3)
        chance.shuffle(victims)
        # Each transfer's SMS are spread among those of its neighbours, so that every fault finds many open.
        spread = [
            (place + 20 * chance.random(), one.number, sms)
            for place, one in enumerate(sent)
            for sms in one.sms
        ]
        messages = [message[1:] for message in sorted(spread, key=lambda message: message[0])]
        repeats, during_jobs = 0, 0
        with ThreadPoolExecutor(_POSTERS) as posters:
            for turn, victim in enumerate(victims):
                batch = messages[
                    turn * len(messages) // len(victims) : (turn + 1) * len(messages) // len(victims)
                ]
                posts = [posters.submit(_post, centre, *message) for message in batch]
                posts[round(chance.uniform(0.2, 0.7) * len(posts))].result()
                during_jobs += bool(centre.redis.xlen(_JOBS))
                _break_and_mend(centre, victim)
                repeats += sum(post.result() for post in posts)
        wait_until(lambda: not centre.redis.xlen(_JOBS))
        return {
            "transfers": transfers,
            "transfers that drew a used serial": transfers - len({one.slot for one in sent}),
            "SMS": len(messages),
            "faults": dict(sorted(Counter(victims).items())),
            "faults with jobs in the queue": during_jobs,
            "posts repeated for want of a 200": repeats,
            **_audit(centre, sent),
        }


def _post(centre: Centre, number: str, sms: Sms) -> int:
    """As a gateway does: again and again until the answer is 200, and never after."""
    body, headers = centre.webhook(number, sms)
    for repeats in range(3000):
        with suppress(httpx.TransportError):
            status = centre.client.post(INBOUND, content=body, headers=headers).status_code
            if status == 200:
                return repeats
            if status != 503:
                raise RuntimeError(f"the webhook answered {status}")
        time.sleep(0.2)
    raise TimeoutError("the webhook never took an SMS")


def _break_and_mend(centre: Centre, victim: str) -> None:
    if victim == "postgres":
        centre.postgres.stop()
        time.sleep(1)
        centre.postgres.start()
    else:
        program = centre.programs[victim]
        program.kill()
        starts = program.log.read_text().count("restoration is ready")
        program.start()
        if victim in _WORKERS:
            program.wait_until(lambda: program.log.read_text().count("restoration is ready") > starts)
    centre.programs["receiver"].wait_until(centre.is_ready)


def _audit(centre: Centre, sent: list[Sent]) -> dict[str, int]:
    rows = centre.rows("SELECT reference, id FROM contents JOIN pictures ON picture = serial")
    ids = {row[0]: row[1] for row in rows}

    def is_correct(one: Sent) -> bool:
        answer = centre.client.get(f"/v1/pictures/{ids.get(one.reference)}/image", params={"restore": "off"})
        return answer.is_success and Image.open(io.BytesIO(answer.content)).tobytes() == one.pixels

    events = Counter(centre.rows("SELECT picture FROM events WHERE type = 'picture.ready'"))
    return {
        "records": len(centre.rows("SELECT id FROM pictures")),
        "correct pictures": sum(map(is_correct, sent)),
        "records with exactly one event": list(events.values()).count(1),
        "transfers left open or parked": len(list(centre.redis.scan_iter("wirephoto:receiver:open:*"))),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transfers", type=int, default=1000)
    parser.add_argument("--kills", type=int, default=10, help="of each process")
    options = parser.parse_args()
    results = measure(options.transfers, options.kills)
    print(json.dumps(results, indent=1))
    save_results("faults", results)


if __name__ == "__main__":
    main()
