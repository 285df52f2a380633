"""What happens to a transfer as time passes: requests for more, incomplete pictures and repeated replies."""

import asyncio
import logging
from dataclasses import replace

from wirephoto.wire import retries
from wirephoto.wire.frames import Kind, slot_of
from wirephoto.wire.replies import Received, Reply, replies_in
from wirephoto_service.receiver.device_cache import DeviceCache
from wirephoto_service.receiver.reassembly import Due, Followed, Reassembly
from wirephoto_service.receiver.replier import Replier
from wirephoto_service.receiver.states import ClosedTransfer, OpenTransfer, device_of
from wirephoto_service.records import Records
from wirephoto_service.records.pictures.identity import transfer_of
from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.runtime.redis_client import Scrubber

log = logging.getLogger(__name__)

_BATCH = 32


class FollowUp:
    def __init__(
        self,
        reassembly: Reassembly,
        devices: DeviceCache,
        replier: Replier,
        records: Records,
        scrubber: Scrubber,
        metrics: Metrics,
        claim_seconds: float,
    ) -> None:
        self._reassembly = reassembly
        self._devices = devices
        self._replier = replier
        self._records = records
        self._scrubber = scrubber
        self._metrics = metrics
        self._claim_seconds = claim_seconds

    async def step(self) -> bool:
        """Follow up some transfers that are due. False if none is."""
        batch = await self._reassembly.due(_BATCH, self._claim_seconds)
        for result in await asyncio.gather(*map(self._follow, batch), return_exceptions=True):
            if result:
                raise result
        return bool(batch)

    async def _follow(self, due: Due) -> None:
        outcome = Followed()
        if due.open and not due.open.queued and not due.open.failure:
            await self._chase(due.open, due.now, outcome)
        if due.closed:
            await self._repeat_replies(await self._unambiguous(due, due.closed, outcome), due.now, outcome)
            await self._recount(due.closed, outcome)
        if await self._reassembly.followed(due, outcome):
            self._metrics.transfers.labels("expired").inc()
            log.info("a transfer expired before it was whole", extra={"transfer": due.id})

    async def _chase(self, transfer: OpenTransfer, now: int, outcome: Followed) -> None:
        records = await asyncio.to_thread(self._records.intake.in_slot, transfer.slot)
        settled = next((record for record in records if record.settles(transfer.checks)), None)
        if settled and settled.status == "erased":
            await self._reassembly.drop(transfer.slot, transfer.changes)
            await self._scrubber.ask()
            return
        if settled and settled.complete:
            outcome.open["rival"] = "dormant"
        wanted = not settled and transfer.rival != "dormant"
        receiving = transfer.receiving
        request = receiving.request(transfer.id) if wanted else None
        # Requests that come before there is a record are counted when it is made.
        shown = next((record.id for record in records if not record.complete), None)
        if request and await self._reply(
            transfer.source, request, f"more {transfer.first} {request.round}", shown
        ):
            outcome.open |= {"requests": request.round, "unanswered": receiving.unanswered + 1}
            outcome.again_at(now + self._reassembly.stall * receiving.patience)
        else:
            request = None
            # Once more when the frames have expired, to take the transfer off the desk's list.
            outcome.again_at(max(transfer.last + self._reassembly.wait, now) + self._reassembly.stall)
        shows_in_part = wanted and transfer.kind in (Kind.CARD, Kind.RESILIENT, Kind.CASE)
        if shows_in_part and not transfer.shown and (receiving.overdue or not request):
            outcome.open["shown"] = 1

    async def _unambiguous(self, due: Due, transfer: ClosedTransfer, outcome: Followed) -> ClosedTransfer:
        """Without its decision, if the sender would take that for another customer's."""
        if not (due.reused and transfer.digest and transfer.decision):
            return transfer
        await asyncio.to_thread(self._records.intake.withhold, transfer.id)
        outcome.closed["copies"] = retries.DECISION_COPIES
        return replace(transfer, decision=None)

    async def _repeat_replies(self, transfer: ClosedTransfer, now: int, outcome: Followed) -> None:
        stall = self._reassembly.stall
        count = transfer.acknowledgements
        # A time in the future was noted before the clock stepped back.
        acknowledged = transfer.acknowledged if transfer.acknowledged <= now else 0
        if retries.acknowledges_again(count, (transfer.newest - acknowledged) / stall):
            outcome.closed |= {"acknowledged": now, "acknowledgements": count + 1, "newest": now}
            occasion = f"probe {transfer.newest}"
            # A decision tells the sender all that an acknowledgement would.
            if not (transfer.decision and await self._tell(transfer, transfer.decision, occasion)):
                received = Received(transfer_of(transfer.id), transfer.digest)
                await self._reply(transfer.source, received, occasion, transfer.id)

        if transfer.decision and transfer.copies < retries.DECISION_COPIES:
            gap = retries.DECISION_GAP * stall
            if transfer.told <= now < transfer.told + gap:
                outcome.again_at(transfer.told + gap)
                return
            occasion = f"decision {transfer.digest.hex()} {transfer.decided} {transfer.copies}"
            if await self._tell(transfer, transfer.decision, occasion):
                outcome.closed |= {"told": now, "copies": transfer.copies + 1}
            outcome.again_at(now + gap)

    async def _recount(self, transfer: ClosedTransfer, outcome: Followed) -> None:
        """The record was made at the first moment possible, when parity was still on its way."""
        if len(transfer.seen) > transfer.counted:
            paid = await self._reassembly.paid(slot_of(transfer_of(transfer.id)), transfer.seen)
            await asyncio.to_thread(
                self._records.intake.recount,
                transfer.id,
                transfer.digest,
                sms_received=paid.received,
                sms_lost=paid.lost,
            )
            outcome.closed["counted"] = len(transfer.seen)

    async def _reply(self, source: str, reply: Reply, occasion: str, picture: str | None) -> bool:
        name = device_of(source)
        device = await self._devices.named(name) if name else None
        return device is not None and await self._replier.send(device, reply, occasion, paid_by=picture)

    async def _tell(self, transfer: ClosedTransfer, sealed_decision: bytes, occasion: str) -> bool:
        device = await self._devices.named(transfer.source)
        # A device that has been enrolled again since has another key, and the decision is not for it.
        if device and (decisions := [one for key in device.keys for one in replies_in(sealed_decision, key)]):
            return await self._replier.send(device, decisions[0], occasion, paid_by=transfer.id)
        return False
