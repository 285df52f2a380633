"""Sends one gateway's SMS from the outbox."""

import asyncio
import logging
import random
from collections.abc import Coroutine
from dataclasses import dataclass
from typing import Any, TypeVar

from redis import RedisError

from wirephoto_gateway.adapter import Adapter
from wirephoto_gateway.config import ProviderConfig
from wirephoto_gateway.errors import PermanentError, TemporaryError
from wirephoto_gateway.outbox import Lease, Outbox
from wirephoto_gateway.sms import check_fits

logger = logging.getLogger(__name__)

T = TypeVar("T")

_LONGEST_WAIT = 1.0
# Redis times a blocked client out only ten times a second, which is too coarse for pacing.
_SHORTEST_BLOCK = 0.2


@dataclass(frozen=True, slots=True)
class RetryPolicy:
    """In seconds. The lease outlasts the timeout, so that a live process never loses it."""

    first_delay: float = 1.0
    longest_delay: float = 60.0
    park_after: float = 72 * 3600
    fewest_attempts: int = 10
    """Before parking for age, since a clock that is put right can age an SMS by years."""
    send_timeout: float = 20.0
    lease: float = 30.0

    def delay(self, attempts: int) -> float:
        """Doubling, with jitter so that what failed together does not return together."""
        return min(self.first_delay * 2.0 ** min(attempts - 1, 30), self.longest_delay) * random.uniform(
            0.5, 1
        )


class Dispatcher:
    """Each SMS goes at least once: a crash just after the provider took one sends it again."""

    def __init__(self, adapter: Adapter[ProviderConfig], outbox: Outbox, policy: RetryPolicy) -> None:
        self._adapter = adapter
        self._outbox = outbox
        self._policy = policy
        self._under_way: set[asyncio.Task[Any]] = set()

    async def run(self) -> None:
        """Until cancelled. Then it finishes the sends under way."""
        try:
            while not _cancelling():
                try:
                    await self._step()
                except (RedisError, OSError) as error:
                    logger.warning(
                        "gateway %s cannot read the outbox (%s)", self._adapter.name, type(error).__name__
                    )
                    await asyncio.sleep(_LONGEST_WAIT)
        finally:
            while self._under_way:
                await asyncio.wait(self._under_way)

    async def _step(self) -> None:
        while len(self._under_way) >= self._adapter.window:
            await asyncio.wait(self._under_way, return_when=asyncio.FIRST_COMPLETED)
        await self._adapter.ready()
        # Cancelled between claiming and sending, an SMS would sit out its whole lease.
        wait = await asyncio.shield(self._start(self._claim()))
        if wait > _SHORTEST_BLOCK:
            await self._outbox.wait(self._adapter.name, min(wait - _SHORTEST_BLOCK / 2, _LONGEST_WAIT))
        else:
            await asyncio.sleep(wait)

    def _start(self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        task = asyncio.create_task(work)
        self._under_way.add(task)
        task.add_done_callback(self._under_way.discard)
        return task

    async def _claim(self) -> float:
        """Start sending the next SMS if one may go, and return the seconds to wait before asking again."""
        found = await self._outbox.claim(
            self._adapter.name, rate=self._adapter.config.rate, seconds=self._policy.lease
        )
        if isinstance(found, Lease):
            self._start(self._settle(found))
            return 0.0
        return _LONGEST_WAIT if found is None else found

    async def _settle(self, lease: Lease) -> None:
        try:
            try:
                await self._outbox.sent(lease, await self._send(lease))
            except TemporaryError as error:
                if lease.age >= self._policy.park_after and lease.attempts >= self._policy.fewest_attempts:
                    await self._park(lease, f"given up after {lease.attempts} attempts: {error}")
                else:
                    logger.info("gateway %s will try SMS %s again: %s", lease.gateway, lease.id, error)
                    delay = self._policy.delay(lease.attempts)
                    await self._outbox.postpone(lease, str(error), delay=delay, pause=error.pause)
            except PermanentError as error:
                await self._park(lease, str(error))
        except (RedisError, OSError):
            logger.warning(
                "gateway %s cannot record the fate of SMS %s, which will go again", lease.gateway, lease.id
            )

    async def _send(self, lease: Lease) -> str:
        try:
            check_fits(lease.sms.body, self._adapter.config.transport)
        except ValueError as error:
            raise PermanentError(str(error)) from None
        try:
            async with asyncio.timeout(self._policy.send_timeout):
                return await self._adapter.send(lease.sms)
        except (TemporaryError, PermanentError):
            raise
        except TimeoutError:
            raise TemporaryError(f"no answer within {self._policy.send_timeout:g} s") from None
        except Exception as error:
            # Otherwise its lease would run out, and the SMS would be sent and paid for again without end.
            raise PermanentError(f"the adapter failed ({type(error).__name__})") from error

    async def _park(self, lease: Lease, reason: str) -> None:
        logger.warning("gateway %s parked SMS %s: %s", lease.gateway, lease.id, reason)
        await self._outbox.park(lease, reason)


def _cancelling() -> bool:
    """A cancellation that lands inside the Redis client's own timeout can be swallowed there."""
    task = asyncio.current_task()
    return task is not None and task.cancelling() > 0
