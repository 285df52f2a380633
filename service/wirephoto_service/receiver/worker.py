"""Turns a transfer's frames into its record.

A worker may die anywhere. The record is written first, then the acknowledgement, and only then does the job
end; the first two change nothing when they are repeated.
"""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from wirephoto.errors import SmsError
from wirephoto.results import Picture
from wirephoto.wire import retries
from wirephoto.wire.frames import Frame, open_frame
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.parity import MOST_SHARDS
from wirephoto.wire.replies import Received
from wirephoto.wire.transfer import Contents, Transfer, salvage
from wirephoto_service.receiver.decoder import Decoder, packed
from wirephoto_service.receiver.device_cache import DeviceCache, Enrolled
from wirephoto_service.receiver.jobs import Job, Jobs
from wirephoto_service.receiver.replier import Replier
from wirephoto_service.receiver.states import OpenTransfer, device_of
from wirephoto_service.records import Records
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
            log.exception("a job failed", extra={"transfer": job.id, "attempt": transfer.attempts})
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
        seen = transfer.receiving.seen
        if whole := await asyncio.to_thread(_assemble, frames, key):
            if not await asyncio.to_thread(self.records.intake.has_whole, job.id, whole.digest):
                await self._record(job, device, whole.contents, whole.digest, seen)
            if device:
                await self.replier.send(device, Received(job.id, whole.digest), f"whole {whole.digest.hex()}")
            await self.jobs.close(job, whole.digest, _checks(whole, key, max(seen)), len(seen))
            return
        # Frames that are enough and yet do not fit are of two transfers, and must not share a picture.
        if transfer.shown and len(frames) == len(seen) < transfer.receiving.needed:
            with suppress(SmsError):  # Too little has arrived to show anything yet.
                await self._record(job, device, salvage(frames), b"", seen)
        await self.jobs.release(job, len(transfer.frames))

    async def _record(
        self, job: Job, device: Enrolled | None, contents: Contents, digest: bytes, seen: frozenset[int]
    ) -> None:
        with self.metrics.decoding.time():
            restored, unrestored = await self.decoder.both_ways(contents)
        arrival = Arrival(
            transfer=job.id,
            digest=digest,
            device=device.name if device else None,
            reference=contents.reference,
            sms_needed=contents.header.needed,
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

    async def _park(self, job: Job, reason: str) -> None:
        await self.jobs.park(job, reason)
        self.metrics.transfers.labels("parked").inc()
        log.warning("a job was parked", extra={"transfer": job.id, "reason": reason})


def _assemble(frames: Sequence[Frame], key: Key) -> Transfer | None:
    # Newest first, to pass over what is left of an older transfer that drew the same serial.
    for order in (frames[::-1], frames):
        with suppress(SmsError):
            return Transfer.assemble(order, key)
    return None


def _checks(whole: Transfer, key: Key, highest: int) -> bytes:
    """Two bytes of the check of each frame that is likely still to come, by which to know it."""
    indexes = range(min(MOST_SHARDS, highest + 9))
    return b"".join(frame.seal(key)[5:7] for frame in whole.frames(indexes))
