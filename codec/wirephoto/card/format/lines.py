"""The forms in which a line of text travels, and its record."""

import string
from dataclasses import dataclass

import numpy as np

from wirephoto.av1.bits import BitReader, field
from wirephoto.card.format.records import RecordType, box_bits, nearest_box, read_box, record_of, tail_of
from wirephoto.errors import SmsError
from wirephoto.results import Box
from wirephoto.wire.transfer import readable
from wirephoto_models.lines_v1 import RATES, Code

LONGEST_READING = 127
LARGEST_STENCIL = (1024, 64)
INK_LEVELS = (12, 55, 110, 180)
"""What each of a colour's three two-bit values stands for."""

Colour = tuple[int, int, int]
BLACK: Colour = (0, 0, 0)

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
    """A strip in the learned codec: the smallest form, and the only one that could draw a wrong character."""

    code: Code


@dataclass(frozen=True)
class Stencil:
    """A strip in black and white, coded without loss."""

    size: tuple[int, int]
    data: bytes


@dataclass(frozen=True)
class Grey:
    """A strip in AV1."""

    av1: bytes


Strokes = Learned | Stencil | Grey


@dataclass(frozen=True, eq=False)
class LineLayer:
    box: Box
    """Where the strip goes, margins included."""
    strokes: Strokes
    colour: Colour = BLACK
    light: bool = False
    """Light letters on a dark ground, whose colour is counted down from white."""
    text: str | None = None
    verified: bool = False


def line_box(x: float, y: float, width: float, height: float) -> Box:
    """The nearest box that a line's record can state."""
    return nearest_box((x, y, width, height), _LINE_BOX)


def can_carry(text: str) -> bool:
    return 0 < len(text) <= LONGEST_READING and all(" " <= character < "\ud800" for character in text)


def pack_line(layer: LineLayer) -> bytes:
    bits = box_bits(layer.box, _LINE_BOX)
    if layer.colour == BLACK and not layer.light:
        bits += "0"
    else:
        bits += "1" + field(layer.light, 1) + "".join(field(level, 2) for level in layer.colour)
    if isinstance(strokes := layer.strokes, Learned):
        if not layer.verified or layer.text is None:
            raise ValueError("the learned codec carries only verified lines")
        bits += _text_bits(layer.text) + field(RATES.index(strokes.code.shape[1]), 2)
        return record_of(
            RecordType.LEARNED_LINE, bits + "".join(field(int(level), 2) for level in strokes.code.flat), b""
        )
    bits += "0" if layer.text is None else "1" + field(layer.verified, 1) + _text_bits(layer.text)
    if isinstance(strokes, Grey):
        return record_of(RecordType.PIXEL_LINE, bits + "0", strokes.av1)
    width, height = strokes.size
    return record_of(
        RecordType.PIXEL_LINE, bits + "1" + field(width - 1, 10) + field(height - 1, 6), strokes.data
    )


def unpack_line(kind: int, record: bytes, reader: BitReader) -> LineLayer:
    box, light, colour = read_box(reader, _LINE_BOX), False, BLACK
    if reader.flag():
        light, colour = reader.flag(), (reader.number(2), reader.number(2), reader.number(2))
    if kind == RecordType.PIXEL_LINE:
        verified, reading = (reader.flag(), _read_text(reader)) if reader.flag() else (False, None)
        size = (reader.number(10) + 1, reader.number(6) + 1) if reader.flag() else None
        strokes = Grey(tail_of(record, reader)) if size is None else Stencil(size, tail_of(record, reader))
        return LineLayer(box, strokes, colour, light, reading, verified)
    text, rate = _read_text(reader), RATES[reader.number(2)]
    columns = (8 * len(record) - reader.position) // (2 * rate)
    if columns < 1:
        raise SmsError("the card is damaged: a line has no pixels")
    code = np.array([reader.number(2) for _ in range(columns * rate)], np.uint8).reshape(columns, rate)
    return LineLayer(box, Learned(code), colour, light, text, True)


def _text_bits(text: str) -> str:
    """The text as one number, in the base of the smallest alphabet that has all its characters."""
    which, alphabet = next((n, a) for n, a in enumerate(_ALPHABETS) if all(c in a for c in text))
    number = 0
    for character in text:
        number = number * len(alphabet) + alphabet.index(character)
    return (
        field(which, 3) + field(len(text), 7) + field(number, (len(alphabet) ** len(text) - 1).bit_length())
    )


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
