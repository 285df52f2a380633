"""Turns a transfer's frames into its record.

A worker may die anywhere. The record is written first, then the acknowledgement, and only then does the job
end; the first two change nothing when they are repeated.
"""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from wirephoto.errors import SmsError
from wirephoto.results import Picture
from wirephoto.wire import retries
from wirephoto.wire.frames import Kind, open_frame
from wirephoto.wire.keys import NO_KEY
from wirephoto.wire.replies import Received
from wirephoto.wire.transfer import Contents, salvage
from wirephoto_service.receiver.close_ups import CloseUpRequests
from wirephoto_service.receiver.decoder import Decoder, packed
from wirephoto_service.receiver.device_cache import DeviceCache, Enrolled
from wirephoto_service.receiver.jobs import Job, Jobs
from wirephoto_service.receiver.replier import Replier
from wirephoto_service.receiver.states import OpenTransfer, device_of
from wirephoto_service.receiver.whole import Whole, find_whole
from wirephoto_service.records import Records
from wirephoto_service.records.pictures.identity import Identity
from wirephoto_service.records.pictures.intake import Arrival
from wirephoto_service.records.pictures.prefill import Prefill
from wirephoto_service.runtime.codec_processes import CrashError
from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.runtime.outages import patiently

log = logging.getLogger(__name__)

MOST_ATTEMPTS = 5


@dataclass(frozen=True)
class Worker:
    jobs: Jobs
    devices: DeviceCache
    decoder: Decoder
    records: Records
    replier: Replier
    close_ups: CloseUpRequests
    prefill: Callable[[Picture, date], Prefill]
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
        device = await self.devices.named(name) if name else None
        key = device.key if device else NO_KEY
        frames = [frame for sealed in transfer.frames if (frame := open_frame(sealed, key))]
        if not frames:
            raise SmsError("its device has been revoked")
        if whole := await asyncio.to_thread(find_whole, frames, transfer, key):
            await self._finish(job, device, whole)
            return
        # Frames that are enough and yet do not fit are of two transfers, and must not share a picture.
        if transfer.shown and len(transfer.seen) < transfer.receiving.needed:
            with suppress(SmsError):  # They disagree, or are too few to show anything yet.
                await self._record(job, device, salvage(frames), transfer.checks, transfer.receiving.seen)
        await self.jobs.release(job, transfer.changes)

    async def _finish(self, job: Job, device: Enrolled | None, whole: Whole) -> None:
        contents, digest = whole.transfer.contents, whole.transfer.digest
        transfer_id = picture = contents.id(device.key if device else NO_KEY)
        if contents.header.kind is not Kind.CLOSE_UP:
            picture = await self._record(
                job, device, contents, whole.checks, whole.seen, overlapped=whole.overlapped
            )
        elif device:
            await self.close_ups.take(device, contents, len(whole.seen))
        if device:
            await self.replier.send(device, Received(transfer_id, digest), f"whole {digest.hex()}")
        await self.jobs.close(job, picture, digest, whole.checks_by_index, bytes(whole.seen), whole.rival)

    async def _record(
        self,
        job: Job,
        device: Enrolled | None,
        contents: Contents,
        checks: bytes,
        seen: frozenset[int],
        *,
        overlapped: bool = False,
    ) -> str:
        """Store a picture, unless that would change nothing, and give its id."""
        key, header = device.key if device else NO_KEY, contents.header
        digest = contents.digest if contents.complete else b""
        identity = Identity(
            transfer=contents.id(key), digest=digest, slot=job.slot, checks=checks, wire=header.version
        )
        if final := await asyncio.to_thread(self.records.intake.final_record, identity):
            return final
        with self.metrics.decoding.time():
            restored, unrestored = await self.decoder.both_ways(contents)
        may_have_case = header.version == 2 and (contents.digest or contents.link.case)
        arrival = Arrival(
            **vars(identity),
            overlapped=overlapped,
            device=device.name if device else None,
            reference=contents.reference,
            link=contents.link,
            case_id=contents.link.case_id(identity.transfer, key) if may_have_case else None,
            sms_needed=header.needed,
            sms_received=len(seen),
            sms_lost=retries.lost(seen),
            payload=packed(contents),
            restored=restored,
            unrestored=unrestored,
            prefill=self.prefill(restored, self.records.database.now().date()),
        )
        stored = await asyncio.to_thread(self.records.intake.store, arrival)
        if stored.outcome != "unchanged":
            self.metrics.transfers.labels("complete" if contents.complete else "incomplete").inc()
            facts = {"transfer": stored.id, "mode": restored.mode, "complete": contents.complete}
            log.info("picture stored", extra=facts)
        return stored.id

    async def _park(self, job: Job, reason: str) -> None:
        await self.jobs.park(job, reason)
        self.metrics.transfers.labels("parked").inc()
        log.warning("a job was parked", extra={"transfer": job.slot, "reason": reason})
