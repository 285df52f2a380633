"""The receiver's view of pictures: list, wait for one, erase one."""

import asyncio
import time
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field
from redis import RedisError

from wirephoto.wire.frames import slot_of
from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.desk.routes.filters import Wanted
from wirephoto_service.desk.warnings import warnings_of
from wirephoto_service.receiver.receiver import Arriving
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ConflictError
from wirephoto_service.records.reviews.queue import MOST_COUNTED, Filter, Order
from wirephoto_service.records.reviews.views import PictureDetail, PictureSummary, SmsCounts
from wirephoto_service.web.guard import MayAdminister, MayRead
from wirephoto_service.web.shapes import Limit, Page

router = APIRouter(prefix="/v1", tags=["pictures"])

_LONGEST_WAIT = 300
_POLL_SECONDS = 0.25
_MOST_ARRIVING = 50


class Queue(BaseModel):
    pending: int = Field(description=f"Cases. Counting stops at {MOST_COUNTED}.")
    overdue: int
    disputed: int = Field(0, description="Those of the pending that wait for a supervisor.")
    waiting: int = Field(0, description="Those of the pending that an outside check has yet to answer for.")
    arriving: list[PictureSummary] | None = Field(description="The newest ones. Null while Redis is down.")


@router.get("/pictures")
def list_pictures(
    caller: MayRead,
    desk: TheDesk,
    wanted: Wanted,
    order: Order = "newest",
    limit: Limit = 50,
    after: str | None = None,
) -> Page[PictureSummary]:
    """Received pictures. `status=pending&order=deadline` is the desk's queue."""
    items, following = desk.records.pictures.page(
        wanted, desk.review_time, order=order, limit=limit, after=after
    )
    if items:
        desk.records.audit.note_look(caller.name, "pictures.listed", f"list/{caller.id}")
    return Page(items=items, next=following)


@router.get("/queue")
async def get_queue(_caller: MayRead, desk: TheDesk) -> Queue:
    """How much is waiting for review, and the transfers that are still arriving."""
    records, arriving = desk.records.cases, None
    # Reviewing needs only the database, and goes on without Redis.
    with suppress(RedisError, OSError):
        transfers = await desk.receiver.arriving(_MOST_ARRIVING)
        shown = await run_in_threadpool(desk.records.pictures.known, [transfer.id for transfer in transfers])
        arriving = [_on_its_way(transfer) for transfer in transfers if transfer.id not in shown]
    return Queue(
        pending=await run_in_threadpool(records.count, Filter(status="pending"), desk.review_time),
        overdue=await run_in_threadpool(records.count, Filter(overdue=True), desk.review_time),
        disputed=await run_in_threadpool(records.count, Filter(disputed=True), desk.review_time),
        waiting=await run_in_threadpool(records.count, Filter(outside="waiting"), desk.review_time),
        arriving=arriving,
    )


@router.get("/pictures/{id}")
async def get_picture(
    id: str,
    caller: MayRead,
    desk: TheDesk,
    request: Request,
    wait: Annotated[
        float,
        Query(ge=0, allow_inf_nan=False, description=f"Seconds to wait for it; at most {_LONGEST_WAIT} are."),
    ] = 0,
) -> PictureDetail:
    """One picture's record, or its progress. `wait` works before the first SMS has arrived, too."""
    deadline = time.monotonic() + min(wait, _LONGEST_WAIT)
    while not await _stored(desk, id):
        last_try = time.monotonic() >= deadline or desk.stopping.is_set() or await request.is_disconnected()
        try:
            progress = await desk.receiver.progress(id)
        except (RedisError, OSError):
            if last_try:
                raise
            progress = None
        if progress and (last_try or progress.failure):
            return _on_its_way(progress)
        if last_try:
            # It may have been stored since we looked.
            break
        await asyncio.sleep(_POLL_SECONDS)
    return await run_in_threadpool(look_at, desk, caller, id)


@router.delete("/pictures/{id}", status_code=204)
def erase_picture(id: str, caller: MayAdminister, desk: TheDesk) -> None:
    """Erase the picture, its readings, its reference and its note for good."""
    desk.records.erasure.erase(id, actor=caller.name)


def look_at(desk: Desk, caller: Caller, picture_id: str) -> PictureDetail:
    """A record, once the audit trail says who saw it."""
    picture = desk.records.pictures.get(picture_id, desk.review_time)
    # An app that polls the id that it was given must never get the other customer's approval.
    if picture.ambiguous and "-" not in picture_id and not caller.may("review"):
        raise ConflictError("ambiguous_id", "two pictures have this id; find yours by its reference")
    if picture.state == "ready":
        desk.records.audit.note_look(caller.name, "picture.seen", picture.id)
        picture.warnings = list(warnings_of(picture, desk.records))
    return picture


async def _stored(desk: Desk, picture_id: str) -> bool:
    if await run_in_threadpool(desk.records.pictures.known, [picture_id]):
        return True
    # A slot's name stands for its transfer while that arrives, and for its picture afterwards.
    if picture_id != slot_of(picture_id) or not await run_in_threadpool(
        desk.records.intake.in_slot, picture_id
    ):
        return False
    with suppress(RedisError, OSError):
        return await desk.receiver.progress(picture_id) is None
    return True


def _on_its_way(transfer: Arriving) -> PictureDetail:
    return PictureDetail(
        id=transfer.id,
        state="failed" if transfer.failure else "arriving",
        device=transfer.device,
        sms=SmsCounts(needed=transfer.sms_needed, received=transfer.sms_received, lost=0),
        received_at=transfer.started_at,
        failure=transfer.failure,
    )
