"""The segments of a long message, which a provider hands over one by one, perhaps to different processes.

Nothing waits for the whole message, since a segment may be lost. Each goes on at once with what stands on
either side of it, so whatever fits one SMS is seen whole when the last segment that it touches comes.

Segments stay until they expire. One that a broken message left behind looks like one of the next message with
that reference, so a full set proves nothing. The newer segment takes its place, and goes on in its turn.
"""

import hashlib
from collections.abc import Iterable, Mapping
from itertools import takewhile

from redis.asyncio import Redis

from wirephoto_gateway.cipher import PLAIN, Cipher
from wirephoto_gateway.sms import MAX_CHARACTERS, Segment, Sms

# Phones reuse a reference after 256 long messages, so segments cannot wait for ever.
_WAIT = 6 * 3600
# One SMS, and room for the spaces that may have been put into it.
_REACH = MAX_CHARACTERS + 40


async def with_neighbours(redis: Redis, gateway: str, segment: Segment, cipher: Cipher = PLAIN) -> Sms:
    """Store `segment`, and give the stretch of its message that lies round it."""
    number, readings = segment.sms.number, segment.sms.readings
    message = repr((gateway, number, segment.reference, segment.total, isinstance(segment.sms.body, str)))
    name = hashlib.sha256(message.encode()).hexdigest()[:32]
    # The prefix is that of earlier releases, whose segments may still be waiting.
    key = b"wirephoto:parts:" + cipher.encrypt(name.encode(), matchable=True)
    async with redis.pipeline() as transaction:
        for place, reading in enumerate(readings):
            data = reading.encode() if isinstance(reading, str) else reading
            transaction.hset(key, _field(segment.index, place), cipher.encrypt(data))
        transaction.expire(key, _WAIT)
        transaction.hgetall(key)
        *_, fields = await transaction.execute()
    stored = {field: cipher.decrypt(value) for field, value in fields.items()}
    stretches = [_stretch(stored, segment, place, reading) for place, reading in enumerate(readings)]
    # Text can be searched, but bytes are known by their length, so they are also offered alone.
    alone = [reading for reading in readings if isinstance(reading, bytes)]
    body, *others = dict.fromkeys([*stretches, *alone])
    return Sms(number, body, other_readings=tuple(others), is_segment=True)


def _stretch(
    stored: Mapping[bytes, bytes], segment: Segment, place: int, reading: bytes | str
) -> bytes | str:
    def unbroken(indexes: Iterable[int]) -> list[bytes]:
        fields = (_field(index, place).encode() for index in indexes)
        return [stored[field] for field in takewhile(stored.__contains__, fields)]

    before = b"".join(reversed(unbroken(range(segment.index - 1, 0, -1))))
    after = b"".join(unbroken(range(segment.index + 1, segment.total + 1)))
    if isinstance(reading, bytes):
        return before[-_REACH:] + reading + after[:_REACH]
    return before.decode(errors="replace")[-_REACH:] + reading + after.decode(errors="replace")[:_REACH]


def _field(index: int, place: int) -> str:
    return f"{index}:{place}" if place else str(index)
