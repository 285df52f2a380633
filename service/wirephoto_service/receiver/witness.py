"""Notices that the database has been restored from a backup, or that Redis has lost its data.

Redis keeps the serial of the database's latest event. A database that is behind that has been restored. One
that meets an empty Redis at its start may have been, and is treated as if it had. If both have gone back
together, the database's imprint shows it.
"""

import asyncio
import logging
from typing import Any

from redis.asyncio import Redis

from wirephoto_service.receiver.reassembly import Reassembly
from wirephoto_service.records import Records

log = logging.getLogger(__name__)

_KEY = "wirephoto:latest-event"
_RAISE = """
if tonumber(redis.call('GET', KEYS[1]) or -1) < tonumber(ARGV[1]) then redis.call('SET', KEYS[1], ARGV[1]) end
"""


class Witness:
    def __init__(self, redis: Redis, reassembly: Reassembly, records: Records) -> None:
        self._redis = redis
        self._reassembly = reassembly
        self._records = records
        self._raise = redis.register_script(_RAISE)

    async def start(self) -> None:
        """Call it before anything is stored or decided."""
        restores = self._records.restores
        # In this order, so that processes that start together on a new site see no restore.
        met = await asyncio.to_thread(restores.have_met_redis)
        if met and not await self._redis.exists(_KEY):
            await asyncio.to_thread(restores.note, "Redis is empty")
        await self.step()
        await asyncio.to_thread(restores.meet_redis)

    async def step(self) -> None:
        witnessed: Any = await self._redis.get(_KEY)
        latest = await asyncio.to_thread(self._records.events.latest)
        if witnessed is None:
            await asyncio.to_thread(self._records.replies.owe_untold)
        elif int(witnessed) > latest:
            await asyncio.to_thread(self._records.restores.note, "the database is older than Redis")
            await self._forget_lost()
            await self._redis.set(_KEY, latest)
        await self._raise(keys=[_KEY], args=[latest])

    async def keep_up(self) -> None:
        """Call it before a device is told of a record or a decision."""
        await self._raise(keys=[_KEY], args=[await asyncio.to_thread(self._records.events.latest)])

    async def _forget_lost(self) -> None:
        """Otherwise a lost transfer's SMS would count as duplicates, and a lost decision be sent again."""
        lost = 0
        async for transfer in self._reassembly.closed():
            record = await asyncio.to_thread(self._records.intake.known, transfer)
            if record is None or not record.complete:
                await self._reassembly.reopen(transfer)
                lost += 1
            elif record.status == "pending":
                await self._reassembly.undecide(transfer)
        log.warning("the database is older than Redis; transfers that it lacks can be sent again: %d", lost)
