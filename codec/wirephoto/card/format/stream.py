"""A card's records laid end to end across its SMS, so that those clear of a lost SMS can still be found.

The first part starts with the version. Every later one starts with a pointer to the first record that
begins in it, and the two versions' pointers differ, so that any part tells the version.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence

from wirephoto.errors import SmsError

VERSION = 2
"""It also names the models that draw lines and the portrait."""
MOST_RECORDS = 128

Parts = Sequence[bytes | None]

_POINTERS = {1: range(130), 2: range(130, 254)}
_NO_RECORD = {1: 255, 2: 254}


def laid_out(summary: bytes, records: Sequence[bytes], part_size: int) -> bytes:
    stream, step, pointers = summary + b"".join(records), part_size - 1, _POINTERS[VERSION]
    starts = list(itertools.accumulate(map(len, [summary, *records[:-1]])))
    payload = bytes([VERSION]) + stream[:step]
    for offset in range(step, len(stream), step):
        within = [start - offset for start in starts if 0 <= start - offset < min(step, len(pointers))]
        payload += bytes([pointers[within[0]] if within else _NO_RECORD[VERSION]])
        payload += stream[offset : offset + step]
    return payload


def room(part_sizes: Sequence[int]) -> int:
    """The bytes of summary and records that fit parts of these sizes."""
    return sum(part_sizes) - len(part_sizes)


def version_of(parts: Parts) -> int:
    if first := parts[0]:
        if first[0] not in _POINTERS:
            raise SmsError(f"the card is in format {first[0]}, which needs a newer release of Wirephoto")
        return first[0]
    marks = {part[0] for part in parts if part}
    return 2 if marks & {*_POINTERS[2], _NO_RECORD[2]} else 1


def records_in(parts: Parts, summary_size: int, length_of: Callable[[bytes], int | None]) -> list[bytes]:
    """Every record that arrived whole. `length_of` measures the one that starts some bytes."""
    found = list(itertools.islice(_records(parts, summary_size, length_of), MOST_RECORDS + 1))
    if len(found) > MOST_RECORDS:
        raise SmsError(f"the card is damaged: it has more than {MOST_RECORDS} layers")
    return found


def _records(parts: Parts, summary_size: int, length_of: Callable[[bytes], int | None]) -> Iterator[bytes]:
    version = version_of(parts)
    for _, group in itertools.groupby(enumerate(parts), key=lambda entry: bool(entry[1])):
        stream, started = b"", False
        for index, part in ((index, part) for index, part in group if part):
            if started:
                stream += part[1:]
            elif index == 0 or part[0] in _POINTERS[version]:
                skipped = _POINTERS[version].index(part[0]) if index else summary_size
                stream, started = part[1 + skipped :], True
        while (length := length_of(stream)) is not None:
            if length > len(stream):
                if all(parts):
                    raise SmsError("the card is damaged: its last layer is cut short")
                break
            yield stream[:length]
            stream = stream[length:]
