"""All of a process's gateways, started and stopped together."""

import asyncio
import logging
from collections.abc import AsyncIterator, Collection, Coroutine, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Any

from redis import RedisError

from wirephoto_gateway.config import ProviderConfig
from wirephoto_gateway.dispatcher import Dispatcher, RetryPolicy
from wirephoto_gateway.inbound import Inbound, Receive
from wirephoto_gateway.outbox import Outbox
from wirephoto_gateway.providers import build_adapter

logger = logging.getLogger(__name__)

_HOUSEKEEPING_INTERVAL = 1.0
_DISCONNECT_GRACE = 5.0


class Gateways:
    def __init__(
        self,
        configs: Mapping[str, ProviderConfig],
        outbox: Outbox,
        receive: Receive,
        policy: RetryPolicy | None = None,
    ) -> None:
        self._outbox = outbox
        self._policy = policy or RetryPolicy()
        self.inbound = {
            name: Inbound(build_adapter(name, config), outbox, receive, self._policy)
            for name, config in configs.items()
        }

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Send from the outbox and hold connections. Any number of processes may do so at once."""
        sides = self.inbound.values()
        stopped = asyncio.Event()
        listening = [_start(side.listen()) for side in sides]
        sending = [_start(Dispatcher(side.adapter, self._outbox, self._policy).run()) for side in sides]
        housekeeping = _start(self._keep_house_until(stopped))
        try:
            yield
        finally:
            # In this order, since the sends under way need their connections.
            await _stop(sending, self._policy.lease)
            await _stop(listening, _DISCONNECT_GRACE)
            stopped.set()
            await housekeeping
            for side in sides:
                await side.adapter.close()

    async def _keep_house_until(self, stopped: asyncio.Event) -> None:
        last_round = False
        while not last_round:
            with suppress(TimeoutError):
                await asyncio.wait_for(stopped.wait(), _HOUSEKEEPING_INTERVAL)
            last_round = stopped.is_set()
            for side in self.inbound.values():
                with suppress(RedisError, OSError):
                    await side.write_counts()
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
