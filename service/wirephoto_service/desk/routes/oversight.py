"""Watching over the desk: alerts, the audit trail, the figures, and the rules for approval."""

from datetime import datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from wirephoto_service.desk.context import TheDesk
from wirephoto_service.records.access.audit import AuditEntry
from wirephoto_service.records.audit_search import actors_called, subjects_called
from wirephoto_service.records.pictures.tallies import Day
from wirephoto_service.records.reviews.queue import Filter
from wirephoto_service.records.reviews.rankings import Measure, Ranked, Ranking
from wirephoto_service.records.reviews.rates import Kind, Rate
from wirephoto_service.records.reviews.rules import Rules
from wirephoto_service.web.guard import MayAdminister, MayRead, MaySupervise
from wirephoto_service.web.shapes import Limit, Page
from wirephoto_service.web.versions import IfMatch, tag

site_router = APIRouter(prefix="/v1", tags=["administration"])
centre_router = APIRouter(prefix="/v1", tags=["administration"])

_LATE_STOP_NEWS = timedelta(days=7)


class Alerts(BaseModel):
    disk_full: bool
    encrypted: bool = Field(description="Whether what is stored is encrypted with a data key.")
    erased_soon: int = Field(
        0, description="Pictures that nobody has reviewed, and retention will soon erase."
    )
    first_erasure: datetime | None = None
    failing_checks: list[str] = Field([], description="The outside checks whose latest call failed.")
    late_stops: int = Field(0, description="Approved cases for which a stop has come in the last 7 days.")


@site_router.get("/alerts")
def get_alerts(_caller: MayRead, desk: TheDesk) -> Alerts:
    """What everyone at the desk should know. It writes nothing, so it answers on a full disk too."""
    records = desk.records
    alerts = Alerts(disk_full=records.disk.full, encrypted=bool(records.database.data_key))
    alerts.failing_checks = [check.name for check in records.checks.all() if check.error]
    alerts.late_stops = records.answers.late_stops(_LATE_STOP_NEWS)
    if ages := desk.erasure_notice:
        old = Filter(status="pending", until=records.database.now() - ages[0])
        for oldest in records.pictures.page(old, desk.review_time, order="deadline", limit=1)[0]:
            alerts.erased_soon = records.pictures.count(old, desk.review_time)
            alerts.first_erasure = oldest.received_at + ages[1]
    return alerts


@site_router.get("/audit")
def list_audit(
    _caller: MayAdminister,
    desk: TheDesk,
    actor: Annotated[str | None, Query(description="A user's or an API key's name, in any case.")] = None,
    action: Annotated[list[str] | None, Query(description="Repeat it for several.", max_length=100)] = None,
    subject: Annotated[
        str | None,
        Query(
            description="A picture's id, the first 8 digits of it, or its reference; "
            "or the name of a user, key, device or design, in any case."
        ),
    ] = None,
    limit: Limit = 50,
    after: Annotated[int | None, Query(ge=0, lt=1 << 53)] = None,
) -> Page[AuditEntry]:
    """Who did what, newest first."""
    database = desk.records.database
    entries = desk.records.audit.page(
        limit=limit + 1,
        before=after,
        actor=actor and actors_called(database, actor.strip()),
        action=[name for name in action or () if name],
        subject=subject and subjects_called(database, subject.strip()),
    )
    return Page(items=entries[:limit], next=str(entries[limit - 1].id) if entries[limit:] else None)


@centre_router.get("/statistics")
def get_statistics(
    _caller: MayRead, desk: TheDesk, days: Annotated[int, Query(ge=1, le=366)] = 30
) -> Page[Day]:
    """Volume, SMS per card, loss and mean time to decision for each of the latest days, in UTC."""
    return Page(items=desk.records.tallies.latest(days))


@centre_router.get("/rates")
def get_rates(
    _caller: MaySupervise,
    desk: TheDesk,
    by: Kind = "reviewer",
    days: Annotated[int, Query(ge=1, le=366)] = 30,
    limit: Limit = 50,
    after: Annotated[int, Query(ge=0, lt=1 << 31)] = 0,
) -> Page[Rate]:
    """How cases were decided in the latest days, by reviewer, device and so on. The busiest come first."""
    found = desk.records.rates.latest(by, days, limit=limit + 1, skip=after)
    return Page(items=found[:limit], next=str(after + limit) if found[limit:] else None)


@centre_router.get("/rankings")
def get_rankings(
    _caller: MaySupervise,
    desk: TheDesk,
    by: Ranked = "agent",
    order: Measure = "stopped",
    days: Annotated[int, Query(ge=1, le=366)] = 30,
    limit: Annotated[int, Query(ge=1, le=50)] = 10,
    after: Annotated[int, Query(ge=0, lt=1 << 31)] = 0,
) -> Page[Ranking]:
    """The agents or dealers with the most stops, overrides or rejections in the latest days."""
    found, more = desk.records.rankings.latest(by, order, days, limit=limit, skip=after)
    return Page(items=found, next=str(after + limit) if more else None)


@centre_router.get("/rules")
def get_rules(_caller: MayRead, desk: TheDesk, response: Response) -> Rules:
    """What stops an approval."""
    rules = desk.records.rules.get()
    tag(response, rules.model_dump())
    return rules


@centre_router.patch("/rules")
def change_rules(
    changes: Rules, expected: IfMatch, caller: MayAdminister, desk: TheDesk, response: Response
) -> Rules:
    """Members that are left out stay as they are."""
    rules = desk.records.rules.change(changes, actor=caller.name, expected=expected)
    tag(response, rules.model_dump())
    return rules
