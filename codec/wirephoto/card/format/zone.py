"""A machine-readable zone whose checks hold travels as its text. docs/format/card.md is the specification."""

import string
from dataclasses import dataclass
from typing import ClassVar

from wirephoto.card.format.barcodes import as_number, from_number
from wirephoto.card.format.marking import panel
from wirephoto.card.format.regions import REGION_BYTES, pack_region, unpack_region
from wirephoto.card.geometry import Plane
from wirephoto.errors import SmsError
from wirephoto.results import Box

_CHARACTERS = string.digits + string.ascii_uppercase + "<"
_RUNS = {"d": 16, "c": 8, "b": 4, "a": 2}
"""Each of these symbols stands for so many fillers."""
_ALPHABET = (_CHARACTERS + "abcd\n").encode()
_MOST_ROWS = 3
_LONGEST_ROW = 44


@dataclass(frozen=True)
class ZoneLayer:
    box: Box
    """A region."""
    rows: tuple[str, ...]
    kind: ClassVar[str] = "machine-readable zone"

    def row_box(self, row: int) -> Box:
        x, y, width, height = self.box
        step = height // len(self.rows)
        return x, y + row * step, width, step


def can_carry(rows: tuple[str, ...]) -> bool:
    sized = 0 < len(rows) <= _MOST_ROWS and all(0 < len(row) <= _LONGEST_ROW for row in rows)
    return sized and set("".join(rows)) <= set(_CHARACTERS)


def pack_zone(layer: ZoneLayer) -> bytes:
    text = "\n".join(layer.rows)
    for symbol, run in _RUNS.items():
        text = text.replace("<" * run, symbol)
    return pack_region(layer.box) + as_number(text.encode(), _ALPHABET)


def unpack_zone(body: bytes) -> ZoneLayer:
    text = from_number(body[REGION_BYTES : _MOST_ROWS * _LONGEST_ROW], _ALPHABET).decode()
    for symbol, run in _RUNS.items():
        text = text.replace(symbol, "<" * run)
    if not can_carry(rows := tuple(text.split("\n"))):
        raise SmsError("the card is damaged: a machine-readable zone is malformed")
    return ZoneLayer(unpack_region(body), rows)


def draw_zone(canvas: Plane, layer: ZoneLayer) -> None:
    panel(canvas, layer.box, ["machine-readable zone, sent as text", *layer.rows])
