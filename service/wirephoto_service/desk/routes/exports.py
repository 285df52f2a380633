"""The records that a filter lets through, as a file for a spreadsheet."""

import tempfile
from collections.abc import Iterator
from functools import partial

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from wirephoto_service.desk import spreadsheet, workbook
from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.desk.routes.filters import Wanted
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.reviews.queue import Filter, Order
from wirephoto_service.records.reviews.views import PictureSummary
from wirephoto_service.web.guard import MayRead

router = APIRouter(prefix="/v1", tags=["pictures"])

_PAGE = 500
_CHUNK = 1 << 16


@router.get("/pictures.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
def export_pictures(
    caller: MayRead, desk: TheDesk, wanted: Wanted, order: Order = "newest"
) -> StreamingResponse:
    """Every record that the filter lets through, as CSV."""

    def chunks() -> Iterator[str]:
        yield spreadsheet.HEADER
        yield from map(spreadsheet.rows, _pages(desk, wanted, order))

    return StreamingResponse(chunks(), media_type="text/csv", headers=_begin(desk, caller, wanted, "csv"))


@router.get(
    "/pictures.xlsx",
    response_class=StreamingResponse,
    responses={200: {"content": {workbook.MEDIA_TYPE: {}}}},
)
def export_workbook(
    caller: MayRead, desk: TheDesk, wanted: Wanted, order: Order = "newest"
) -> StreamingResponse:
    """The same as a workbook, in which a number keeps its leading zeros and every digit."""

    def chunks() -> Iterator[bytes]:
        with tempfile.TemporaryFile() as file:
            workbook.write_workbook((one for page in _pages(desk, wanted, order) for one in page), file)
            file.seek(0)
            yield from iter(partial(file.read, _CHUNK), b"")

    return StreamingResponse(
        chunks(), media_type=workbook.MEDIA_TYPE, headers=_begin(desk, caller, wanted, "xlsx")
    )


def _begin(desk: Desk, caller: Caller, wanted: Filter, suffix: str) -> dict[str, str]:
    """Notes the export in the audit trail, and gives the headers that name its file."""
    # What was searched for may be somebody's name, which the trail could never forget.
    told = [
        name if name in ("q", "number") else f"{name}={value}"
        for name, value in vars(wanted).items()
        if value
    ]
    desk.records.audit.note(caller.name, "pictures.exported", detail=" ".join(told)[:500])
    name = f"wirephoto-{desk.records.database.now():%Y-%m-%d}.{suffix}"
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def _pages(desk: Desk, wanted: Filter, order: Order) -> Iterator[list[PictureSummary]]:
    after = None
    while True:
        items, after = desk.records.pictures.page(
            wanted, desk.review_time, order=order, limit=_PAGE, after=after
        )
        yield items
        if after is None:
            return
