"""Coverage-guided fuzzing of the parsers: `python -m bench.fuzz frames|payloads|cases|lists [--minutes 10]`.

A crash, an input that takes over 20 s or an allocation over 256 MB ends the run, and the input is saved.
"""

import argparse
import json
import math
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

import atheris
from PIL import Image

from bench.harness import ROOT, save_results

with atheris.instrument_imports(include=["wirephoto"]):
    from wirephoto import close_up
    from wirephoto.api import decoded
    from wirephoto.case.encode import case_payload
    from wirephoto.errors import SmsError
    from wirephoto.options import ModeChoice, Options
    from wirephoto.payloads import decode_payload
    from wirephoto.specimen import render_back, render_customer, render_specimen, specimen_details
    from wirephoto.wire.cases import Part
    from wirephoto.wire.frames import (
        OVERHEAD,
        Frame,
        Header,
        Kind,
        Version,
        frames_in,
        read_header,
        shard_size,
    )
    from wirephoto.wire.keys import NO_KEY, Key
    from wirephoto.wire.lists import gather, list_lines
    from wirephoto.wire.replies import Decided, SendMore, replies_in, reply_sms
    from wirephoto.wire.transfer import Contents, Transfer, salvage

_FIXTURES = ROOT / "tests" / "release" / "fixtures" / "0.1.0"
_KEY = Key.parse((_FIXTURES / "device.key").read_text().strip())
_SIZE = 140
_HEAD = 5
_VERSIONS: tuple[Version, ...] = (1, 2, 3)
_SHARD = _SIZE - OVERHEAD
_INPUTS_A_ROUND = 1200
"""Atheris never frees what a comparison of arrays gives, so each round has a process of its own."""


def frames(data: bytes) -> None:
    """As an SMS from a stranger, and then as the frames of a device that holds the key and lies."""
    for key in (_KEY, NO_KEY):
        frames_in(data, key)
        frames_in(data.decode("latin-1"), key)
    pieces = [data[start : start + _SIZE].ljust(_SIZE, b"\0") for start in range(0, len(data), _SIZE)]
    if not pieces or not (header := read_header(pieces[0], _VERSIONS[pieces[0][_HEAD] % 3])):
        return
    start = _SIZE - shard_size(_SIZE, header.version)
    claimed = [Frame(header, piece[4], piece[start:], piece[OVERHEAD:start]) for piece in pieces]
    for read in (salvage, lambda found: Transfer.assemble(found, _KEY).contents):
        with suppress(SmsError):
            read(claimed)
    reply = Transfer.pack(Kind.REPLY, pieces[0][OVERHEAD:-9], _SIZE, _KEY, serial=0)
    replies_in(reply.frames([0])[0].seal(_KEY), _KEY)


def payloads(data: bytes) -> None:
    """A byte for the kind, a byte whose bits say which shards are lost, and the payload."""
    if len(data) < 3:
        return
    pieces = [data[start : start + _SHARD] for start in range(2, len(data), _SHARD)]
    shards = tuple(None if data[1] >> place & 1 else piece for place, piece in enumerate(pieces))
    with suppress(SmsError):
        decode_payload(Contents(Header(Kind(data[0] % 3), 0, len(shards), _SIZE, True), shards, ""), "off")
    with suppress(SmsError):
        close_up.draw(close_up.read_answer(data).coded, (0, 0, 240, 48))


def cases(data: bytes) -> None:
    """A byte that says which shard is lost, if any, and the payload."""
    size = shard_size(_SIZE, 3)
    pieces = [data[start : start + size] for start in range(1, len(data), size)]
    shards = tuple(None if place == data[0] else piece for place, piece in enumerate(pieces))
    if any(shards):
        with suppress(SmsError):
            decoded(
                Contents(Header(Kind.CASE, 0, len(shards), _SIZE, True, 3), shards, ""), _KEY, 0, "off", ()
            )


def lists(data: bytes) -> None:
    with suppress(SmsError):
        Transfer.assemble(gather(list_lines(data), _KEY), _KEY)


TARGETS: dict[str, Callable[[bytes], None]] = {
    "frames": frames,
    "payloads": payloads,
    "cases": cases,
    "lists": lists,
}


def _seeds(target: str) -> list[bytes]:
    if target == "cases":
        return [b"\xff" + _specimen_case(mode) for mode in ("auto", "photo")]
    files = [path.read_bytes() for path in sorted(_FIXTURES.glob("*.sms"))]
    if target == "lists":
        return [*files, *(file.decode().encode("utf-16")[:2000] for file in files)]
    whole = [Transfer.assemble(gather(list_lines(file), _KEY), _KEY) for file in files]
    if target == "payloads":
        return [bytes([one.header.kind, 0]) + b"".join(filter(None, one.contents.shards)) for one in whole]
    replies = (Decided("00" * 10, "retake", (1,), "note"), SendMore("00" * 10, 2, 1))
    told = [frames_in(reply_sms(reply, _KEY, "binary"), _KEY) for reply in replies]
    return [
        b"".join(frame.seal(_KEY)[:OVERHEAD] + frame.shard for frame in found)
        for found in (*told, *(one.frames(range(1, one.header.needed + 1)) for one in whole))
    ]


def _specimen_case(mode: ModeChoice) -> bytes:
    front = render_specimen(mrz=False)
    shots: dict[Part, Image.Image] = {
        "front": front.photo,
        "back": render_back(front).photo,
        "customer": render_customer(),
    }
    details = specimen_details() | {"place": "1.0000,2.0000", "note": "text", "consent": "yes"}
    return case_payload(shots, Options(sms=14, mode=mode, scene=True, details=details, release="0.2.0")).data


def _round(target: str, corpus: str, seed: int, seconds: float) -> str:
    """What libFuzzer printed. It ends the process that it runs in."""
    limits = ["-timeout=20", "-malloc_limit_mb=256", "-rss_limit_mb=1024", "-max_len=4096"]
    length = [f"-runs={_INPUTS_A_ROUND}", f"-max_total_time={math.ceil(seconds)}"]
    options = [corpus, f"-seed={seed}", "-print_final_stats=1", *length, *limits]
    command = [sys.executable, "-m", "bench.fuzz", target, "--libfuzzer", *options]
    run = subprocess.run(command, stderr=subprocess.PIPE, text=True, errors="replace", check=False)
    if run.returncode:
        raise SystemExit(run.stderr[-4000:])
    return run.stderr


def _fuzz(target: str, minutes: float) -> None:
    printed = ""
    with tempfile.TemporaryDirectory() as corpus:
        for place, seed in enumerate(_seeds(target)):
            (Path(corpus) / str(place)).write_bytes(seed)
        end, rounds = time.monotonic() + 60 * minutes, count(1)
        while (left := end - time.monotonic()) > 0:
            printed += _round(target, corpus, next(rounds), left)

    def figures(name: str) -> list[int]:
        return [int(one) for one in re.findall(rf"{name}: +(\d+)", printed)]

    results = {
        "minutes": minutes,
        "inputs": sum(figures("number_of_executed_units")),
        "edges covered": max(figures("cov")),
        "peak megabytes": max(figures("peak_rss_mb")),
    }
    print(json.dumps(results))
    save_results(f"fuzz-{target}", results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--libfuzzer", nargs=argparse.REMAINDER, help="its arguments, or a file to replay")
    options = parser.parse_args()
    if options.libfuzzer:
        atheris.Setup([sys.argv[0], *options.libfuzzer], TARGETS[options.target])
        atheris.Fuzz()
    else:
        _fuzz(options.target, options.minutes)


if __name__ == "__main__":
    main()
