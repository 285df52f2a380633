"""What routes and the desk ask of the receiver."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Annotated, cast

from wirephoto.results import Picture, Restore
from wirephoto.wire.frames import Kind, slot_of
from wirephoto.wire.replies import reply_sms
from wirephoto.wire.retries import DECISION_COPIES
from wirephoto_service.receiver.decoder import Decoder
from wirephoto_service.receiver.device_cache import DeviceCache
from wirephoto_service.receiver.jobs import Jobs
from wirephoto_service.receiver.reassembly import Reassembly
from wirephoto_service.receiver.states import OpenTransfer, device_of
from wirephoto_service.records import Records
from wirephoto_service.records.pictures.identity import transfer_of
from wirephoto_service.records.reviews.replies import Owed
from wirephoto_service.runtime.redis_client import Scrubber
from wirephoto_service.web.site import part


@dataclass(frozen=True)
class Arriving:
    """A transfer that has no record yet."""

    id: str
    device: str | None
    sms_received: int
    sms_needed: int | None
    started_at: datetime
    failure: str | None = None


@dataclass(frozen=True)
class ParkedJob:
    """A whole transfer that the workers could not turn into a picture."""

    id: str
    device: str | None
    reason: str
    attempts: int
    parked_at: datetime


@dataclass(frozen=True)
class Receiver:
    records: Records
    reassembly: Reassembly
    jobs: Jobs
    devices: DeviceCache
    decoder: Decoder
    erase_sent: Callable[[str], Awaitable[object]]
    """Erases the sender's copy of a transfer, where one service plays both sides."""
    scrubber: Scrubber

    async def arriving(self, limit: int) -> list[Arriving]:
        found = await self.reassembly.newest("arriving", limit)
        return [
            _arriving(each)
            for each in found
            if each.kind not in (Kind.CLOSE_UP, Kind.ASK) and each.rival != "dormant"
        ]

    async def progress(self, transfer: str) -> Arriving | None:
        for found in await self.reassembly.named(transfer, slot_of(transfer)):
            if len(transfer) == len(found.slot) and (
                transfer == found.slot or found.id in (transfer, found.slot)
            ):
                return replace(_arriving(found), id=transfer)
        return None

    async def parked_jobs(self, limit: int) -> list[ParkedJob]:
        return [
            ParkedJob(job.slot, device_of(job.source), job.failure or "", job.attempts, _moment(job.parked))
            for job in await self.reassembly.newest("parked", limit)
        ]

    async def retry_job(self, job: str) -> bool:
        return await self.jobs.retry(job)

    async def discard_job(self, job: str) -> bool:
        discarded = await self.jobs.discard(job)
        if discarded:
            await self.scrubber.ask()
        return discarded

    async def render(self, payload: bytes, restore: Restore) -> Picture:
        return await self.decoder.render(payload, restore)

    async def send_decision(self, picture: str, owed: Owed, *, again: bool = False) -> None:
        if enrolled := await self.devices.named(owed.device):
            sealed = cast(bytes, reply_sms(owed.decided, enrolled.key, "binary"))
            copies = 1 if owed.once or again else DECISION_COPIES
            await self.reassembly.decide(
                picture, owed.device, sealed, owed.revision, copies=copies, again=again
            )

    async def forget(self, picture: str) -> None:
        """Drop all that is held of a picture outside its record, and nothing of another in its slot."""
        record = await asyncio.to_thread(self.records.intake.known, picture)
        slot = record.slot if record else picture
        while True:
            found = next(iter(await self.reassembly.named(slot)), None)
            # Without checks, frames beside a whole record are another's: its own have been cleared.
            if (
                found
                and record
                and (record.contradicts(found.checks) or (record.complete and not record.checks))
            ):
                break
            if await self.reassembly.drop(slot, found.changes if found else 0):
                break
        await self.reassembly.forget(picture)
        if not (record and record.withheld):
            await self.erase_sent(transfer_of(picture))
        await self.scrubber.ask()


TheReceiver = Annotated[Receiver, part("receiver")]


def _arriving(transfer: OpenTransfer) -> Arriving:
    return Arriving(
        id=transfer.id,
        device=device_of(transfer.source),
        sms_received=len(transfer.receiving.seen),
        sms_needed=transfer.receiving.needed,
        started_at=_moment(transfer.first),
        failure=transfer.failure,
    )


def _moment(milliseconds: int) -> datetime:
    return datetime.fromtimestamp(milliseconds / 1000, UTC)
