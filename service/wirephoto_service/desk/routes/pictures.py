"""The receiver's view of pictures: list, export, wait for one, erase one."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from redis import RedisError

from wirephoto.results import Mode
from wirephoto_service.desk import spreadsheet
from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.desk.warnings import warnings_of
from wirephoto_service.receiver.receiver import Arriving
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import InvalidError
from wirephoto_service.records.reviews.queue import MOST_COUNTED, Filter, Order
from wirephoto_service.records.reviews.views import PictureDetail, PictureSummary, SmsCounts, Status
from wirephoto_service.web.guard import MayAdminister, MayRead
from wirephoto_service.web.shapes import Limit, Page

router = APIRouter(prefix="/v1", tags=["pictures"])

_LONGEST_WAIT = 300
_POLL_SECONDS = 0.25
_MOST_ARRIVING = 50


async def _filter(
    q: Annotated[
        str,
        Query(
            max_length=200, description="Beginnings of words of the reference, device, name, number or id."
        ),
    ] = "",
    status: Status | None = None,
    mode: Mode | None = None,
    device: str | None = None,
    number: Annotated[str | None, Query(max_length=200, description="A whole document number.")] = None,
    since: Annotated[
        datetime | None, Query(description="Received then or later; UTC unless it says.")
    ] = None,
    until: Annotated[datetime | None, Query(description="Received before then.")] = None,
    overdue: Annotated[bool, Query(description="Only those still pending after their deadline.")] = False,
) -> Filter:
    since, until = _in_utc(since), _in_utc(until)
    return Filter(
        q=q, status=status, mode=mode, device=device, number=number, since=since, until=until, overdue=overdue
    )


def _in_utc(moment: datetime | None) -> datetime | None:
    try:
        return moment and moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except OverflowError:
        raise InvalidError("bad_time", "`since` or `until` lies outside the calendar") from None


Wanted = Annotated[Filter, Depends(_filter)]


class Queue(BaseModel):
    pending: int = Field(description=f"Counting stops at {MOST_COUNTED}.")
    overdue: int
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


@router.get("/pictures.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
def export_pictures(
    caller: MayRead, desk: TheDesk, wanted: Wanted, order: Order = "newest"
) -> StreamingResponse:
    """Every record that the filter lets through, as CSV."""
    # What was searched for may be somebody's name, which the trail could never forget.
    told = [
        name if name in ("q", "number") else f"{name}={value}"
        for name, value in vars(wanted).items()
        if value
    ]
    desk.records.audit.note(caller.name, "pictures.exported", detail=" ".join(told)[:500])

    def chunks() -> Iterator[str]:
        yield spreadsheet.HEADER
        after = None
        while True:
            items, after = desk.records.pictures.page(
                wanted, desk.review_time, order=order, limit=500, after=after
            )
            yield spreadsheet.rows(items)
            if after is None:
                return

    name = f"wirephoto-{desk.records.database.now():%Y-%m-%d}.csv"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(chunks(), media_type="text/csv", headers=headers)


@router.get("/queue")
async def get_queue(_caller: MayRead, desk: TheDesk) -> Queue:
    """How much is waiting for review, and the transfers that are still arriving."""
    records, arriving = desk.records.pictures, None
    # Reviewing needs only the database, and goes on without Redis.
    with suppress(RedisError, OSError):
        transfers = await desk.receiver.arriving(_MOST_ARRIVING)
        shown = await run_in_threadpool(records.known, [transfer.id for transfer in transfers])
        arriving = [_on_its_way(transfer) for transfer in transfers if transfer.id not in shown]
    return Queue(
        pending=await run_in_threadpool(records.count, Filter(status="pending"), desk.review_time),
        overdue=await run_in_threadpool(records.count, Filter(overdue=True), desk.review_time),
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
    if picture.state == "ready":
        desk.records.audit.note_look(caller.name, "picture.seen", picture.id)
        picture.warnings = list(warnings_of(picture, desk.records))
    return picture


async def _stored(desk: Desk, picture_id: str) -> bool:
    return bool(await run_in_threadpool(desk.records.pictures.known, [picture_id]))


def _on_its_way(transfer: Arriving) -> PictureDetail:
    return PictureDetail(
        id=transfer.id,
        state="failed" if transfer.failure else "arriving",
        device=transfer.device,
        sms=SmsCounts(needed=transfer.sms_needed, received=transfer.sms_received, lost=0),
        received_at=transfer.started_at,
        failure=transfer.failure,
    )
