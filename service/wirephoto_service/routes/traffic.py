"""How the gateways are doing, and the SMS and jobs that are parked."""

from dataclasses import asdict
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from wirephoto_service.auth.guard import MayAdminister
from wirephoto_service.desk.context import Desk, ParkedJob, TheDesk
from wirephoto_service.records.callers import Caller
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.routes.shapes import Limit, Page

router = APIRouter(prefix="/v1", tags=["administration"])
jobs_router = APIRouter(prefix="/v1", tags=["administration"])


class GatewayHealth(BaseModel):
    name: str
    provider: str
    transport: str
    state: Literal["idle", "ok", "failing"]
    queued: int
    parked: int
    sent: int
    delivered: int
    undelivered: int
    received: int
    refused: int
    last_sent_at: datetime | None
    last_received_at: datetime | None
    last_error_at: datetime | None
    last_error: str | None
    last_refusal: str | None


class ParkedSms(BaseModel):
    id: str
    gateway: str
    transfer: str
    number: str
    reason: str
    attempts: int
    parked_at: datetime


@router.get("/gateways")
async def list_gateways(_caller: MayAdminister, desk: TheDesk) -> Page[GatewayHealth]:
    items = []
    for name, config in desk.gateways.items():
        health = await desk.outbox.health(name)
        about = {
            "name": name,
            "provider": config.provider,
            "transport": config.transport,
        }
        items.append(GatewayHealth.model_validate(asdict(health) | about))
    return Page(items=items)


@router.get("/parked/sms")
async def list_parked_sms(
    _caller: MayAdminister,
    desk: TheDesk,
    limit: Limit = 50,
    after: Annotated[int, Query(ge=0, lt=1 << 31)] = 0,
) -> Page[ParkedSms]:
    """SMS that a gateway refused for good, newest first."""
    parked = await desk.outbox.parked(limit=limit + 1, offset=after)
    items = [ParkedSms.model_validate(sms, from_attributes=True) for sms in parked[:limit]]
    return Page(items=items, next=str(after + limit) if parked[limit:] else None)


@router.post("/parked/sms/{id}/retry", status_code=204)
async def retry_sms(id: str, caller: MayAdminister, desk: TheDesk) -> None:
    await _note(desk, caller, "sms.retried", id, found=await desk.outbox.retry(id))


@router.delete("/parked/sms/{id}", status_code=204)
async def discard_sms(id: str, caller: MayAdminister, desk: TheDesk) -> None:
    await _note(desk, caller, "sms.discarded", id, found=await desk.outbox.discard(id))


@jobs_router.get("/parked/jobs")
async def list_parked_jobs(_caller: MayAdminister, desk: TheDesk, limit: Limit = 50) -> Page[ParkedJob]:
    """Whole transfers that the workers could not turn into a picture."""
    return Page(items=await desk.pipeline.parked_jobs(limit))


@jobs_router.post("/parked/jobs/{id}/retry", status_code=204)
async def retry_job(id: str, caller: MayAdminister, desk: TheDesk) -> None:
    await _note(desk, caller, "job.retried", id, found=await desk.pipeline.retry_job(id))


@jobs_router.delete("/parked/jobs/{id}", status_code=204)
async def discard_job(id: str, caller: MayAdminister, desk: TheDesk) -> None:
    await _note(desk, caller, "job.discarded", id, found=await desk.pipeline.discard_job(id))


async def _note(desk: Desk, caller: Caller, action: str, subject: str, *, found: bool) -> None:
    if not found:
        raise NotFoundError("not_found", "nothing with this id is parked")
    await run_in_threadpool(desk.records.audit.note, caller.name, action, subject)
