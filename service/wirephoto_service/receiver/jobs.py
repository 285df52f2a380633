"""The workers' queue: a Redis stream with a consumer group."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

from redis import RedisError, ResponseError
from redis.asyncio import Redis

from wirephoto_service.receiver.reassembly import PREFIX, Reassembly, paired
from wirephoto_service.receiver.states import OpenTransfer, Rival

_STREAM = PREFIX + "jobs"
_GROUP = "workers"
# A job changes hands by its idle time alone. Redis would keep a name for each process that ever ran.
_CONSUMER = "any"


@dataclass(frozen=True)
class Job:
    entry: bytes
    slot: str
    source: str


class Jobs:
    def __init__(self, redis: Redis, reassembly: Reassembly, claim_seconds: float) -> None:
        self._redis = redis
        self._reassembly = reassembly
        self._claim_seconds = claim_seconds
        self._next_claim = 0.0

    async def take(self, seconds: float) -> Job | None:
        """A job that a dead or failed worker left, or else a new one, waited for this long."""
        try:
            entries = await self._abandoned() or await self._new(seconds)
        except ResponseError as error:
            if not str(error).startswith(("NOGROUP", "UNBLOCKED")):
                raise
            with suppress(ResponseError):  # Another worker was quicker.
                await self._redis.xgroup_create(_STREAM, _GROUP, id="0", mkstream=True)
            return None
        if not entries:
            return None
        entry, fields = entries[0]
        return Job(entry, fields[b"id"].decode(), fields[b"source"].decode())

    @asynccontextmanager
    async def holding(self, job: Job) -> AsyncIterator[None]:
        """Keep other workers from taking the job over, however long it takes."""
        held = True

        async def keep() -> None:
            while held:
                await asyncio.sleep(self._claim_seconds / 3)
                with suppress(RedisError, OSError):
                    await self._redis.xclaim(_STREAM, _GROUP, _CONSUMER, 0, [job.entry], justid=True)

        keeper = asyncio.create_task(keep())
        try:
            yield
        finally:
            held = False  # The Redis client can swallow a cancellation that comes as a command ends.
            keeper.cancel()

    async def start(self, job: Job) -> OpenTransfer | None:
        """Count an attempt and give the transfer, unless it has been erased."""
        fields, echoes = await self._reassembly.run("start", job.slot)
        return OpenTransfer.read(job.slot, paired(fields), self._reassembly.data_key, echoes)

    async def close(
        self, job: Job, picture: str, digest: bytes, checks: bytes, seen: bytes, rival: Rival, changes: int
    ) -> None:
        await self._reassembly.run(
            "close", job.entry, job.slot, job.source, picture, digest, checks, seen, rival, changes
        )

    async def release(self, job: Job, changes: int) -> None:
        await self._reassembly.run("release", job.entry, job.slot, job.source, changes)

    async def park(self, job: Job, reason: str) -> None:
        await self._reassembly.run("park", job.entry, job.slot, job.source, reason)

    async def retry(self, slot: str) -> bool:
        return bool(await self._reassembly.run("retry", slot))

    async def discard(self, slot: str) -> bool:
        return bool(await self._reassembly.run("discard", slot))

    async def count(self) -> int:
        return int(await self._redis.xlen(_STREAM))

    async def _abandoned(self) -> Any:
        if time.monotonic() < self._next_claim:
            return []
        idle = round(self._claim_seconds * 1000)
        pending: Any = await self._redis.xpending_range(_STREAM, _GROUP, "-", "+", 1, idle=idle)
        if not pending:
            self._next_claim = time.monotonic() + min(1, self._claim_seconds)
            return []
        return await self._redis.xclaim(_STREAM, _GROUP, _CONSUMER, idle, [pending[0]["message_id"]])

    async def _new(self, seconds: float) -> Any:
        streams: Any = await self._redis.xreadgroup(
            _GROUP, _CONSUMER, {_STREAM: ">"}, count=1, block=round(seconds * 1000)
        )
        return streams[0][1] if streams else []
