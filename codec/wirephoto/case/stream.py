"""A case's records laid end to end across its SMS, so that those clear of a lost SMS can still be found.

A record has the shape of a card's, so a card's layers stand in the stream as they are. Every shard but the
first starts with a pointer: where the first record that begins in it is, and whether that is the back's.
"""

import enum
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wirephoto.errors import SmsError

HEADER_BYTES = 2
MOST_RECORDS = 300

_LENGTH_BITS = 10
_LONG = (1 << _LENGTH_BITS) - 1
"""In place of a length: it is in the next two bytes."""
_END = 0
_NO_RECORD = 127
_ON_BACK = 128


class Type(enum.IntEnum):
    """The case's own records. One of any other type is a layer of the side that was opened last."""

    FACTS = 24
    DETAILS = 25
    FRONT = 26
    BACK = 27
    CUSTOMER = 28
    SCENE = 29
    PHOTO = 30
    LATER = 31
    """For later releases. A reader passes over it."""


@dataclass(frozen=True)
class Record:
    data: bytes
    """With its header. Only the start, if the rest was in a lost SMS."""
    on_back: bool = False

    @property
    def type(self) -> int:
        return self.data[0] >> 2

    @property
    def is_layer(self) -> bool:
        return not Type.FACTS <= self.type <= Type.LATER

    @property
    def whole(self) -> bool:
        return len(self.data) == sum(_extent(self.data))

    @property
    def body(self) -> bytes:
        return self.data[_extent(self.data)[0] :]


def record(kind: Type, body: bytes) -> bytes:
    header = (kind << _LENGTH_BITS | min(len(body), _LONG)).to_bytes(HEADER_BYTES)
    return header + (len(body).to_bytes(2) if len(body) >= _LONG else b"") + body


def room(shard_sizes: Sequence[int]) -> int:
    """The bytes of records that fit shards of these sizes."""
    return sum(shard_sizes) - (len(shard_sizes) - 1)


def laid_out(records: Sequence[bytes], shard_size: int) -> bytes:
    stream, step = b"".join(records), shard_size - 1
    starts = list(itertools.accumulate(map(len, records[:-1]), initial=0))
    back_from = next((at for at in starts if stream[at] >> 2 == Type.BACK), len(stream))
    payload = stream[:shard_size]
    for offset in range(shard_size, len(stream), step):
        start = next((at for at in starts if 0 <= at - offset < min(step, _NO_RECORD)), None)
        pointer = _NO_RECORD if start is None else start - offset + (_ON_BACK if start >= back_from else 0)
        payload += bytes([pointer]) + stream[offset : offset + step]
    return payload


def records_in(shards: Sequence[bytes | None]) -> list[Record | None]:
    """Every record of which the start arrived, in order. None stands where some may have been lost."""
    found = list(itertools.islice(_records(shards), MOST_RECORDS + 1))
    if len(found) > MOST_RECORDS:
        raise SmsError(f"the case is damaged: it has more than {MOST_RECORDS} records")
    if None not in shards and not all(one and one.whole for one in found):
        raise SmsError("the case is damaged: its last record is cut short")
    return found


def _records(shards: Sequence[bytes | None]) -> Iterator[Record | None]:
    for lost, run in itertools.groupby(enumerate(shards), key=lambda entry: entry[1] is None):
        if lost:
            yield None
            continue
        stream, on_back = _joined([(index, shard) for index, shard in run if shard])
        while stream:
            if stream[0] >> 2 == _END:
                return
            on_back = on_back or stream[0] >> 2 == Type.BACK
            length = sum(_extent(stream))
            yield Record(stream[:length], on_back)
            stream = stream[length:]


def _joined(run: Sequence[tuple[int, bytes]]) -> tuple[bytes, bool]:
    """Neighbouring shards from the first record that begins in them, and whether that is the back's."""
    for place, (index, shard) in enumerate(run):
        rest = b"".join(later[1:] for _, later in run[place + 1 :])
        if index == 0:
            return shard + rest, False
        on_back, offset = divmod(shard[0], _ON_BACK)
        if offset != _NO_RECORD:
            return shard[1 + offset :] + rest, bool(on_back)
    return b"", False


def _extent(data: bytes) -> tuple[int, int]:
    """The lengths of the header and of the body. A header that is cut short claims more than there is."""
    length = int.from_bytes(data[:HEADER_BYTES]) & _LONG
    if length < _LONG:
        return HEADER_BYTES, length
    return HEADER_BYTES + 2, int.from_bytes(data[HEADER_BYTES : HEADER_BYTES + 2])
