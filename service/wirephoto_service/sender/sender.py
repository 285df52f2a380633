"""Sends transfers, and sees each through to its acknowledgement.

A transfer's row is written before any SMS is queued, and says how many should be. So after a crash, or while
Redis is away, the follow-up queues whatever is missing.
"""

import asyncio
import logging
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import timedelta

from redis import RedisError

from wirephoto.wire.keys import Key
from wirephoto.wire.replies import Reply, SendMore
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import Sms as Body
from wirephoto_gateway import Outbox, Sms, Tally, ThrottledError
from wirephoto_service.records.errors import ConflictError, InvalidError
from wirephoto_service.records.transfers import Outgoing, Transfers
from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.runtime.redis_client import Scrubber
from wirephoto_service.runtime.routing import Routing
from wirephoto_service.sender.encoder import Coded, Encoder, Request
from wirephoto_service.sender.progress import Patience, after_reply, after_time, transfer_of

log = logging.getLogger(__name__)

_BATCH = 32
_NOTHING_KNOWN = Tally(0, 0, 0, 0, 0, None)


@dataclass(frozen=True, kw_only=True)
class Sender:
    transfers: Transfers
    outbox: Outbox
    encoder: Encoder
    metrics: Metrics
    patience: Patience
    most_open: int
    key: Key | None
    routing: Routing
    scrubber: Scrubber
    centre: str | None
    """The number that transfers are sent to."""

    @property
    def missing_setting(self) -> str | None:
        needed = {"device_key": self.key, "gateways": self.routing.through, "send_to": self.centre}
        return next((name for name, value in needed.items() if value is None), None)

    async def encode(self, request: Request, key: Key, owner: str) -> tuple[Transfer, Coded]:
        """A transfer that the caller will send. A sealed one is kept, so that replies can be handed in."""
        coded = await self.encoder.encode(request)
        while True:
            transfer, row = self._pack(request, coded, key, owner, gateway=None)
            if not key.seals or await asyncio.to_thread(self.transfers.add, row):
                return transfer, coded

    async def send(self, request: Request, owner: str, idempotency_key: str | None) -> Outgoing:
        if self.key is None or self.missing_setting:
            raise ConflictError(
                "not_set_up", f"this sender cannot send until `{self.missing_setting}` is set"
            )
        if earlier := await self._earlier(request, owner, idempotency_key):
            return earlier
        if await asyncio.to_thread(self.transfers.unfinished) >= self.most_open:
            raise ThrottledError(f"{self.most_open} transfers are unfinished, which is the limit", 60)
        coded = await self.encoder.encode(request)
        while True:
            _, row = self._pack(request, coded, self.key, owner, self.routing.through)
            row = replace(row, idempotency_key=idempotency_key)
            if await asyncio.to_thread(self.transfers.add, row):
                break
            # Either a retry of this request won the race, or the serial is taken and another is drawn.
            if earlier := await self._earlier(request, owner, idempotency_key):
                return earlier
        self.metrics.transfers.labels("sent").inc()
        log.info("transfer accepted", extra={"transfer": row.id, "mode": row.mode, "sms": row.made})
        with suppress(RedisError, OSError):
            await self._queue(row)
        return row

    async def hear(self, reply: Reply, key: Key | None = None) -> list[Body]:
        """Act on a reply. If the caller sends this transfer's SMS itself, gives those that it should send."""
        tally, now = await self.outbox.tally(reply.transfer_id), self.transfers.now()
        row = await asyncio.to_thread(
            self.transfers.change,
            reply.transfer_id,
            lambda row: after_reply(row, reply, tally, now, self.patience),
        )
        if row is None:
            return []
        if row.shards is None and row.acknowledged_at:
            await self.outbox.drop(row.id)  # Parity that has not left yet need not be paid for.
        elif (
            key
            and row.shards
            and not row.gateway
            and isinstance(reply, SendMore)
            and reply.round == row.answered
        ):
            return transfer_of(row).sms(range(row.made_before, row.made), key, row.keyword)
        return []

    async def tally(self, row: Outgoing) -> Tally:
        """What the outbox knows, which is nothing while Redis is away."""
        try:
            return await self.outbox.tally(row.id)
        except (RedisError, OSError):
            return _NOTHING_KNOWN

    async def erase(self, transfer: str) -> bool:
        if await asyncio.to_thread(self.transfers.get, transfer) is None:
            return False
        await self.outbox.drop(transfer)
        self.encoder.forget()
        return await asyncio.to_thread(self.transfers.erase, transfer)

    async def erase_older(self, days: float) -> None:
        await asyncio.to_thread(self.transfers.erase_older, self.transfers.now() - timedelta(days=days))

    async def follow_up(self) -> bool:
        """Queue, probe or close the transfers that are due. False if none is."""
        due = await asyncio.to_thread(self.transfers.due, _BATCH)
        for row in due:
            await self._queue(row)
            await self._advance(row)
        return bool(due)

    async def _advance(self, row: Outgoing) -> None:
        tally, now = await self.outbox.tally(row.id), self.transfers.now()
        await asyncio.to_thread(
            self.transfers.change, row.id, lambda row: after_time(row, tally, now, self.patience)
        )

    async def _queue(self, row: Outgoing) -> None:
        """Queue the frames made since last time. A repeat has the same range, so the outbox ignores it."""
        if row.gateway is None or row.queued >= row.made:
            return
        # After the key has been changed, these frames would open for nobody.
        if self.key and self.centre and transfer_of(row).header.transfer_id(self.key) == row.id:
            bodies = transfer_of(row).sms(range(row.queued, row.made), self.key, row.keyword)
            messages = [Sms(self.centre, body) for body in bodies]
            await self.outbox.put(row.gateway, row.id, messages, once=str(row.queued))
        await asyncio.to_thread(
            self.transfers.change, row.id, lambda latest: replace(latest, queued=max(latest.queued, row.made))
        )

    async def _earlier(self, request: Request, owner: str, idempotency_key: str | None) -> Outgoing | None:
        if idempotency_key is None:
            return None
        earlier = await asyncio.to_thread(self.transfers.requested_with, owner, idempotency_key)
        if earlier and earlier.request_hash != request.hash:
            raise InvalidError(
                "key_reused", "this Idempotency-Key was used for another picture or other options"
            )
        return earlier

    def _pack(
        self, request: Request, coded: Coded, key: Key, owner: str, gateway: str | None
    ) -> tuple[Transfer, Outgoing]:
        options, now = request.options, self.transfers.now()
        transfer = Transfer.pack(coded.kind, coded.data, options.frame_size, key, options.reference)
        count = transfer.header.needed + options.spare
        return transfer, Outgoing(
            id=transfer.header.transfer_id(key),
            owner=owner,
            request_hash=request.hash,
            image_hash=request.image_hash,
            mode=coded.mode,
            reference=options.reference,
            advice=[asdict(advice) for advice in coded.advice],
            header=transfer.header.pack(),
            digest=transfer.digest,
            shards=b"".join(transfer.shards),
            keyword=options.keyword,
            gateway=gateway,
            planned=count,
            made=count,
            created_at=now,
            active_at=now,
            due_at=now,
        )
