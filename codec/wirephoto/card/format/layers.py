"""The layers of a card, each to its record and back. docs/format/card.md is the specification."""

import sys

from wirephoto.av1.bits import BitReader
from wirephoto.card.format.base import BaseLayer, pack_base
from wirephoto.card.format.lines import LineLayer, pack_line, unpack_line
from wirephoto.card.format.portrait import PortraitLayer, pack_portrait, unpack_portrait
from wirephoto.card.format.records import RecordType, tail_of

Layer = LineLayer | PortraitLayer | BaseLayer


def pack(layer: Layer) -> bytes:
    match layer:
        case BaseLayer():
            return pack_base(layer)
        case PortraitLayer():
            return pack_portrait(layer)
        case LineLayer():
            return pack_line(layer)


def size_of(layer: Layer) -> int:
    """The bytes of a layer's record, or more than any card has room for if no record holds it."""
    try:
        return len(pack(layer))
    except OverflowError:
        return sys.maxsize


def unpack(record: bytes) -> Layer:
    reader = BitReader(record)
    kind, _ = reader.number(2), reader.take(10)
    if kind != RecordType.PICTURE:
        return unpack_line(kind, record, reader)
    return unpack_portrait(record, reader) if reader.flag() else BaseLayer(tail_of(record, reader))
