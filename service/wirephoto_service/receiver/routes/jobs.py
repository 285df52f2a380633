"""Whole transfers that the workers could not turn into a picture."""

from dataclasses import dataclass

from fastapi import APIRouter
from fastapi.concurrency import run_in_threadpool

from wirephoto_service.receiver.receiver import ParkedJob, TheReceiver
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Limit, Page
from wirephoto_service.web.site import TheSite

router = APIRouter(prefix="/v1/parked/jobs", tags=["administration"])


@dataclass(frozen=True)
class RetriedJobs:
    retried: int


@router.get("")
async def list_parked_jobs(
    _caller: MayAdminister, receiver: TheReceiver, limit: Limit = 50
) -> Page[ParkedJob]:
    """Whole transfers that the workers could not turn into a picture."""
    return Page(items=await receiver.parked_jobs(limit))


@router.post("/retry")
async def retry_all_jobs(caller: MayAdminister, receiver: TheReceiver, site: TheSite) -> RetriedJobs:
    """Give every parked transfer to the workers again."""
    count = 0
    for job in await receiver.parked_jobs(await receiver.reassembly.count("parked")):
        if await receiver.retry_job(job.id):
            count += 1
            await run_in_threadpool(site.records.audit.note, caller.name, "job.retried", job.id)
    return RetriedJobs(count)


@router.post("/{id}/retry", status_code=204)
async def retry_job(id: str, caller: MayAdminister, receiver: TheReceiver, site: TheSite) -> None:
    if not await receiver.retry_job(id):
        raise _not_parked()
    await run_in_threadpool(site.records.audit.note, caller.name, "job.retried", id)


@router.delete("/{id}", status_code=204)
async def discard_job(id: str, caller: MayAdminister, receiver: TheReceiver, site: TheSite) -> None:
    if not await receiver.discard_job(id):
        raise _not_parked()
    await run_in_threadpool(site.records.audit.note, caller.name, "job.discarded", id)


def _not_parked() -> NotFoundError:
    return NotFoundError("not_found", "nothing with this id is parked")
