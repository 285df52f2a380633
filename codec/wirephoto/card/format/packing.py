"""A card's records laid end to end across its SMS, so that those clear of a lost SMS can still be found.

The first part starts with the version and a summary. Every later one starts with a pointer to the first
record that begins in it.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wirephoto.av1.bits import BitReader, field, to_bytes
from wirephoto.card.format import layers
from wirephoto.card.format.layers import Layer
from wirephoto.card.format.records import record_length
from wirephoto.errors import SmsError

VERSION = 1
"""It also names the line codec's decoder, line-decoder-1.onnx."""
TALLEST = 2044
MOST_LAYERS = 128

_SUMMARY_BYTES = 2
_NO_RECORD = 255


@dataclass(frozen=True)
class Summary:
    height: int
    """A multiple of 4."""
    lines_left_out: int
    """Lines that the sender saw and did not send, counted up to 63."""
    key_lines_left_out: bool


def room(part_sizes: Sequence[int]) -> int:
    """The bytes of records that fit parts of these sizes."""
    return sum(part_sizes) - len(part_sizes) - _SUMMARY_BYTES


def pack_card(summary: Summary, card: Sequence[Layer], part_size: int) -> bytes:
    bits = field(summary.height // 4, 9) + field(summary.key_lines_left_out, 1)
    pieces = [to_bytes(bits + field(min(summary.lines_left_out, 63), 6)), *map(layers.pack, card)]
    stream, step = b"".join(pieces), part_size - 1
    starts = list(itertools.accumulate(map(len, pieces[:-1])))
    payload = bytes([VERSION]) + stream[:step]
    for offset in range(step, len(stream), step):
        pointer = next((start - offset for start in starts if 0 <= start - offset < step), _NO_RECORD)
        payload += bytes([pointer]) + stream[offset : offset + step]
    return payload


def unpack_card(parts: Sequence[bytes | None]) -> tuple[Summary | None, list[Layer]]:
    """The summary, unless the first part is lost, and every layer that arrived whole."""
    summary = None
    if first := parts[0]:
        if first[0] != VERSION:
            raise SmsError(f"the card is in format {first[0]}, which needs a newer release of Wirephoto")
        reader = BitReader(first[1 : 1 + _SUMMARY_BYTES])
        height, key_lines_left_out = 4 * reader.number(9), reader.flag()
        if not height:
            raise SmsError("the card is damaged: it has no height")
        summary = Summary(height, reader.number(6), key_lines_left_out)
        parts = [bytes([_SUMMARY_BYTES]) + first[1:], *parts[1:]]
    found = list(itertools.islice(_records(parts), MOST_LAYERS + 1))
    if len(found) > MOST_LAYERS:
        raise SmsError(f"the card is damaged: it has more than {MOST_LAYERS} layers")
    return summary, [layers.unpack(record) for record in found]


def _records(parts: Sequence[bytes | None]) -> Iterator[bytes]:
    for _, group in itertools.groupby(parts, key=bool):
        run = list(itertools.dropwhile(lambda part: part[0] == _NO_RECORD, filter(None, group)))
        stream = b"".join(part[1:] for part in run)[run[0][0] :] if run else b""
        while (length := record_length(stream)) is not None:
            if length > len(stream):
                if all(parts):
                    raise SmsError("the card is damaged: its last layer is cut short")
                break
            yield stream[:length]
            stream = stream[length:]
