"""What the desk asks of the receiver."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import cast

from wirephoto.results import Picture, Restore
from wirephoto.wire.replies import Decision, Outcome, reply_sms
from wirephoto_service.desk.context import Arriving, ParkedJob
from wirephoto_service.receiver.decoder import Decoder
from wirephoto_service.receiver.jobs import Jobs
from wirephoto_service.receiver.reassembly import Reassembly
from wirephoto_service.receiver.roster import Roster
from wirephoto_service.receiver.states import OpenTransfer, device_of
from wirephoto_service.redis_link import Scrubber
from wirephoto_service.sender.sender import Sender


@dataclass(frozen=True)
class ReceiverPipeline:
    """Implements desk.context.Pipeline."""

    reassembly: Reassembly
    jobs: Jobs
    roster: Roster
    decoder: Decoder
    sender: Sender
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
        if enrolled := await self.roster.named(device):
            decision = Decision(transfer, cast(Outcome, outcome), tuple(reasons), note)
            sealed = cast(bytes, reply_sms(decision, enrolled.key, "binary"))
            await self.reassembly.decide(transfer, device, sealed)

    async def forget(self, transfer: str) -> None:
        await self.reassembly.forget(transfer)
        await self.sender.erase(transfer)
        await self.scrubber.ask()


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
