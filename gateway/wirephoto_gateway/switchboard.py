"""All of a process's gateways, started and stopped together."""

import asyncio
import logging
from collections.abc import AsyncIterator, Collection, Coroutine, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Any

from redis import RedisError

from wirephoto_gateway.config import ProviderConfig
from wirephoto_gateway.dispatcher import Dispatcher, RetryPolicy
from wirephoto_gateway.line import Line, Receive
from wirephoto_gateway.outbox import Outbox
from wirephoto_gateway.providers import build_adapter

logger = logging.getLogger(__name__)

_TENDING_INTERVAL = 1.0
_HANG_UP_GRACE = 5.0


class Switchboard:
    def __init__(
        self,
        configs: Mapping[str, ProviderConfig],
        outbox: Outbox,
        receive: Receive,
        policy: RetryPolicy | None = None,
    ) -> None:
        self._outbox = outbox
        self._policy = policy or RetryPolicy()
        self.lines = {
            name: Line(build_adapter(name, config), outbox, receive, self._policy)
            for name, config in configs.items()
        }

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Send from the outbox and hold connections. Any number of processes may do so at once."""
        lines = self.lines.values()
        stopped = asyncio.Event()
        listening = [_start(line.listen()) for line in lines]
        sending = [_start(Dispatcher(line.adapter, self._outbox, self._policy).run()) for line in lines]
        tending = _start(self._tend_until(stopped))
        try:
            yield
        finally:
            # In this order, since the sends under way need their connections.
            await _stop(sending, self._policy.lease)
            await _stop(listening, _HANG_UP_GRACE)
            stopped.set()
            await tending
            for line in lines:
                await line.adapter.close()

    async def _tend_until(self, stopped: asyncio.Event) -> None:
        last_round = False
        while not last_round:
            with suppress(TimeoutError):
                await asyncio.wait_for(stopped.wait(), _TENDING_INTERVAL)
            last_round = stopped.is_set()
            for line in self.lines.values():
                with suppress(RedisError, OSError):
                    await line.write_counts()
            with suppress(RedisError, OSError):
                await self._outbox.trim()


def _start(work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
    task = asyncio.create_task(work)
    task.add_done_callback(_log_failure)
    return task


def _log_failure(task: asyncio.Task[None]) -> None:
    if not task.cancelled() and (error := task.exception()):
        logger.error("a gateway has stopped working", exc_info=error)


async def _stop(tasks: Collection[asyncio.Task[None]], grace: float) -> None:
    """Cancel, and again after `grace` seconds, since the Redis client can swallow a cancellation."""
    while tasks:
        for task in tasks:
            task.cancel()
        _, tasks = await asyncio.wait(tasks, timeout=grace)
