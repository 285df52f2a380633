"""Asking the sender for a closer look at a part of a card."""

from datetime import timedelta
from typing import Annotated, Literal

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from wirephoto.close_up import DEFAULT_SMS, MOST_SMS
from wirephoto.results import Box
from wirephoto_service.receiver.receiver import TheReceiver
from wirephoto_service.records.errors import ConflictError, ErasedError, InvalidError
from wirephoto_service.records.pictures.close_ups import CloseUp
from wirephoto_service.records.pictures.identity import first_of
from wirephoto_service.records.reviews.views import PictureDetail
from wirephoto_service.web.guard import MayRead, MayReview
from wirephoto_service.web.shapes import Body, RowId
from wirephoto_service.web.site import Site, TheSite

router = APIRouter(prefix="/v1/pictures/{id}/close-ups", tags=["review"])

Obstacle = Literal["not_card", "decided", "too_old", "incomplete", "no_device", "off", "gone"]

_SMALLEST_SIDE = 4
_WHY: dict[str, str] = {
    "not_card": "close-ups are of cards, and this picture is a photo",
    "decided": "this card has been decided, so its sender has erased it",
    "too_old": "this card's sender is too old to send close-ups; ask for a retake",
    "incomplete": "this card has not arrived whole, so its sender is out of reach",
    "no_device": "this card came from no device that is still enrolled",
    "off": "close-ups are turned off, at the centre or at this card's sender",
    "gone": "the sender no longer has this card; ask for a retake",
    "asked": "the close-up has been asked for, and has not arrived yet",
    "unanswered": "the sender has not answered",
}


class NewCloseUp(Body):
    box: Box = Field(
        description="x, y, width and height on the received picture, or zeros for the whole photo."
    )
    sms: Annotated[int, Field(ge=1, le=MOST_SMS, description="The most that the answer may take.")] = (
        DEFAULT_SMS
    )


class CloseUpList(BaseModel):
    items: list[CloseUp]
    left: int = Field(description="How many more may be asked for.")
    default_sms: int = DEFAULT_SMS
    unavailable: Obstacle | None = Field(description="Why none can be asked for.")


@router.get("")
def list_close_ups(id: str, _caller: MayRead, site: TheSite) -> CloseUpList:
    picture = _picture(site, id)
    items = site.records.close_ups.of(picture.id)
    left = max(0, site.settings.max_close_ups - len(items))
    return CloseUpList(items=items, left=left, unavailable=_obstacle(site, picture, items))


@router.post("", status_code=201)
def ask_for_close_up(id: str, wanted: NewCloseUp, caller: MayReview, site: TheSite) -> CloseUp:
    """One SMS asks the sender for this part of the original photo. 409 says why it cannot be asked,
    as when another reviewer holds the case.
    """
    picture = _picture(site, id)
    if obstacle := _obstacle(site, picture, site.records.close_ups.of(picture.id)):
        raise ConflictError(obstacle, _WHY[obstacle])
    box = _on_card(wanted.box, picture) if any(wanted.box) else wanted.box
    site.records.claims.check(picture.id, caller)
    return site.records.close_ups.add(
        picture.id, box, wanted.sms, actor=caller.name, most=site.settings.max_close_ups
    )


@router.get("/{close_up}/image", response_class=Response, responses={200: {"content": {"image/png": {}}}})
async def get_close_up_image(
    id: str, close_up: RowId, caller: MayRead, site: TheSite, receiver: TheReceiver
) -> Response:
    """Plain pixels, in the shape of the box. 409 until they have arrived."""
    picture = await run_in_threadpool(_picture, site, id)
    found, coded = await run_in_threadpool(site.records.close_ups.get, picture.id, close_up)
    if coded is None:
        raise ConflictError(found.state, _WHY[found.state])
    await run_in_threadpool(site.records.audit.note_look, caller.name, "picture.seen", picture.id)
    payload = await run_in_threadpool(site.records.renditions.payload, picture.id)
    png = await receiver.decoder.close_up(coded, found.box, payload)
    return Response(png, media_type="image/png", headers={"Wirephoto-Restore": "off"})


def _picture(site: Site, picture_id: str) -> PictureDetail:
    picture = site.records.pictures.get(picture_id, timedelta())
    if picture.state == "erased":
        raise ErasedError
    return picture


def _obstacle(site: Site, picture: PictureDetail, earlier: list[CloseUp]) -> Obstacle | None:
    record = site.records.intake.known(first_of(picture.id))
    device = site.records.devices.named(picture.device) if picture.device else None
    # A sender of release 0.2.0 keeps the card alone, and says that the whole photo is gone.
    answers = {close_up.state for close_up in earlier if any(close_up.box)}
    obstacles: dict[Obstacle, bool] = {
        "not_card": picture.mode != "card",
        "decided": picture.status != "pending",
        "too_old": record is None or record.wire == 1,
        "incomplete": not picture.complete,
        "no_device": device is None or device.revoked_at is not None,
        "off": not (site.settings.max_close_ups and site.settings.replies) or "off" in answers,
        "gone": "gone" in answers,
    }
    return next((name for name, stands in obstacles.items() if stands), None)


def _on_card(box: Box, picture: PictureDetail) -> Box:
    """A box that was dragged past an edge ends there."""
    x, y, width, height = box
    right, bottom = min(x + width, picture.width or 0), min(y + height, picture.height or 0)
    x, y = max(x, 0), max(y, 0)
    if min(right - x, bottom - y) < _SMALLEST_SIDE:
        size = f"{picture.width} by {picture.height}"
        raise InvalidError(
            "bad_box", f"the box must cover {_SMALLEST_SIDE} pixels each way of this {size} card"
        )
    return x, y, right - x, bottom - y
