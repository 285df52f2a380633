"""A card's summary and layers, from whichever shards arrived."""

from wirephoto.av1.bits import BitReader
from wirephoto.card.format.base import BaseLayer
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.stream import Shards, records_in
from wirephoto.card.format.summary import Summary
from wirephoto.card.format.version1.lines import Stencil, unpack_line
from wirephoto.card.format.version1.portrait import PortraitLayer, unpack_portrait
from wirephoto.card.format.version1.records import RecordType, record_length, tail_of
from wirephoto.errors import SmsError

Layer = LineLayer | BaseLayer | PortraitLayer

_SUMMARY_BYTES = 2
_MOST_STENCIL_PIXELS = 600_000


def unpack_card(shards: Shards) -> tuple[Summary | None, list[Layer]]:
    """The summary, unless the first part is lost, and every layer that arrived whole."""
    summary = _unpack_summary(first[1 : 1 + _SUMMARY_BYTES]) if (first := shards[0]) else None
    layers = [_unpack(record) for record in records_in(shards, _SUMMARY_BYTES, record_length)]
    strokes = (layer.strokes for layer in layers if isinstance(layer, LineLayer))
    if sum(one.size[0] * one.size[1] for one in strokes if isinstance(one, Stencil)) > _MOST_STENCIL_PIXELS:
        raise SmsError("the card is damaged: its lines are larger than a card")
    return summary, layers


def _unpack_summary(data: bytes) -> Summary:
    reader = BitReader(data)
    height, key_lines_left_out = 4 * reader.number(9), reader.flag()
    if not height:
        raise SmsError("the card is damaged: it has no height")
    return Summary(height, reader.number(6), key_lines_left_out)


def _unpack(record: bytes) -> Layer:
    reader = BitReader(record)
    kind, _ = reader.number(2), reader.take(10)
    if kind != RecordType.PICTURE:
        return unpack_line(kind, record, reader)
    return unpack_portrait(record, reader) if reader.flag() else BaseLayer(tail_of(record, reader))
