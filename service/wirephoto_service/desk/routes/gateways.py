"""How the gateways are doing, and the SMS that are parked."""

from dataclasses import asdict, dataclass
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.concurrency import run_in_threadpool

from wirephoto_gateway import Health, ParkedSms
from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Limit, Page

router = APIRouter(prefix="/v1", tags=["administration"])


@dataclass(frozen=True)
class GatewayHealth(Health):
    name: str
    provider: str
    transport: str


@dataclass(frozen=True)
class Retried:
    retried: int


@router.get("/gateways")
async def list_gateways(_caller: MayAdminister, desk: TheDesk) -> Page[GatewayHealth]:
    items = []
    for name, config in desk.gateways.items():
        health = asdict(await desk.outbox.health(name))
        items.append(GatewayHealth(**health, name=name, provider=config.provider, transport=config.transport))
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
    return Page(items=parked[:limit], next=str(after + limit) if parked[limit:] else None)


@router.post("/parked/sms/retry")
async def retry_all_sms(
    caller: MayAdminister, desk: TheDesk, gateway: str | None = None, transfer: str | None = None
) -> Retried:
    """Queue every parked SMS again, or those of one gateway or one transfer."""
    if count := await desk.outbox.retry_all(gateway=gateway, transfer=transfer):
        subject = transfer or gateway or ""
        await run_in_threadpool(desk.records.audit.note, caller.name, "sms.retried", subject, f"{count} SMS")
    return Retried(count)


@router.post("/parked/sms/{id}/retry", status_code=204)
async def retry_sms(id: str, caller: MayAdminister, desk: TheDesk) -> None:
    await _note(desk, caller, "sms.retried", id, found=await desk.outbox.retry(id))


@router.delete("/parked/sms/{id}", status_code=204)
async def discard_sms(id: str, caller: MayAdminister, desk: TheDesk) -> None:
    await _note(desk, caller, "sms.discarded", id, found=await desk.outbox.discard(id))


async def _note(desk: Desk, caller: Caller, action: str, subject: str, *, found: bool) -> None:
    if not found:
        raise NotFoundError("not_found", "nothing with this id is parked")
    await run_in_threadpool(desk.records.audit.note, caller.name, action, subject)
