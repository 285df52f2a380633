"""The headers and restart intervals of a sequential JPEG (ITU-T T.81, annex B).

A unit is the standard's MCU: the blocks of all components that cover one patch of the picture.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

START, END = b"\xff\xd8", b"\xff\xd9"
ZIGZAG = np.array(sorted(range(64), key=lambda at: (at // 8 + at % 8, at if (at // 8 + at % 8) % 2 else -at)))
"""For each coefficient in coding order, its place in the block."""

# JPEG's markers.
_SEQUENTIAL = (0xC0, 0xC1)
_HUFFMAN = 0xC4
_SCAN = 0xDA
_QUANTISERS = 0xDB
_RESTARTS = 0xDD
_ADOBE = 0xEE

_SEGMENT = re.compile(rb"\xff([\xc0-\xcf\xda-\xfe])(..)", re.DOTALL)
_RESTART = re.compile(rb"\xff([\xd0-\xd7])")
_MARKER = re.compile(rb"\xff([^\x00])", re.DOTALL)
_MOST_SEGMENTS = 2000
_MOST_FALSE_ENDS = 100


@dataclass(frozen=True)
class Component:
    down: int
    across: int
    """Blocks in a unit."""
    quantiser: NDArray[np.float32]
    """In coding order."""
    dc_code: bytes
    ac_code: bytes
    """Huffman codes as the file gives them: 16 counts, then the symbols."""


@dataclass(frozen=True)
class Interval:
    start: int
    units: int
    data: bytes
    """With byte stuffing removed."""
    bad_markers: bool
    """A marker in it is lost or is none, at which other decoders give up."""


@dataclass(frozen=True)
class Jpeg:
    size: tuple[int, int]
    components: tuple[Component, ...]
    restart: int
    """Units from one restart marker to the next; all of them where the file has no markers."""
    header: bytes
    """Only the segments that decoding needs."""
    body: bytes
    """Everything after them."""

    @property
    def unit(self) -> tuple[int, int]:
        """A unit's height and width in pixels."""
        return 8 * self.components[0].down, 8 * self.components[0].across

    @property
    def grid(self) -> tuple[int, int]:
        """Rows and columns of units."""
        return -(-self.size[1] // self.unit[0]), -(-self.size[0] // self.unit[1])


def parse(data: bytes) -> Jpeg | None:
    """The file's structure, if it is grey or YCbCr in a single sequential scan, as cameras write it."""
    try:
        return _parse(data)
    except (KeyError, IndexError, ValueError, struct.error):
        return None


def intervals(jpeg: Jpeg, *, trust_end: bool) -> Iterator[Interval]:
    """The scan, cut at each restart marker whose number fits. `trust_end` stops at the first end marker."""
    scan = jpeg.body[: _scan_length(jpeg.body, trust_end)]
    total = jpeg.grid[0] * jpeg.grid[1]
    markers = _RESTART.finditer(scan)
    marker, done, offset = next(markers, None), 0, 0
    while marker:
        following = next(markers, None)
        lost = (marker[1][0] - done) % 8
        confirmed = following is None or (following[1][0] - marker[1][0]) % 8 == 1
        # Number 7 ahead is a marker already passed, so one of the two is false.
        if (lost == 0 or (confirmed and lost < 6)) and (done + lost + 1) * jpeg.restart < total:
            yield _interval(
                done * jpeg.restart, (lost + 1) * jpeg.restart, scan[offset : marker.start()], jpeg
            )
            done, offset = done + lost + 1, marker.end()
        marker = following
    # Some encoders close the last interval with a marker as well.
    last = scan[offset:-2] if _RESTART.fullmatch(scan[-2:]) else scan[offset:]
    yield _interval(done * jpeg.restart, total - done * jpeg.restart, last, jpeg)


def _interval(start: int, units: int, data: bytes, jpeg: Jpeg) -> Interval:
    # Any number of 0xFF may precede a marker. One within the data has a stuffed zero after it, so a
    # byte there with a single bit set is that zero, damaged.
    data, false = _MARKER.subn(
        lambda match: b"\xff\0" + (match[1] if match[1][0].bit_count() > 1 else b""), data.rstrip(b"\xff")
    )
    return Interval(start, units, data.replace(b"\xff\0", b"\xff"), false > 0 or units > jpeg.restart)


def _scan_length(body: bytes, trust_end: bool) -> int:
    """Where the scan ends: at the first end marker that is not followed by more of the same."""
    at = body.find(END)
    for _ in range(0 if trust_end or at < 0 else _MOST_FALSE_ENDS):
        following = re.findall(rb"\xff(.)", body[at + 2 : at + 8192], re.DOTALL)[:12]
        if not following or any(byte not in b"\0\xd0\xd1\xd2\xd3\xd4\xd5\xd6\xd7\xd9" for byte in following):
            break
        if (later := body.find(END, at + 2)) < 0:
            break
        at = later
    return at if at >= 0 else len(body)


def _parse(data: bytes) -> Jpeg | None:
    quantisers: dict[int, NDArray[np.float32]] = {}
    codes: dict[int, bytes] = {}
    header, frame, restart, at = [START], b"", 0, 2
    for _ in range(_MOST_SEGMENTS):
        if not (match := _SEGMENT.search(data, at)):
            return None
        kind, at = match[1][0], match.start(2) + max(2, int.from_bytes(match[2]))
        content = data[match.end() : at]
        if kind == _SCAN:
            break
        if kind in (*_SEQUENTIAL, _HUFFMAN, _QUANTISERS, _RESTARTS):
            header.append(data[match.start() : at])
        if kind in _SEQUENTIAL:
            frame = content
        elif kind == _RESTARTS:
            restart = int.from_bytes(content[:2])
        elif kind == _ADOBE and content.startswith(b"Adobe") and content[11] == 0:
            return None
        while kind == _QUANTISERS and content:
            table = np.frombuffer(content, ">u2" if content[0] >> 4 else "u1", 64, 1)
            quantisers[content[0] & 15], content = table.astype(np.float32), content[1 + table.nbytes :]
        while kind == _HUFFMAN and content:
            length = 17 + sum(content[1:17])
            codes[content[0]], content = content[1:length].ljust(length - 1, b"\0"), content[length:]
    else:
        return None

    depth, height, width, count = struct.unpack_from(">BHHB", frame)
    if (
        depth != 8
        or count not in (1, 3)
        or content[0] != count
        or frame[6::3] == b"RGB"
        or not width * height
    ):
        return None
    components = []
    for index in range(count):
        _, sampling, table_number = frame[6 + 3 * index : 9 + 3 * index]
        across, down = divmod(sampling, 16) if count > 1 else (1, 1)
        dc, ac = divmod(content[2 + 2 * index], 16)
        if not 1 <= across * down <= (8 if index == 0 else 1):
            return None
        components.append(Component(down, across, quantisers[table_number], codes[dc], codes[16 + ac]))
    # Some phones leave the scan's last three bytes zero, and libjpeg's complaint would hide any other.
    header.append(match[0] + content[:-3] + b"\0\x3f\0")
    units = -(-height // (8 * components[0].down)) * -(-width // (8 * components[0].across))
    return Jpeg((width, height), tuple(components), min(restart or units, units), b"".join(header), data[at:])
