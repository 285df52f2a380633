"""The three forms of a line, and their records."""

import string
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirephoto.av1.bits import BitReader
from wirephoto.card.format.drawing import small_picture
from wirephoto.card.format.line.layer import BLACK, LineLayer, stretched
from wirephoto.card.format.version1 import stencil
from wirephoto.card.format.version1.records import RecordType, read_box, tail_of
from wirephoto.card.geometry import Plane
from wirephoto.errors import SmsError
from wirephoto.wire.transfer import readable
from wirephoto_models.lines import synthesise_version_1

_RATES = (6, 8, 12, 16)
_LARGEST_GREY = (1024, 64)
_ALPHABETS = (
    string.digits + " ./-",
    string.ascii_uppercase + " ./-,",
    string.ascii_uppercase + string.digits + " ./-<",
    "".join(map(chr, range(0x20, 0x7F))),
    "".join(map(chr, range(0x20, 0x220))),
    "".join(map(chr, range(0x20, 0xD800))),
)
_LINE_BOX = ((8, 4), (9, 4), (8, 4), (6, 2))
"""Bits and unit, in pixels, of x, y, width and height."""


@dataclass(frozen=True, eq=False)
class Learned:
    levels: NDArray[np.uint8]

    def coverage(self, size: tuple[int, int]) -> Plane:
        return stretched(synthesise_version_1(self.levels), size, 0.08, 0.85)


@dataclass(frozen=True)
class Stencil:
    size: tuple[int, int]
    data: bytes

    def coverage(self, size: tuple[int, int]) -> Plane:
        bits = stencil.decode(self.data, self.size).astype(np.float32)
        return stretched(bits, size, 0.12, 0.78, blur=0.55 * size[1] / len(bits))


@dataclass(frozen=True)
class Grey:
    av1: bytes

    def coverage(self, size: tuple[int, int]) -> Plane:
        grey = small_picture(self.av1, _LARGEST_GREY).convert("L")
        return stretched(np.asarray(grey, np.float32) * np.float32(1 / 255), size, 0.1, 0.85)


def unpack_line(kind: int, record: bytes, reader: BitReader) -> LineLayer:
    box, light, colour = read_box(reader, _LINE_BOX), False, BLACK
    if reader.flag():
        light, colour = reader.flag(), (reader.number(2), reader.number(2), reader.number(2))
    if kind == RecordType.PIXEL_LINE:
        verified, reading = (reader.flag(), _read_text(reader)) if reader.flag() else (False, None)
        size = (reader.number(10) + 1, reader.number(6) + 1) if reader.flag() else None
        strokes = Grey(tail_of(record, reader)) if size is None else Stencil(size, tail_of(record, reader))
        return LineLayer(box, strokes, colour, light, reading, verified)
    text, rate = _read_text(reader), _RATES[reader.number(2)]
    columns = (8 * len(record) - reader.position) // (2 * rate)
    if columns < 1:
        raise SmsError("the card is damaged: a line has no pixels")
    code = np.array([reader.number(2) for _ in range(columns * rate)], np.uint8).reshape(columns, rate)
    return LineLayer(box, Learned(code), colour, light, text, True)


def _read_text(reader: BitReader) -> str:
    which, length = reader.number(3), reader.number(7)
    if which >= len(_ALPHABETS) or not length:
        raise SmsError("the card is damaged: a reading is malformed")
    alphabet, text = _ALPHABETS[which], ""
    number = reader.number((len(alphabet) ** length - 1).bit_length())
    for _ in range(length):
        number, place = divmod(number, len(alphabet))
        text = alphabet[place] + text
    return readable(text.encode())
