"""Places on a card about which the sender has something to say, at three bytes each."""

import enum
from dataclasses import dataclass

from wirephoto.av1.bits import BitReader, field, to_bytes
from wirephoto.errors import SmsError
from wirephoto.results import Box

CELL = 16
REGION_BYTES = 3
TALLEST_REGION = 32 * CELL
MOST_REGIONS = 64


class RegionKind(enum.IntEnum):
    """The values are record types."""

    LEFT_OUT = 8
    """Ink or colour that did not travel."""
    UNSEEN = 9
    """The photo does not show the design here, so its artwork is not drawn."""
    MARK = 10
    """Something that is not the card's print: a stamp, hole, label, pen stroke or pasted portrait."""
    COVERED = 11
    """A line or the face, of which something hides a part."""
    IMPLAUSIBLE = 12
    """A field that cannot be of its kind."""
    NO_ARTWORK = 13
    """The photo is sharp enough to show the design's artwork here, and does not. No box means all over."""
    OTHER_PRINT = 14
    """Other words stand where the design has its own."""
    BLANK = 15
    """A field's box, which the photo shows clearly and which holds no ink."""


@dataclass(frozen=True)
class Regions:
    kind: RegionKind
    boxes: tuple[Box, ...]


def region(box: Box) -> Box:
    """The least box that a record can state which holds this one, as far as it can."""
    x, y, width, height = box
    left, top = min(max(x, 0) // CELL, 63), min(max(y, 0) // CELL, 127)
    across, down = -(-(x + width) // CELL) - left, -(-(y + height) // CELL) - top
    return CELL * left, CELL * top, CELL * min(max(across, 1), 64), min(CELL * max(down, 1), TALLEST_REGION)


def pack_region(box: Box) -> bytes:
    x, y, width, height = (value // CELL for value in region(box))
    return to_bytes(field(x, 6) + field(y, 7) + field(width - 1, 6) + field(height - 1, 5))


def unpack_region(data: bytes) -> Box:
    reader = BitReader(data[:REGION_BYTES])
    x, y, width, height = reader.number(6), reader.number(7), reader.number(6) + 1, reader.number(5) + 1
    return CELL * x, CELL * y, CELL * width, CELL * height


def unpack_regions(kind: RegionKind, body: bytes) -> Regions:
    if len(body) % REGION_BYTES or len(body) > MOST_REGIONS * REGION_BYTES:
        raise SmsError("the card is damaged: a list of places is malformed")
    return Regions(kind, tuple(unpack_region(body[at:]) for at in range(0, len(body), REGION_BYTES)))
