"""Joining a long message whose parts a provider hands over one by one, perhaps to different processes."""

import hashlib
from collections.abc import Awaitable, Callable

from redis.asyncio import Redis

from wirephoto_gateway.sms import Part, Sms

# Phones reuse a reference after 256 long messages, so parts cannot wait for ever.
_WAIT = 6 * 3600


async def join_part(
    redis: Redis, gateway: str, part: Part, receive: Callable[[Sms], Awaitable[None]]
) -> None:
    """Store `part`. With the last one, hand the whole message to `receive` before forgetting it."""
    number, body = part.sms.number, part.sms.body
    is_text = isinstance(body, str)
    message = repr((gateway, number, part.reference, part.total, is_text))
    key = f"wirephoto:parts:{hashlib.sha256(message.encode()).hexdigest()[:32]}"
    async with redis.pipeline() as transaction:
        transaction.hset(key, str(part.index), body)
        transaction.expire(key, _WAIT)
        transaction.hmget(key, [str(index) for index in range(1, part.total + 1)])
        *_, bodies = await transaction.execute()
    if None not in bodies:
        whole = b"".join(bodies)
        await receive(Sms(number, whole.decode() if is_text else whole))
        await redis.delete(key)
