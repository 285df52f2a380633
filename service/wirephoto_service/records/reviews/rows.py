"""From the tables' rows to the records that callers see."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import sqlalchemy as sa

from wirephoto.wire.reasons import REASONS, Reason
from wirephoto_service.records.pictures.layout import CardContent
from wirephoto_service.records.pictures.prefill import is_typed
from wirephoto_service.records.pictures.tables import cases, contents, pictures
from wirephoto_service.records.reviews.cases import Row, current_of, front_of
from wirephoto_service.records.reviews.claims import is_claimed
from wirephoto_service.records.reviews.outside.tables import outside_answers
from wirephoto_service.records.reviews.tables import decisions, reviews, turns
from wirephoto_service.records.reviews.views import (
    CaseSummary,
    Claim,
    Decision,
    Fields,
    PictureDetail,
    PictureSummary,
    SmsCounts,
)

_JOINED = pictures.join(cases, cases.c.serial == pictures.c.in_case).outerjoin(contents).outerjoin(reviews)
_COLUMNS = (
    pictures,
    *cases.c["claimed_name", "claimed_until"],
    *contents.c["reference", "note", "fields", "details"],
    *(column for column in reviews.c if column.name != "picture"),
)
SUMMARIES = sa.select(*_COLUMNS).select_from(_JOINED)
DETAILS = sa.select(*_COLUMNS, contents.c.layout, contents.c.work, turns.c.quarters).select_from(
    _JOINED.outerjoin(turns)
)
_OUTSIDE = (None, "waiting", "failing", "stop")
_GRAVEST = sa.func.max(
    sa.case(
        (outside_answers.c.result == "stop", _OUTSIDE.index("stop")),
        (outside_answers.c.error.is_not(None), _OUTSIDE.index("failing")),
        (outside_answers.c.result == "waiting", _OUTSIDE.index("waiting")),
    )
)
_OF_ANSWERS = sa.select(_GRAVEST).where(outside_answers.c.of_case == cases.c.serial).scalar_subquery()
CASES = sa.select(cases, decisions, _OF_ANSWERS.label("outside")).select_from(cases.outerjoin(decisions))


def summary_of(row: Row, review_time: timedelta, now: datetime) -> PictureSummary:
    fields, typed = _fields(row)
    return PictureSummary(
        id=row.id,
        state="erased" if row.status == "erased" else "ready",
        status=row.status,
        mode=row.mode,
        complete=row.complete,
        device=row.device,
        reference=row.reference or "",
        fields=fields,
        typed=typed,
        confirmed=typed and row.fields["confirmed"],
        sms=SmsCounts(needed=row.sms_needed, received=row.sms_received, lost=row.sms_lost),
        received_at=row.received_at,
        deadline=row.received_at + review_time,
        claim=Claim(by=row.claimed_name, until=row.claimed_until) if is_claimed(row, now) else None,
        decision=_decision(row, row.note) if row.outcome else None,
        case=row.case_id,
        part=row.part,
        agent=row.agent,
        design=row.design,
        ambiguous=row.ambiguous,
        withheld=row.withheld,
    )


def detail_of(row: Row, review_time: timedelta, now: datetime) -> PictureDetail:
    layout = {} if row.layout is None else vars(CardContent.model_validate(row.layout))
    return PictureDetail(
        **vars(summary_of(row, review_time, now)), **layout, **(row.work or {}), turns=row.quarters or 0
    )


def case_of(row: Row, members: Sequence[Row], review_time: timedelta, now: datetime) -> CaseSummary:
    """`row` is one of CASES, and `members` are its pictures in order of arrival."""
    current = current_of(members)
    front = front_of(current or members)
    as_taken = sorted(members, key=lambda member: (member.take, member.serial))
    own = vars(summary_of(front, review_time, now)) | {
        "id": row.id,
        "status": row.status,
        "mode": row.mode,
        "complete": all(member.complete for member in current or members),
        "received_at": row.received_at,
        "deadline": row.received_at + review_time,
        "reference": next(filter(None, (member.reference for member in (front, *reversed(as_taken)))), ""),
        "agent": next(filter(None, (member.agent for member in (front, *reversed(as_taken)))), None),
        "withheld": any(member.withheld for member in members),
        "decision": _case_decision(row, members) if row.outcome else None,
        "sms": SmsCounts(
            needed=sum(member.sms_needed for member in members),
            received=sum(member.sms_received for member in members),
            lost=sum(member.sms_lost for member in members),
        ),
    }
    case = CaseSummary(
        **own,
        parts=[member.part for member in members],
        details={name: value for member in as_taken for name, value in (member.details or {}).items()},
        disputed=row.disputed,
        sms_paid=row.sms,
        outside=_OUTSIDE[row.outside or 0],
    )
    # A back may say what the front does not. What was typed for a front that has been replaced says nothing.
    others = [member.fields for member in current if member.serial != front.serial and member.fields]
    read = [Fields.of(fields).by_name() for fields in others if not is_typed(fields)]
    if read and not case.typed:
        values = {name: value for fields in read for name, value in fields.items()}
        case.fields = Fields.of(values | case.fields.by_name())
    return case


def _case_decision(row: Row, members: Sequence[Row]) -> Decision:
    noted = [member for member in members if member.outcome and member.status != "erased"]
    latest = max(noted, key=lambda member: (member.decided_at, member.revision), default=None)
    decision = _decision(row, latest.note if latest else "")
    decision.parts = row.parts or []
    return decision


def _fields(row: Row) -> tuple[Fields, bool]:
    """And whether they are a reviewer's."""
    stored = dict(row.fields or {})
    if not is_typed(stored):
        return Fields.of(stored), False
    del stored["confirmed"]
    return Fields(**stored), True


def _decision(row: Row, note: str | None) -> Decision:
    earlier = row.earlier or []
    return Decision(
        outcome=row.outcome,
        reasons=_reasons(row.reasons),
        note=note or "",
        by=row.reviewer,
        at=row.decided_at,
        override=row.override,
        revision=row.revision,
        overturn_reason=row.overturn_reason or "",
        earlier=[past | {"reasons": _reasons(past["reasons"])} for past in earlier],
    )


def _reasons(codes: Sequence[int]) -> list[Reason]:
    return [REASONS.get(code, "other") for code in codes]
