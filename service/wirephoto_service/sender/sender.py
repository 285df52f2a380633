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

from wirephoto.packing import pack
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.progress import Progress
from wirephoto.wire.replies import CloseUpRequest, Decided, Reply, SendMore
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import Sms as Body
from wirephoto.wire.transports import frame_size
from wirephoto_gateway import Outbox, Sms, Tally, ThrottledError
from wirephoto_service.records.errors import ConflictError, InvalidError
from wirephoto_service.records.transfers import Outgoing, Transfers
from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.runtime.redis_client import Scrubber
from wirephoto_service.runtime.routing import Routing
from wirephoto_service.sender.encoder import Coded, Encoder
from wirephoto_service.sender.kept_cards import KeptCards
from wirephoto_service.sender.originals import OwedOriginals
from wirephoto_service.sender.progress import (
    Patience,
    after_ask,
    after_reply,
    after_time,
    ask_due,
    shares_decision,
)
from wirephoto_service.sender.request import Request

log = logging.getLogger(__name__)

_BATCH = 32
_NOTHING_KNOWN = Tally(0, 0, 0, 0, 0, None)


@dataclass(frozen=True, kw_only=True)
class Sender:
    transfers: Transfers
    outbox: Outbox
    encoder: Encoder
    cards: KeptCards
    originals: OwedOriginals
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
        # It cannot upload under a caller's own key. An unsealed preview must cost what the transfer will.
        can_upload = bool(self.originals.courier) and key in (self.key, NO_KEY)
        coded = await self.encoder.encode(request, can_upload=can_upload)
        while True:
            transfer, row = self._pack(request, coded, key, owner, gateway=None)
            if not key.seals or await asyncio.to_thread(self._add, row, coded, request):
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
        coded = await self.encoder.encode(request, can_upload=bool(self.originals.courier))
        while True:
            _, row = self._pack(request, coded, self.key, owner, self.routing.through)
            row = replace(row, idempotency_key=idempotency_key)
            if await asyncio.to_thread(self._add, row, coded, request):
                break
            # Either a retry of this request won the race, or the id is taken and another is drawn.
            if earlier := await self._earlier(request, owner, idempotency_key):
                return earlier
        self.metrics.transfers.labels("sent").inc()
        log.info("transfer accepted", extra={"transfer": row.id, "mode": row.mode, "sms": row.made})
        with suppress(RedisError, OSError):
            await self._queue(row)
        return row

    async def addressee(self, reply: Reply) -> Outgoing | None:
        rows = await asyncio.to_thread(self.transfers.named_by, reply.transfer_id)
        return next((row for row in rows if row.concerns(reply)), None)

    async def hear(self, reply: Reply, key: Key | None = None) -> list[Body]:
        """Act on a reply. If the caller sends this transfer's SMS itself, gives those that it should send."""
        before = await self.addressee(reply)
        answer = await self._close_up(reply, before, key) if isinstance(reply, CloseUpRequest) else []
        if before is None:
            return []
        row = await self._apply(reply, before)
        if isinstance(reply, Decided):
            for other in await asyncio.to_thread(self.transfers.others_in_case, before):
                if shares_decision(other, before, reply):
                    await self._apply(reply, other)
        if row and key and not row.gateway and isinstance(reply, SendMore) and reply.round == row.answered:
            return row.sms(key, row.made_before)
        return answer

    async def ask(self, row: Outgoing, key: Key) -> list[Body]:
        """Ask the centre for a case's decision. If the caller sends its own SMS, gives the one to send."""
        asked = row.ask()
        if asked is None:
            raise ConflictError(
                "cannot_ask", "only a case that the centre has acknowledged can ask, 255 times"
            )
        sms, now = asked.ask_sms(key), self.transfers.now()
        # Queued first: after a crash the same round is queued again, and the outbox ignores it.
        if row.gateway and self.centre and self._sealed(row, key):
            await self.outbox.put(row.gateway, row.id, [Sms(self.centre, sms)], once=f"ask {asked.asks}")
        await asyncio.to_thread(
            self.transfers.change, row.id, lambda latest: after_ask(latest, asked.asks, now, self.patience)
        )
        return [] if row.gateway else [sms]

    async def gateway_down(self, row: Outgoing, tally: Tally) -> bool:
        """Whether its SMS are waiting for a gateway that fails."""
        if row.gateway is None or row.acknowledged:
            return False
        try:
            return (
                bool(tally.queued or tally.parked)
                and (await self.outbox.health(row.gateway)).state == "failing"
            )
        except (RedisError, OSError):
            return False

    async def tally(self, row: Outgoing) -> Tally:
        """What the outbox knows, which is nothing while Redis is away."""
        try:
            return await self.outbox.tally(row.id)
        except (RedisError, OSError):
            return _NOTHING_KNOWN

    async def erase(self, transfer: str) -> bool:
        row = await asyncio.to_thread(self.transfers.get, transfer)
        if row is None:
            return False
        await self.outbox.drop(transfer)
        self.encoder.forget(row.image_hash)
        erased = await asyncio.to_thread(self.transfers.erase, row)
        for files in self.cards, self.originals.files:
            await asyncio.to_thread(files.erase, erased)
        for other in erased:
            await self.outbox.drop(other)
        return bool(erased)

    async def tidy(self) -> None:
        await asyncio.to_thread(self.cards.erase_expired)
        await asyncio.to_thread(self.transfers.follow_clock)

    async def erase_older(self, days: float) -> None:
        await asyncio.to_thread(self.transfers.erase_older, self.transfers.now() - timedelta(days=days))

    async def follow_up(self) -> bool:
        """Queue, probe or close the transfers that are due. False if none is."""
        due = await asyncio.to_thread(self.transfers.due, _BATCH)
        for row in due:
            await self._queue(row)
            if (ask_at := ask_due(row, self.patience)) and ask_at <= self.transfers.now():
                await self.ask(row, self.key or NO_KEY)
            else:
                await self._advance(row)
        return bool(due)

    async def _apply(self, reply: Reply, before: Outgoing) -> Outgoing | None:
        tally, now = await self.outbox.tally(before.id), self.transfers.now()
        row = await asyncio.to_thread(
            self.transfers.change, before.id, lambda row: after_reply(row, reply, tally, now, self.patience)
        )
        if row and row.settled:
            self.encoder.forget(row.image_hash)
            await asyncio.to_thread(
                lambda: self.cards.erase([before.id, *self.transfers.previews_of(before)])
            )
        if row and row.acknowledged:
            await self.outbox.drop(row.id)  # Parity that has not left yet need not be paid for.
        return row

    @staticmethod
    def _sealed(row: Outgoing, key: Key) -> bool:
        """Whether this is the transfer's key. Under a changed key, its frames would open for nobody."""
        return row.frame_header.transfer_id(key, row.digest) == row.id

    async def _advance(self, row: Outgoing) -> None:
        tally, now = await self.outbox.tally(row.id), self.transfers.now()
        await asyncio.to_thread(
            self.transfers.change, row.id, lambda row: after_time(row, tally, now, self.patience)
        )

    async def _queue(self, row: Outgoing) -> None:
        """Queue the frames made since last time. A repeat has the same range, so the outbox ignores it."""
        if row.gateway is None or row.queued >= row.made:
            return
        if self.key and self.centre and self._sealed(row, self.key):
            messages = [Sms(self.centre, body) for body in row.sms(self.key, row.queued)]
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

    async def _close_up(
        self, request: CloseUpRequest, card: Outgoing | None, own_key: Key | None
    ) -> list[Body]:
        """Answer a request once, with a transfer of its own. Even a card that is gone gets an answer."""
        key, gateway = own_key or self.key, self.routing.gateway
        if key is None or not (card or gateway):
            return []
        owner, name = card.owner if card else "system", f"close-up {request.transfer_id} {request.ticket}"
        row = await asyncio.to_thread(self.transfers.requested_with, owner, name)
        if row is None and not (card and request.ticket in card.close_ups):
            if card:
                size, keyword = card.frame_size, card.keyword
            elif gateway:
                size, keyword = frame_size(gateway.transport, gateway.keyword), gateway.keyword
            kept = await asyncio.to_thread(self.cards.read, card.id) if card else None
            may_send = bool(self.cards.keep_seconds) and (
                card is None or kept is None or card.may_send_close_up
            )
            transfer = await self.encoder.close_up(request, kept, size, key, may_send=may_send)
            through = card.gateway if card and (own_key or card.gateway) else self.routing.through
            row = self._row(Progress.start(transfer, key, 0, keyword), owner, "photo", through)
            await asyncio.to_thread(
                self.transfers.add, replace(row, idempotency_key=name, close_up_of=request.transfer_id)
            )
            row = await asyncio.to_thread(self.transfers.requested_with, owner, name)
        return row.sms(key) if row and row.gateway is None else []

    def _add(self, row: Outgoing, coded: Coded, request: Request) -> bool:
        if not self.transfers.add(row):
            return False
        if coded.payload.kept:
            self.cards.keep(row.id, coded.payload.kept)
        if coded.announces_originals:
            self.originals.files.keep(row.id, request.originals())
            self.originals.files.erase(self.transfers.previews_of(row))
        return True

    def _pack(
        self, request: Request, coded: Coded, key: Key, owner: str, gateway: str | None
    ) -> tuple[Transfer, Outgoing]:
        options, payload = request.options, coded.payload
        transfer = pack(payload, options, key)
        progress = Progress.start(transfer, key, payload.parity, options.keyword)
        return transfer, replace(
            self._row(progress, owner, payload.mode, gateway),
            request_hash=request.hash,
            image_hash=request.image_hash,
            reference=options.reference,
            advice=[asdict(advice) for advice in payload.advice],
            part=options.part,
            case_of=options.case or None,
            design=payload.design,
            retake=options.retake,
            parts=list(payload.parts),
            details=coded.details,
            searchable=" ".join([options.reference, *coded.details.values()]).casefold(),
        )

    def _row(self, progress: Progress, owner: str, mode: str, gateway: str | None) -> Outgoing:
        now = self.transfers.now()
        return Outgoing(
            **vars(progress),
            owner=owner,
            mode=mode,
            gateway=gateway,
            created_at=now,
            active_at=now,
            due_at=now,
        )
