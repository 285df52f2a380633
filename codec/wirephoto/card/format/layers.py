"""A card as it travels, to its payload and back. docs/format/card.md is the specification."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass

from wirephoto.card.format import stream, version1
from wirephoto.card.format.artwork import Proven
from wirephoto.card.format.barcodes import BarcodeLayer, pack_barcode, unpack_barcode
from wirephoto.card.format.base import BaseLayer
from wirephoto.card.format.head import Head, PlainPortrait, Portrait, pack_portrait, unpack_portrait
from wirephoto.card.format.line import LineLayer, pack_line, unpack_line
from wirephoto.card.format.patches import Patch
from wirephoto.card.format.regions import (
    REGION_BYTES,
    RegionKind,
    Regions,
    pack_region,
    unpack_region,
    unpack_regions,
)
from wirephoto.card.format.summary import Summary, pack_summary, unpack_summary
from wirephoto.card.format.zone import ZoneLayer, pack_zone, unpack_zone
from wirephoto.errors import SmsError

HEADER_BYTES = 2
_LONG = 1023
"""In place of a length: it is in the next two bytes."""


class _Type(enum.IntEnum):
    END = 0
    LINE = 1
    PORTRAIT = 2
    BASE = 3
    OVERPRINT = 4
    PATCH = 5
    BARCODE = 6
    ZONE = 7
    PROVEN = 16
    FIRST_FIELD = 32


@dataclass(frozen=True)
class FieldLine:
    """A line of the design's field with this place in its list. A value that wraps has several."""

    field: int
    line: LineLayer


Text = BarcodeLayer | ZoneLayer
"""What travels as the text that it holds, and not as pixels."""
Layer = LineLayer | FieldLine | Portrait | BaseLayer | Patch | Regions | Proven | Text


def pack_card(summary: Summary, layers: Sequence[Layer], shard_size: int) -> bytes:
    return stream.laid_out(pack_summary(summary), [pack(layer) for layer in layers], shard_size)


def unpack_card(shards: stream.Shards) -> tuple[Summary | None, Sequence[Layer | version1.PortraitLayer]]:
    """The summary, unless the first shard is lost, and every layer that arrived whole."""
    if stream.version_of(shards) == 1:
        return version1.unpack_card(shards)
    summary = unpack_summary(shards[0][1:]) if shards[0] else None
    records = stream.records_in(shards, len(pack_summary(summary)) if summary else 0, _length)
    return summary, [unpack(record) for record in records]


def room(shard_sizes: Sequence[int], summary: Summary = Summary(0)) -> int:  # noqa: B008
    """The bytes of records that fit shards of these sizes."""
    return stream.room(shard_sizes) - len(pack_summary(summary))


def size_of(layer: Layer) -> int:
    return len(pack(layer))


def pack(layer: Layer) -> bytes:
    kind, body = _body(layer)
    header = (kind << 10 | min(len(body), _LONG)).to_bytes(HEADER_BYTES)
    return header + (len(body).to_bytes(2) if len(body) >= _LONG else b"") + body


def unpack(record: bytes) -> Layer:
    kind, body = record[0] >> 2, record[_extent(record)[0] :]
    if kind >= _Type.FIRST_FIELD:
        return FieldLine(kind - _Type.FIRST_FIELD, unpack_line(body))
    if kind in set(RegionKind):
        return unpack_regions(RegionKind(kind), body)
    match kind:
        case _Type.LINE:
            return unpack_line(body)
        case _Type.PORTRAIT:
            return unpack_portrait(body)
        case _Type.BASE:
            return BaseLayer(body)
        case _Type.OVERPRINT | _Type.PATCH:
            return Patch(unpack_region(body), body[REGION_BYTES:], opaque=kind == _Type.PATCH)
        case _Type.BARCODE:
            return unpack_barcode(body)
        case _Type.ZONE:
            return unpack_zone(body)
        case _Type.PROVEN:
            return Proven(body)
    raise SmsError(f"the card is damaged: no layer has type {kind}")


def _body(layer: Layer) -> tuple[int, bytes]:
    match layer:
        case LineLayer():
            return _Type.LINE, pack_line(layer)
        case FieldLine():
            return _Type.FIRST_FIELD + layer.field, pack_line(layer.line)
        case Head() | PlainPortrait():
            return _Type.PORTRAIT, pack_portrait(layer)
        case BaseLayer():
            return _Type.BASE, layer.av1
        case Patch():
            return _Type.PATCH if layer.opaque else _Type.OVERPRINT, pack_region(layer.box) + layer.av1
        case Regions():
            return layer.kind, b"".join(map(pack_region, layer.boxes))
        case BarcodeLayer():
            return _Type.BARCODE, pack_barcode(layer)
        case ZoneLayer():
            return _Type.ZONE, pack_zone(layer)
        case Proven():
            return _Type.PROVEN, layer.rows


def _extent(data: bytes) -> tuple[int, int]:
    """The lengths of the header and of the body."""
    length = int.from_bytes(data[:HEADER_BYTES]) & _LONG
    if length < _LONG:
        return HEADER_BYTES, length
    return HEADER_BYTES + 2, int.from_bytes(data[HEADER_BYTES : HEADER_BYTES + 2])


def _length(data: bytes) -> int | None:
    return None if len(data) < HEADER_BYTES or data[0] >> 2 == _Type.END else sum(_extent(data))
