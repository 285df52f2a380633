"""Claiming a single picture, turning it and deciding on it."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from wirephoto.wire.cases import Part
from wirephoto.wire.reasons import Reason
from wirephoto_service.desk.approval import open_case, passed, with_findings, with_work
from wirephoto_service.desk.context import TheDesk
from wirephoto_service.desk.routes.pictures import look_at
from wirephoto_service.records.reviews.cases import version_of
from wirephoto_service.records.reviews.decisions import Verdict
from wirephoto_service.records.reviews.views import Claim, Fields, Outcome, Override, PictureDetail
from wirephoto_service.web.guard import MayReview
from wirephoto_service.web.shapes import Body

router = APIRouter(prefix="/v1", tags=["review"])


class NewDecision(Body):
    outcome: Outcome
    reasons: list[Reason] = Field([], max_length=4, description="At least one, unless approved.")
    note: str = Field("", max_length=500, description="The device gets as much as fits in the SMS.")
    parts: list[Part] = Field([], max_length=3, description="With a retake: those to take again.")
    fields: Fields | None = Field(None, description="What the reviewer confirms that the card says.")
    override: Override | None = Field(None, description="Needed to approve what the rules stop.")

    def verdict(self) -> Verdict:
        return Verdict.model_validate(dict(self) | {"note": self.note.strip()})


class Turned(Body):
    turns: int = Field(ge=0, le=3, description="Quarter turns, clockwise.")


@router.post("/queue/next")
def claim_next(
    caller: MayReview, desk: TheDesk, skip: Annotated[list[str] | None, Query(max_length=100)] = None
) -> PictureDetail | None:
    """Claim the free picture with the nearest deadline. Null if there is none.

    A case that an outside check has yet to answer for is passed over, if that would stop the caller.
    """
    rules = desk.records.rules
    answered = rules.get().outside_waiting and rules.newer_bind(caller)
    picture_id = desk.records.claims.claim_next(caller, skip or (), answered=answered)
    return None if picture_id is None else look_at(desk, caller, picture_id)


@router.put("/pictures/{id}/claim")
def claim(id: str, caller: MayReview, desk: TheDesk) -> Claim:
    """Keep others off a picture and its case for three minutes. Repeat to renew. 409 if one holds it."""
    return desk.records.claims.claim(id, caller)


@router.delete("/pictures/{id}/claim", status_code=204)
def release(id: str, caller: MayReview, desk: TheDesk) -> None:
    """Give up one's own claim."""
    desk.records.claims.release(id, caller)


@router.post("/pictures/{id}/decision")
def decide(id: str, decision: NewDecision, caller: MayReview, desk: TheDesk) -> PictureDetail:
    """Decide this picture's case, and tell the device at once. 409 if another has claimed or decided it.

    Each of the case's other pictures can then be decided once too: alike, or more strictly.
    The rules for approval hold for users, and for those API keys that they name.
    """
    case = open_case(desk, id, caller)
    verdict = with_work(desk, case, decision.verdict(), ())
    verdict = with_findings(desk, case, verdict, decision.fields.by_name() if decision.fields else ())
    version = None
    if case.rules.bind(caller) and case.record.summary.status == "pending":
        verdict = passed(case, caller, verdict)
        version = version_of(case.pictures)
    else:
        verdict.override = None
    desk.records.decisions.decide(id, caller, verdict, by_picture=True, version=version)
    return look_at(desk, caller, id)


@router.put("/pictures/{id}/turns", status_code=204)
def turn(id: str, turned: Turned, _caller: MayReview, desk: TheDesk) -> None:
    """Say which way up the desk shows a picture. Its image and boxes stay as they arrived."""
    desk.records.turns.set(id, turned.turns)
