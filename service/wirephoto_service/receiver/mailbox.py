"""Replies that wait for a device that is online to fetch them. One that waits too long goes by SMS."""

import json
import secrets
import time
from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

from redis.asyncio import Redis

from wirephoto_service.receiver.reassembly import PREFIX
from wirephoto_service.runtime.data_key import DataKey

# Besides this, a device has a hash mail:NAME of its letters, and a key online:NAME while it fetches them.
_DUE = PREFIX + "mail-due"
_SHORTEST_HOLD = 4
_FETCHES_A_HOLD = 4
_BATCH = 32


@dataclass(frozen=True)
class Letter:
    sms: str
    """The reply, sealed, since a reviewer's note may quote the card."""
    occasion: str
    paid_by: str | None


class Mailbox:
    def __init__(self, redis: Redis, stall_seconds: float, data_key: DataKey) -> None:
        self._redis = redis
        self._data_key = data_key
        # Well within the silence after which a sender spends SMS to draw a reply.
        self._hold = max(stall_seconds / 2, _SHORTEST_HOLD)
        self.fetch_seconds = self._hold / _FETCHES_A_HOLD

    async def is_online(self, device: str) -> bool:
        return bool(await self._redis.exists(f"{PREFIX}online:{device}"))

    async def set_online(self, device: str) -> None:
        await self._redis.set(f"{PREFIX}online:{device}", 1, px=round(1000 * self._hold))

    async def put(self, device: str, letter: Letter) -> None:
        name, stored = secrets.token_hex(8), self._data_key.encrypt(json.dumps(asdict(letter)).encode())
        async with self._redis.pipeline() as pipeline:
            pipeline.hset(f"{PREFIX}mail:{device}", name, stored)
            pipeline.zadd(_DUE, {f"{name} {device}": time.time() + self._hold})
            await pipeline.execute()

    async def letters(self, device: str) -> dict[str, Letter]:
        stored: Any = await self._redis.hgetall(f"{PREFIX}mail:{device}")
        decrypt = self._data_key.decrypt
        return {name.decode(): Letter(**json.loads(decrypt(letter))) for name, letter in stored.items()}

    async def remove(self, device: str, names: Collection[str]) -> None:
        if names:
            async with self._redis.pipeline() as pipeline:
                pipeline.hdel(f"{PREFIX}mail:{device}", *names)
                pipeline.zrem(_DUE, *(f"{name} {device}" for name in names))
                await pipeline.execute()

    async def overdue(self) -> list[tuple[str, str]]:
        """Each as its device and its name."""
        now = time.time()
        found: Any = await self._redis.zrangebyscore(_DUE, "-inf", now, 0, _BATCH)
        # A time further off than any hold was set before the clock stepped back.
        found = found or await self._redis.zrangebyscore(_DUE, now + 2 * self._hold, "+inf", 0, _BATCH)
        return [(device, name) for name, _, device in (each.decode().partition(" ") for each in found)]
