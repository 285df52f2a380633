"""A card's records laid end to end across its SMS, so that those clear of a lost SMS can still be found.

The first shard starts with the version. Every later one starts with a pointer to the first record that
begins in it. Version 1 has pointers of its own, so that any shard tells it from the later versions, which
are read alike: version 3 only adds types of record.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

from wirephoto.errors import SmsError

VERSION = 3
"""It also names the models that draw lines and the portrait."""
MOST_RECORDS = 128

Shards = Sequence[bytes | None]

_POINTERS = {1: range(130), 2: range(130, 254), 3: range(130, 254)}
_NO_RECORD = {1: 255, 2: 254, 3: 254}


def laid_out(summary: bytes, records: Sequence[bytes], shard_size: int) -> bytes:
    stream, step, pointers = summary + b"".join(records), shard_size - 1, _POINTERS[VERSION]
    starts = list(itertools.accumulate(map(len, [summary, *records[:-1]])))
    payload = bytes([VERSION]) + stream[:step]
    for offset in range(step, len(stream), step):
        within = [start - offset for start in starts if 0 <= start - offset < min(step, len(pointers))]
        payload += bytes([pointers[within[0]] if within else _NO_RECORD[VERSION]])
        payload += stream[offset : offset + step]
    return payload


def room(shard_sizes: Sequence[int]) -> int:
    """The bytes of summary and records that fit shards of these sizes."""
    return sum(shard_sizes) - len(shard_sizes)


def version_of(shards: Shards) -> int:
    if first := shards[0]:
        if first[0] not in _POINTERS:
            raise SmsError(f"the card is in format {first[0]}, which needs a newer release of Wirephoto")
        return first[0]
    pointers = {shard[0] for shard in shards if shard}
    return VERSION if pointers & {*_POINTERS[VERSION], _NO_RECORD[VERSION]} else 1


def records_in(shards: Shards, summary_size: int, length_of: Callable[[bytes], int | None]) -> list[bytes]:
    """Every record that arrived whole. `length_of` measures the one that starts some bytes."""
    found = list(itertools.islice(_records(shards, summary_size, length_of), MOST_RECORDS + 1))
    if len(found) > MOST_RECORDS:
        raise SmsError(f"the card is damaged: it has more than {MOST_RECORDS} layers")
    return found


def _records(shards: Shards, summary_size: int, length_of: Callable[[bytes], int | None]) -> Iterator[bytes]:
    version = version_of(shards)
    for _, group in itertools.groupby(enumerate(shards), key=lambda entry: bool(entry[1])):
        stream, started = b"", False
        for index, shard in ((index, shard) for index, shard in group if shard):
            if started:
                stream += shard[1:]
            elif index == 0 or shard[0] in _POINTERS[version]:
                skipped = _POINTERS[version].index(shard[0]) if index else summary_size
                stream, started = shard[1 + skipped :], True
        while (length := length_of(stream)) is not None:
            if length > len(stream):
                if all(shards):
                    raise SmsError("the card is damaged: its last layer is cut short")
                break
            yield stream[:length]
            stream = stream[length:]
