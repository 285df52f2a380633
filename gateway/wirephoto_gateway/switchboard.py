"""All of a process's gateways, started and stopped together."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress

from redis import RedisError

from wirephoto_gateway.config import ProviderConfig
from wirephoto_gateway.dispatcher import Dispatcher, RetryPolicy
from wirephoto_gateway.line import Line, Receive
from wirephoto_gateway.outbox import Outbox
from wirephoto_gateway.providers import build_adapter

_TENDING_INTERVAL = 1.0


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
        listening = [asyncio.create_task(line.listen()) for line in lines]
        sending = [
            asyncio.create_task(Dispatcher(line.adapter, self._outbox, self._policy).run()) for line in lines
        ]
        tending = asyncio.create_task(self._tend_until(stopped))
        try:
            yield
        finally:
            # In this order, since the sends under way need their connections.
            await _stop(sending)
            await _stop(listening)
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


async def _stop(tasks: Sequence[asyncio.Task[None]]) -> None:
    for task in tasks:
        task.cancel()
    for outcome in await asyncio.gather(*tasks, return_exceptions=True):
        if isinstance(outcome, Exception):
            raise outcome
