"""Cases: one customer's pictures, read together and decided once."""

from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from wirephoto.wire.replies import LONGEST_NOTE
from wirephoto_service.desk.approval import open_case, passed
from wirephoto_service.desk.case import Case, CaseField
from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.desk.findings import Finding, findings_of
from wirephoto_service.desk.routes.filters import Wanted
from wirephoto_service.desk.routes.reviews import NewDecision
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ConflictError, ErasedError
from wirephoto_service.records.reviews.cases import version_of
from wirephoto_service.records.reviews.decisions import changed
from wirephoto_service.records.reviews.queue import Order
from wirephoto_service.records.reviews.views import (
    AuditedReason,
    CaseSummary,
    Decision,
    Fields,
    Held,
    PictureDetail,
    Status,
)
from wirephoto_service.web.guard import MayRead, MayReview, MaySupervise
from wirephoto_service.web.shapes import Body, Limit, Page

router = APIRouter(prefix="/v1/cases", tags=["review"])

Checked = Annotated[
    list[str],
    Field(max_length=100, description="The unverified fields that were compared with their pixels."),
]


class CaseDetail(BaseModel):
    id: str = Field(description="That of its first picture. The `id` or `case` of any of them finds it too.")
    version: str = Field(description="Give it with a decision, which is refused if the case has changed.")
    status: Status
    pictures: list[PictureDetail] = Field(description="Oldest first.")
    replaced: list[str] = Field(description="The pictures that a retake has taken the place of.")
    fields: list[CaseField]
    findings: list[Finding] = Field(description="With the fields as they stand here.")
    decision: Decision | None = Field(description="The latest one, even if a retake has come since.")
    held: Held | None = Field(description="A decision that can still be undone.")
    may_override: bool
    note_bytes: int = Field(description="How much of a note, in UTF-8, reaches the agent.")


class Draft(Body):
    fields: Fields
    checked: Checked = Field([])


class CaseDecision(NewDecision):
    checked: Checked = Field([])
    version: str | None = None


class Overturn(CaseDecision):
    overturn_reason: AuditedReason


@router.get("")
def list_cases(
    caller: MayRead,
    desk: TheDesk,
    wanted: Wanted,
    order: Order = "newest",
    limit: Limit = 50,
    after: str | None = None,
) -> Page[CaseSummary]:
    """As `/v1/pictures`, but with one item for each case. `status=pending&order=deadline` is the queue."""
    items, following = desk.records.pictures.cases(
        wanted, desk.review_time, order=order, limit=limit, after=after
    )
    if items:
        desk.records.audit.note_look(caller.name, "pictures.listed", f"list/{caller.id}")
    return Page(items=items, next=following)


@router.get("/{id}")
def get_case(id: str, caller: MayRead, desk: TheDesk) -> CaseDetail:
    """A case's pictures, the fields that they suggest together, and what would stop an approval."""
    case = _seen(desk, caller, id)
    decided = case.last_decided
    standing = (case.pending or case.current or case.pictures)[-1]
    return CaseDetail(
        id=case.pictures[0].id,
        version=version_of(case.pictures),
        status=standing.status or "pending",
        pictures=case.pictures,
        replaced=case.replaced,
        fields=case.fields if case.current else [],
        findings=findings_of(desk, case, case.values(), ()) if case.current else [],
        decision=decided.decision if decided else None,
        held=desk.records.decisions.held([picture.id for picture in case.pictures]),
        may_override=case.rules.may_override(caller),
        note_bytes=LONGEST_NOTE,
    )


@router.post("/{id}/findings")
def try_fields(id: str, draft: Draft, caller: MayRead, desk: TheDesk) -> Page[Finding]:
    """The warnings and stops that these fields would meet. Nothing is changed."""
    return Page(items=findings_of(desk, _seen(desk, caller, id), draft.fields, draft.checked))


@router.post("/{id}/decision")
def decide_case(id: str, decision: CaseDecision, caller: MayReview, desk: TheDesk) -> CaseDetail:
    """Decide every pending picture. It is `held` for the rules' `undo_seconds`, and then takes effect."""
    case = open_case(desk, id)
    if case.current and not case.pending:
        raise ConflictError("decided", "this case has been decided; a supervisor can overturn that")
    return _decide(desk, caller, _unchanged(case, decision), case.pending, case.to_decide(), decision)


@router.delete("/{id}/decision", status_code=204)
def undo_decision(id: str, caller: MayReview, desk: TheDesk) -> None:
    """Take back one's own decision while it is held. 409 once it has taken effect."""
    desk.records.decisions.undo(id, caller)


@router.put("/{id}/decision")
def overturn_decision(id: str, decision: Overturn, caller: MaySupervise, desk: TheDesk) -> CaseDetail:
    """Replace a decision with another outcome. The device and the webhooks get it as a new revision."""
    case = _unchanged(open_case(desk, id), decision)
    if case.pending:
        raise ConflictError("not_decided", "a picture of this case is pending; decide it first")
    chosen = [picture for picture in case.to_overturn() if picture.status != decision.outcome]
    if not chosen:
        raise ConflictError("same_outcome", f"the decision is already: {decision.outcome}")
    return _decide(desk, caller, case, chosen, chosen, decision)


def _seen(desk: Desk, caller: Caller, picture_id: str) -> Case:
    case = open_case(desk, picture_id)
    for picture in case.pictures:
        if picture.state == "ready":
            desk.records.audit.note_look(caller.name, "picture.seen", picture.id)
    return case


def _unchanged(case: Case, decision: CaseDecision) -> Case:
    if not case.current:
        raise ErasedError
    if decision.version not in (None, version_of(case.pictures)):
        raise changed()
    return case


def _decide(
    desk: Desk,
    caller: Caller,
    case: Case,
    leading: list[PictureDetail],
    chosen: list[PictureDetail],
    decision: CaseDecision,
) -> CaseDetail:
    verdict = passed(desk, case, caller, decision.verdict(), decision.checked)
    desk.records.decisions.decide(
        leading[-1].id,
        caller,
        verdict,
        together=[picture.id for picture in chosen],
        version=version_of(case.pictures),
        undo_time=timedelta(seconds=case.rules.undo_seconds),
    )
    return get_case(leading[-1].id, caller, desk)
