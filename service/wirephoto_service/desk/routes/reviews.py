"""Claiming a picture and deciding on it."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from wirephoto.wire.reasons import Reason
from wirephoto_service.desk.context import TheDesk
from wirephoto_service.desk.routes.pictures import look_at
from wirephoto_service.records.reviews.views import Claim, Fields, Outcome, PictureDetail
from wirephoto_service.web.guard import MayReview
from wirephoto_service.web.shapes import Body

router = APIRouter(prefix="/v1", tags=["review"])


class NewDecision(Body):
    outcome: Outcome
    reasons: list[Reason] = Field([], max_length=4, description="At least one, unless approved.")
    note: str = Field("", max_length=500, description="The device gets as much as fits in the SMS.")
    fields: Fields | None = Field(None, description="What the reviewer confirms that the card says.")


@router.post("/queue/next")
def claim_next(
    caller: MayReview, desk: TheDesk, skip: Annotated[list[str] | None, Query(max_length=100)] = None
) -> PictureDetail | None:
    """Claim the free picture with the nearest deadline. Null if there is none."""
    picture_id = desk.records.reviews.claim_next(caller, skip or ())
    return None if picture_id is None else look_at(desk, caller, picture_id)


@router.put("/pictures/{id}/claim")
def claim(id: str, caller: MayReview, desk: TheDesk) -> Claim:
    """Keep other reviewers off a picture for three minutes. Repeat to renew. 409 if another holds it."""
    return desk.records.reviews.claim(id, caller)


@router.delete("/pictures/{id}/claim", status_code=204)
def release(id: str, caller: MayReview, desk: TheDesk) -> None:
    """Give up one's own claim."""
    desk.records.reviews.release(id, caller)


@router.post("/pictures/{id}/decision")
def decide(id: str, decision: NewDecision, caller: MayReview, desk: TheDesk) -> PictureDetail:
    """Decide for good, and tell the device by SMS. 409 if another has claimed or decided the picture."""
    desk.records.reviews.decide(
        id, caller, decision.outcome, decision.reasons, decision.note.strip(), decision.fields
    )
    return look_at(desk, caller, id)
