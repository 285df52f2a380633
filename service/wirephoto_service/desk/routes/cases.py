"""Cases: one customer's pictures, read together and decided once."""

from datetime import datetime, timedelta
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from wirephoto.wire.cases import ALL_PARTS, Part
from wirephoto.wire.replies import LONGEST_NOTE
from wirephoto_service.desk.approval import open_case, passed, with_findings, with_work
from wirephoto_service.desk.case import Case, CaseField
from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.desk.findings import findings_of
from wirephoto_service.desk.review import Finding, Review
from wirephoto_service.desk.routes.filters import Wanted
from wirephoto_service.desk.routes.reviews import NewDecision
from wirephoto_service.receiver.faces import Comparison
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ConflictError
from wirephoto_service.records.originals.store import OriginalsView
from wirephoto_service.records.reviews.cases import version_of
from wirephoto_service.records.reviews.decisions import changed, require_due
from wirephoto_service.records.reviews.outside.answers import OutsideAnswer
from wirephoto_service.records.reviews.queue import Order
from wirephoto_service.records.reviews.views import (
    AuditedReason,
    CaseSummary,
    Decision,
    Edit,
    Fields,
    Held,
    PictureDetail,
    Status,
)
from wirephoto_service.web.guard import MayAdminister, MayRead, MayReview, MaySupervise
from wirephoto_service.web.shapes import Body, Limit, Page

router = APIRouter(prefix="/v1/cases", tags=["review"])

Checked = Annotated[
    list[str],
    Field(max_length=100, description="The unverified fields that were compared with their pixels."),
]


ReplyState = Literal["waiting", "sent", "withheld", "no_device", "off"]

_NO_REPLY: dict[ReplyState, str] = {
    "withheld": "the device cannot tell this case from another, so it gets no decision on it",
    "no_device": "this case came from no device that is still enrolled",
    "off": "replies are turned off, or the centre has no gateway to send them by",
}


class Reply(BaseModel):
    state: ReplyState = Field(description="`sent`: handed to the gateway's queue. The last three never are.")
    at: datetime | None = Field(description="When it was last sent.")


class CaseDetail(BaseModel):
    id: str = Field(description="That of its first picture. The `id` or `case` of any of them finds it too.")
    version: str = Field(description="Give it with a decision, which is refused if the case has changed.")
    status: Status
    disputed: bool = Field(False, description="It waits for a supervisor, and its findings say why.")
    pictures: list[PictureDetail] = Field(description="In order of arrival.")
    front: str | None = Field(None, description="The current picture that a reviewer's values lie with.")
    parts: list[Part] = Field([], description="Those that a retake can ask for: its own, and any it lacks.")
    details: dict[str, str] = Field({}, description="What the agent entered in the form, by name.")
    sms_paid: int = Field(0, description="Every SMS that the centre knows of, in both directions.")
    replaced: list[str] = Field(description="The pictures that a retake has taken the place of.")
    fields: list[CaseField]
    findings: list[Finding] = Field(description="With the fields as they stand here.")
    faces: Comparison | None = Field(None, description="Null without the extra `faces`, or without both.")
    outside: list[OutsideAnswer] = Field([], description="What outside checks say, and what is attached.")
    originals: dict[str, OriginalsView] = Field({}, description="By picture, where they were asked for.")
    edits: list[Edit] = Field([], description="Each change that a reviewer made to a verified value.")
    checked: list[str] = Field([], description="The unverified fields that they compared with the pixels.")
    decision: Decision | None = Field(description="The latest one, even if a retake has come since.")
    reply: Reply | None = Field(None, description="Whether the device has been sent that decision.")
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
    """One item for each case, with its own status. `status=pending&order=deadline` is the queue."""
    items, following = desk.records.cases.page(
        wanted, desk.review_time, order=order, limit=limit, after=after
    )
    if items:
        desk.records.audit.note_look(caller.name, "pictures.listed", f"list/{caller.id}")
    return Page(items=items, next=following)


