"""From the tables' rows to the records that callers see."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import sqlalchemy as sa

from wirephoto.wire.reasons import REASONS, Reason
from wirephoto_service.records.pictures.layout import Layout
from wirephoto_service.records.pictures.tables import contents, pictures
from wirephoto_service.records.reviews.cases import Row
from wirephoto_service.records.reviews.claims import is_claimed
from wirephoto_service.records.reviews.tables import reviews, turns
from wirephoto_service.records.reviews.views import (
    CaseSummary,
    Claim,
    Decision,
    Fields,
    PictureDetail,
    PictureSummary,
    SmsCounts,
)

_JOINED = pictures.outerjoin(contents).outerjoin(reviews)
_COLUMNS = (
    pictures,
    *contents.c["reference", "note", "fields"],
    *(column for column in reviews.c if column.name != "picture"),
)
SUMMARIES = sa.select(*_COLUMNS).select_from(_JOINED)
DETAILS = sa.select(*_COLUMNS, contents.c.layout, turns.c.quarters).select_from(_JOINED.outerjoin(turns))


def summary_of(row: Row, review_time: timedelta, now: datetime) -> PictureSummary:
    fields, confirmed = _fields(row)
    return PictureSummary(
        id=row.id,
        state="erased" if row.status == "erased" else "ready",
        status=row.status,
        mode=row.mode,
        complete=row.complete,
        device=row.device,
        reference=row.reference or "",
        fields=fields,
        confirmed=confirmed,
        sms=SmsCounts(needed=row.sms_needed, received=row.sms_received, lost=row.sms_lost),
        received_at=row.received_at,
        deadline=row.received_at + review_time,
        claim=Claim(by=row.claimed_name, until=row.claimed_until) if is_claimed(row, now) else None,
        decision=_decision(row) if row.outcome else None,
        case=row.case_id,
        part=row.part,
        agent=row.agent,
        design=row.design,
        ambiguous=row.ambiguous,
        withheld=row.withheld,
    )


def detail_of(row: Row, review_time: timedelta, now: datetime) -> PictureDetail:
    layout = {} if row.layout is None else dict(Layout.model_validate(row.layout))
    return PictureDetail(**dict(summary_of(row, review_time, now)), **layout, turns=row.quarters or 0)


def case_of(row: Row, members: Sequence[Row], review_time: timedelta, now: datetime) -> CaseSummary:
    """A back or a customer's photo may say nothing itself."""
    case = CaseSummary(**dict(summary_of(row, review_time, now)), parts=[member.part for member in members])
    others = [member for member in reversed(members) if member.serial != row.serial]
    case.reference = next(filter(None, (one.reference for one in (row, *others))), "")
    case.agent = next(filter(None, (one.agent for one in (row, *others))), None)
    if others and not case.confirmed:
        values = {
            name: value for other in reversed(others) for name, value in _fields(other)[0].by_name().items()
        }
        case.fields = Fields.of(values | case.fields.by_name())
    return case


def _fields(row: Row) -> tuple[Fields, bool]:
    """Suggestions are stored by name, and a reviewer's fields as they were given."""
    stored = dict(row.fields or {})
    if stored.get("confirmed") is not True:
        return Fields.of(stored), False
    del stored["confirmed"]
    return Fields(**stored), True


def _decision(row: Row) -> Decision:
    earlier = row.earlier or []
    return Decision(
        outcome=row.outcome,
        reasons=_reasons(row.reasons),
        note=row.note or "",
        by=row.reviewer,
        at=row.decided_at,
        override=row.override,
        revision=len(earlier),
        overturn_reason=row.overturn_reason or "",
        earlier=[past | {"reasons": _reasons(past["reasons"])} for past in earlier],
    )


def _reasons(codes: Sequence[int]) -> list[Reason]:
    return [REASONS.get(code, "other") for code in codes]
