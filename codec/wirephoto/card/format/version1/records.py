"""What every record has: a type, a length, and for most a box."""

import enum

from wirephoto.av1.bits import BitReader
from wirephoto.errors import SmsError
from wirephoto.results import Box


class RecordType(enum.IntEnum):
    END = 0
    LEARNED_LINE = 1
    PIXEL_LINE = 2
    PICTURE = 3


def record_length(data: bytes) -> int | None:
    """The length of the record that starts `data`, or None where the records end."""
    reader = BitReader(data[:2])
    return None if len(data) < 2 or reader.number(2) == RecordType.END else max(2, reader.number(10))


def tail_of(record: bytes, reader: BitReader) -> bytes:
    return record[-(-reader.position // 8) :]


def read_box(reader: BitReader, form: tuple[tuple[int, int], ...]) -> Box:
    x, y, width, height = (reader.number(bits) * unit for bits, unit in form)
    if not width or not height:
        raise SmsError("the card is damaged: a layer has no size")
    return x, y, width, height
