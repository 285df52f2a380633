"""What routes and the desk ask of the receiver."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, cast

from wirephoto.results import Picture, Restore
from wirephoto.wire.replies import Decided, Outcome, reply_sms
from wirephoto_service.receiver.decoder import Decoder
from wirephoto_service.receiver.device_cache import DeviceCache
from wirephoto_service.receiver.jobs import Jobs
from wirephoto_service.receiver.reassembly import Reassembly
from wirephoto_service.receiver.states import OpenTransfer, device_of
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
    reassembly: Reassembly
    jobs: Jobs
    devices: DeviceCache
    decoder: Decoder
    erase_sent: Callable[[str], Awaitable[object]]
    """Erases the sender's copy of a transfer, where one service plays both sides."""
    scrubber: Scrubber

    async def arriving(self, limit: int) -> list[Arriving]:
        return [_arriving(transfer) for transfer in await self.reassembly.newest("arriving", limit)]

    async def progress(self, transfer: str) -> Arriving | None:
        return next(map(_arriving, await self.reassembly.named(transfer)), None)

    async def parked_jobs(self, limit: int) -> list[ParkedJob]:
        return [
            ParkedJob(job.id, device_of(job.source), job.failure or "", job.attempts, _moment(job.parked))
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

    async def send_decision(
        self, transfer: str, digest: bytes, device: str, outcome: str, reasons: Sequence[int], note: str
    ) -> None:
        if enrolled := await self.devices.named(device):
            decision = Decided(transfer, cast(Outcome, outcome), tuple(reasons), note)
            sealed = cast(bytes, reply_sms(decision, enrolled.key, "binary"))
            await self.reassembly.decide(transfer, device, sealed)

    async def forget(self, transfer: str) -> None:
        await self.reassembly.forget(transfer)
        await self.erase_sent(transfer)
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