@router.get("/{id}")
def get_case(id: str, caller: MayRead, desk: TheDesk) -> CaseDetail:
    """A case's pictures, the fields that they suggest together, and what would stop an approval."""
    case = _seen(desk, caller, id)
    summary, front = case.record.summary, case.record.front
    return CaseDetail(
        id=summary.id,
        version=version_of(case.pictures),
        status=summary.status or "pending",
        disputed=summary.disputed,
        pictures=case.pictures,
        front=front.id if front else None,
        parts=[part for part in ALL_PARTS if part in (*case.parts, *desk.records.form.get().required)],
        details=summary.details,
        sms_paid=summary.sms_paid,
        replaced=[picture.id for picture in case.replaced],
        fields=case.fields if case.current else [],
        findings=findings_of(Review(desk, case, case.values())) if case.current else [],
        faces=case.faces,
        outside=list(case.answers),
        originals=dict(case.originals),
        edits=[edit for picture in case.pictures for edit in picture.edits],
        checked=front.checked if front else [],
        decision=summary.decision,
        reply=_reply(desk, case) if summary.decision else None,
        held=desk.records.decisions.held([picture.id for picture in case.pictures]),
        may_override=case.rules.may_override(caller),
        note_bytes=LONGEST_NOTE,
    )


@router.delete("/{id}", status_code=204)
def erase_case(id: str, caller: MayAdminister, desk: TheDesk) -> None:
    """Erase each of its pictures, and its details, for good."""
    pictures = desk.records.cases.get(id, desk.review_time).pictures
    desk.records.erasure.erase(*(picture.id for picture in pictures), actor=caller.name)


@router.post("/{id}/findings")
def try_fields(id: str, draft: Draft, caller: MayRead, desk: TheDesk) -> Page[Finding]:
    """The warnings and stops that these fields would meet. Nothing is changed."""
    return Page(items=findings_of(Review(desk, _seen(desk, caller, id), draft.fields, draft.checked)))


@router.post("/{id}/decision")
def decide_case(id: str, decision: CaseDecision, caller: MayReview, desk: TheDesk) -> CaseDetail:
    """Decide a pending case. It is `held` for the rules' `undo_seconds`, and then takes effect."""
    return _decide(desk, caller, id, decision)


@router.delete("/{id}/decision", status_code=204)
def undo_decision(id: str, caller: MayReview, desk: TheDesk) -> None:
    """Take back one's own decision while it is held. 409 once it has taken effect."""
    desk.records.decisions.undo(id, caller)


@router.put("/{id}/decision")
def overturn_decision(id: str, decision: Overturn, caller: MaySupervise, desk: TheDesk) -> CaseDetail:
    """Replace a decision with another outcome. The device and the webhooks get it as a new revision."""
    return _decide(desk, caller, id, decision)


@router.post("/{id}/decision/resend", status_code=202)
def resend_decision(id: str, caller: MaySupervise, desk: TheDesk) -> Reply:
    """Send the device its decision again. 409 if the case is pending, or the device cannot be told."""
    state = _reply(desk, open_case(desk, id, caller)).state
    if state in _NO_REPLY:
        raise ConflictError(state, _NO_REPLY[state])
    desk.records.replies.resend(id, actor=caller.name)
    return Reply(state="waiting", at=None)


def _seen(desk: Desk, caller: Caller, name: str) -> Case:
    case = open_case(desk, name, caller)
    for picture in case.pictures:
        if picture.state == "ready":
            desk.records.audit.note_look(caller.name, "picture.seen", picture.id)
    return case


def _reply(desk: Desk, case: Case) -> Reply:
    summary, told_at = case.record.summary, case.record.told_at
    device = desk.records.devices.named(summary.device) if summary.device else None
    state: ReplyState = "sent" if told_at else "waiting"
    if summary.withheld:
        state = "withheld"
    elif device is None or device.revoked_at:
        state = "no_device"
    elif not (desk.settings.replies and desk.settings.max_replies_per_day and desk.gateways):
        state = "off"
    return Reply(state=state, at=told_at)


def _decide(desk: Desk, caller: Caller, name: str, decision: CaseDecision) -> CaseDetail:
    case = open_case(desk, name, caller)
    verdict = with_work(desk, case, decision.verdict(), decision.checked)
    summary, version = case.record.summary, version_of(case.pictures)
    # Asked here too, so that a case that is decided says so before it says what the rules stop.
    require_due(summary.status or "pending", summary.disputed, verdict)
    if decision.version not in (None, version):
        raise changed()
    desk.records.decisions.decide(
        name,
        caller,
        passed(case, caller, with_findings(desk, case, verdict, decision.checked)),
        version=version,
        undo_time=timedelta(seconds=case.rules.undo_seconds),
    )
    return get_case(name, caller, desk)
