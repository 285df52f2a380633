"""The inbound side of one gateway: what its provider hands over is stored before the provider is answered."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

from redis import RedisError

from wirephoto_gateway.adapter import Adapter
from wirephoto_gateway.config import ProviderConfig
from wirephoto_gateway.dispatcher import RetryPolicy
from wirephoto_gateway.errors import GatewayError, ThrottledError, WebhookError
from wirephoto_gateway.outbox import Outbox
from wirephoto_gateway.segments import with_neighbours
from wirephoto_gateway.sms import Event, Segment, Sms
from wirephoto_gateway.webhook import Answer, WebhookRequest

logger = logging.getLogger(__name__)

Receive = Callable[[str, Sms], Awaitable[object]]
"""Stores an SMS that came through the named gateway, or raises RedisError, OSError or ThrottledError."""

_STORE_TIMEOUT = 4.0  # providers stop waiting for our answer after 5 s
_UNAVAILABLE = Answer.refusal(503, "the SMS cannot be stored just now; send it again")


class Inbound:
    def __init__(
        self, adapter: Adapter[ProviderConfig], outbox: Outbox, receive: Receive, policy: RetryPolicy
    ) -> None:
        self.adapter = adapter
        self._outbox = outbox
        self._receive = receive
        self._policy = policy
        self._failed_connections = 0
        # Counted here and written now and then, so that an SMS costs one round trip and a flood one log line.
        self._received = self._refused = self._unstored = 0
        self._last_refusal = ""

    async def answer(self, webhook: WebhookRequest) -> Answer:
        try:
            events = self.adapter.read(webhook)
        except WebhookError as error:
            return self.refuse(error.status, str(error))
        for event in events:
            if refusal := await self._store(event):
                return refusal
        return self.adapter.answer

    def refuse(self, status: int, reason: str, *headers: tuple[str, str]) -> Answer:
        self._refused += 1
        self._last_refusal = reason
        return Answer.refusal(status, reason, *headers)

    async def store(self, event: Event) -> bool:
        return await self._store(event) is None

    async def _store(self, event: Event) -> Answer | None:
        """None once it is stored, or else the refusal."""
        try:
            async with asyncio.timeout(_STORE_TIMEOUT):
                if isinstance(event, Sms):
                    await self._store_sms(event)
                elif isinstance(event, Segment):
                    redis, cipher = self._outbox.redis, self._outbox.cipher
                    await self._store_sms(await with_neighbours(redis, self.adapter.name, event, cipher))
                else:
                    await self._outbox.report(self.adapter.name, event)
        except ThrottledError as error:
            return self.refuse(429, str(error), ("retry-after", str(error.seconds)))
        except (RedisError, OSError):
            self._unstored += 1
            return _UNAVAILABLE
        return None

    async def _store_sms(self, sms: Sms) -> None:
        await self._receive(self.adapter.name, sms)
        self._received += 1

    async def listen(self) -> None:
        """Keep the provider's connection up, if it has one."""
        while True:
            try:
                return await self.adapter.listen(self)
            except GatewayError as error:
                logger.warning("gateway %s is not connected: %s", self.adapter.name, error)
                await self._note_connection(str(error))
            self._failed_connections += 1
            await asyncio.sleep(self._policy.delay(self._failed_connections))

    async def connected(self) -> None:
        logger.info("gateway %s is connected", self.adapter.name)
        self._failed_connections = 0
        await self._note_connection(None)

    async def _note_connection(self, error: str | None) -> None:
        with suppress(RedisError, OSError):
            await self._outbox.note_connection(self.adapter.name, error)

    async def write_counts(self) -> None:
        name, received, refused = self.adapter.name, self._received, self._refused
        if self._unstored:
            logger.warning(
                "gateway %s turned away %d SMS or reports: Redis is unavailable", name, self._unstored
            )
            self._unstored = 0
        if received or refused:
            await self._outbox.note_arrivals(
                name, received=received, refused=refused, last_refusal=self._last_refusal
            )
            self._received -= received
            self._refused -= refused
        if refused:
            logger.warning("gateway %s refused %d requests; the last: %s", name, refused, self._last_refusal)
