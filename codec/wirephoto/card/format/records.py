"""What every record has: a type, a length, and for most a box."""

import enum

from wirephoto.av1.bits import BitReader, field, to_bytes
from wirephoto.errors import SmsError
from wirephoto.results import Box

LONGEST_RECORD = 1023


class RecordType(enum.IntEnum):
    END = 0
    LEARNED_LINE = 1
    PIXEL_LINE = 2
    PICTURE = 3


def record_of(kind: RecordType, bits: str, tail: bytes) -> bytes:
    length = -(-(12 + len(bits)) // 8) + len(tail)
    if length > LONGEST_RECORD:
        raise OverflowError(f"a record of {length} bytes is over the limit of {LONGEST_RECORD}")
    return to_bytes(field(kind, 2) + field(length, 10) + bits) + tail


def record_length(data: bytes) -> int | None:
    """The length of the record that starts `data`, or None where the records end."""
    reader = BitReader(data[:2])
    return None if len(data) < 2 or reader.number(2) == RecordType.END else max(2, reader.number(10))


def tail_of(record: bytes, reader: BitReader) -> bytes:
    return record[-(-reader.position // 8) :]


def nearest_box(box: tuple[float, ...], form: tuple[tuple[int, int], ...]) -> Box:
    x, y, width, height = (
        unit * min(max(round(value / unit), least), (1 << bits) - 1)
        for value, (bits, unit), least in zip(box, form, (0, 0, 1, 1), strict=True)
    )
    return x, y, width, height


def box_bits(box: Box, form: tuple[tuple[int, int], ...]) -> str:
    return "".join(field(value // unit, bits) for value, (bits, unit) in zip(box, form, strict=True))


def read_box(reader: BitReader, form: tuple[tuple[int, int], ...]) -> Box:
    x, y, width, height = (reader.number(bits) * unit for bits, unit in form)
    if not width or not height:
        raise SmsError("the card is damaged: a layer has no size")
    return x, y, width, height
