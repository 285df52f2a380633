"""Turns a transfer's frames into its record.

A worker may die anywhere. The record is written first, then the acknowledgement, and only then does the job
end; the first two change nothing when they are repeated.
"""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass, replace

from wirephoto.case.format import read_case
from wirephoto.errors import SmsError
from wirephoto.wire.asks import read_ask
from wirephoto.wire.frames import Kind, open_frame
from wirephoto.wire.keys import NO_KEY
from wirephoto.wire.replies import Received
from wirephoto.wire.transfer import Contents, salvage
from wirephoto_service.receiver.answers import Answers
from wirephoto_service.receiver.arrivals import Arrivals
from wirephoto_service.receiver.close_ups import CloseUpRequests
from wirephoto_service.receiver.device_cache import DeviceCache, Enrolled
from wirephoto_service.receiver.jobs import Job, Jobs
from wirephoto_service.receiver.reassembly import Paid, Reassembly
from wirephoto_service.receiver.replier import Replier
from wirephoto_service.receiver.states import OpenTransfer, device_of
from wirephoto_service.receiver.whole import Whole, find_whole
from wirephoto_service.receiver.witness import Witness
from wirephoto_service.records import Records
from wirephoto_service.records.pictures.identity import Identity
from wirephoto_service.runtime.codec_processes import CrashError
from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.runtime.outages import patiently

log = logging.getLogger(__name__)

MOST_ATTEMPTS = 5


@dataclass(frozen=True)
class Worker:
    jobs: Jobs
    reassembly: Reassembly
    devices: DeviceCache
    arrivals: Arrivals
    records: Records
    replier: Replier
    close_ups: CloseUpRequests
    answers: Answers
    witness: Witness
    metrics: Metrics
    stopping: asyncio.Event

    async def step(self) -> bool:
        """Wait a moment for a job, and do it."""
        if job := await self.jobs.take(0.2):
            async with self.jobs.holding(job):
                await self._attempt(job)
        return True

    async def _attempt(self, job: Job) -> None:
        transfer = await self.jobs.start(job)
        if transfer is None:
            await self.jobs.release(job, 0)
            return
        if transfer.attempts > MOST_ATTEMPTS:
            await self._park(job, f"{MOST_ATTEMPTS} workers stopped while working on it")
            return
        try:
            await patiently(lambda: self._work(job, transfer), self.stopping)
        except SmsError as error:
            await self._park(job, str(error))
        except Exception as error:
            # The job stays pending, and is taken again like a dead worker's.
            log.exception("a job failed", extra={"transfer": job.slot, "attempt": transfer.attempts})
            self.metrics.transfers.labels("failed").inc()
            if transfer.attempts == MOST_ATTEMPTS:
                reason = (
                    str(error) if isinstance(error, CrashError) else f"{type(error).__name__}; see the log"
                )
                await self._park(job, reason)

    async def _work(self, job: Job, transfer: OpenTransfer) -> None:
        name = device_of(job.source)
        enrolled = await self.devices.named(name) if name else None
        device = enrolled.as_sender_of(transfer.frames) if enrolled else None
        key = device.key if device else NO_KEY
        frames = [frame for sealed in transfer.frames if (frame := open_frame(sealed, key))]
        if not frames:
            raise SmsError("its device has been revoked")
        if whole := await asyncio.to_thread(find_whole, frames, transfer, key):
            await self._finish(transfer, job, device, whole)
            return
        # Frames that are enough and yet do not fit are of two transfers, and must not share a picture.
        if transfer.shown and len(transfer.seen) < transfer.receiving.needed:
            with suppress(SmsError):  # They disagree, or are too few to show anything yet.
                await self._record(transfer, device, salvage(frames))
        await self.jobs.release(job, transfer.changes)

    async def _finish(self, transfer: OpenTransfer, job: Job, device: Enrolled | None, whole: Whole) -> None:
        contents, digest = whole.transfer.contents, whole.transfer.digest
        kind, name = contents.header.kind, contents.id(device.key if device else NO_KEY)
        received = Received(name, digest)
        if kind not in (Kind.ASK, Kind.CLOSE_UP):
            name = await self._record(transfer, device, contents, whole)
            facts = read_case(contents).facts if kind is Kind.CASE else None
            if device:
                await self.answers.acknowledge(device, received, name, facts.setup if facts else None)
        elif device and kind is Kind.CLOSE_UP:
            card = await self.close_ups.take(device, contents, await self._paid(transfer, whole))
            await self.answers.acknowledge(device, received, card, None)
        elif device and (ask := read_ask(whole.transfer.frames([0])[0], device.key)):
            await self.answers.answer(device, ask, by_sms=(await self._paid(transfer, whole)).received > 0)
        await self.jobs.close(
            job, name, digest, whole.checks_by_index, bytes(whole.seen), whole.rival, transfer.changes
        )

    async def _record(
        self, transfer: OpenTransfer, device: Enrolled | None, contents: Contents, whole: Whole | None = None
    ) -> str:
        """Store a transfer, unless that would change nothing, and give the id of its first picture."""
        key = device.key if device else NO_KEY
        identity = Identity(
            transfer=contents.id(key),
            digest=contents.digest if contents.complete else b"",
            slot=transfer.slot,
            checks=whole.checks if whole else transfer.checks,
            wire=contents.header.version,
        )
        if final := await asyncio.to_thread(self.records.intake.final_record, identity):
            return final
        paid = await self._paid(transfer, whole)
        with self.metrics.decoding.time():
            arrival = await self.arrivals.of(contents, identity, key, paid)
        arrival = replace(
            arrival, device=device.name if device else None, overlapped=bool(whole and whole.overlapped)
        )
        if device:
            await self.replier.keep_route(device)
        stored = await asyncio.to_thread(self.records.intake.store, arrival)
        await self.witness.keep_up()
        if stored.outcome != "unchanged":
            self.metrics.transfers.labels("complete" if contents.complete else "incomplete").inc()
            facts = {"transfer": stored.id, "mode": arrival.restored.mode, "complete": contents.complete}
            log.info("picture stored", extra=facts)
        return stored.id

    async def _paid(self, transfer: OpenTransfer, whole: Whole | None) -> Paid:
        seen = whole.seen if whole else transfer.receiving.seen
        return await self.reassembly.paid(transfer.slot, seen, transfer.receiving.requests)

    async def _park(self, job: Job, reason: str) -> None:
        await self.jobs.park(job, reason)
        self.metrics.transfers.labels("parked").inc()
        log.warning("a job was parked", extra={"transfer": job.slot, "reason": reason})
