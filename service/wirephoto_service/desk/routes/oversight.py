"""The audit trail and the daily figures."""

from typing import Annotated

from fastapi import APIRouter, Query

from wirephoto_service.desk.context import TheDesk
from wirephoto_service.records.access.audit import AuditEntry
from wirephoto_service.records.pictures.tallies import Day
from wirephoto_service.web.guard import MayAdminister, MayRead
from wirephoto_service.web.shapes import Limit, Page

audit_router = APIRouter(prefix="/v1", tags=["administration"])
statistics_router = APIRouter(prefix="/v1", tags=["administration"])


@audit_router.get("/audit")
def list_audit(
    _caller: MayAdminister,
    desk: TheDesk,
    actor: str | None = None,
    action: str | None = None,
    subject: Annotated[str | None, Query(description="A picture's id, or a user's or device's name.")] = None,
    limit: Limit = 50,
    after: Annotated[int | None, Query(ge=0, lt=1 << 53)] = None,
) -> Page[AuditEntry]:
    """Who did what, newest first."""
    entries = desk.records.audit.page(
        limit=limit + 1, before=after, actor=actor, action=action, subject=subject
    )
    return Page(items=entries[:limit], next=str(entries[limit - 1].id) if entries[limit:] else None)


@statistics_router.get("/statistics")
def get_statistics(
    _caller: MayRead, desk: TheDesk, days: Annotated[int, Query(ge=1, le=366)] = 30
) -> Page[Day]:
    """Volume, SMS per card, loss and mean time to decision for each of the latest days, in UTC."""
    return Page(items=desk.records.tallies.latest(days))
