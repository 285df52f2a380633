"""The records that a filter lets through, as a file for a spreadsheet."""

import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Literal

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

Subject = Literal["cases", "pictures"]

_PAGE = 500
_CHUNK = 1 << 16
_COLUMNS = {"cases": spreadsheet.CASE_COLUMNS, "pictures": spreadsheet.PICTURE_COLUMNS}
_CSV: dict[str, Any] = {
    "response_class": StreamingResponse,
    "responses": {200: {"content": {"text/csv": {}}}},
}
_XLSX: dict[str, Any] = _CSV | {"responses": {200: {"content": {workbook.MEDIA_TYPE: {}}}}}


@router.get("/cases.csv", **_CSV)
def export_cases(
    caller: MayRead, desk: TheDesk, wanted: Wanted, order: Order = "newest"
) -> StreamingResponse:
    """A row for each case that `/v1/cases` lists, as CSV."""
    return _csv(desk, caller, "cases", wanted, order)


@router.get("/cases.xlsx", **_XLSX)
def export_cases_workbook(
    caller: MayRead, desk: TheDesk, wanted: Wanted, order: Order = "newest"
) -> StreamingResponse:
    """The same as a workbook, in which a number keeps its leading zeros and every digit."""
    return _xlsx(desk, caller, "cases", wanted, order)


@router.get("/pictures.csv", **_CSV)
def export_pictures(
    caller: MayRead, desk: TheDesk, wanted: Wanted, order: Order = "newest"
) -> StreamingResponse:
    """A row for each picture that `/v1/pictures` lists, as CSV."""
    return _csv(desk, caller, "pictures", wanted, order)


@router.get("/pictures.xlsx", **_XLSX)
def export_workbook(
    caller: MayRead, desk: TheDesk, wanted: Wanted, order: Order = "newest"
) -> StreamingResponse:
    """The same as a workbook."""
    return _xlsx(desk, caller, "pictures", wanted, order)


def _csv(desk: Desk, caller: Caller, subject: Subject, wanted: Filter, order: Order) -> StreamingResponse:
    def chunks() -> Iterator[str]:
        yield spreadsheet.header(_COLUMNS[subject])
        for page in _pages(desk, subject, wanted, order):
            yield spreadsheet.rows(page, _COLUMNS[subject])

    return StreamingResponse(chunks(), media_type="text/csv", headers=_begin(desk, caller, wanted, "csv"))


def _xlsx(desk: Desk, caller: Caller, subject: Subject, wanted: Filter, order: Order) -> StreamingResponse:
    def chunks() -> Iterator[bytes]:
        with tempfile.TemporaryFile() as file:
            records = (one for page in _pages(desk, subject, wanted, order) for one in page)
            workbook.write_workbook(records, file, _COLUMNS[subject], subject.title())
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


def _pages(desk: Desk, subject: Subject, wanted: Filter, order: Order) -> Iterator[Sequence[PictureSummary]]:
    source = desk.records.cases if subject == "cases" else desk.records.pictures
    after = None
    while True:
        items, after = source.page(wanted, desk.review_time, order=order, limit=_PAGE, after=after)
        yield items
        if after is None:
            return
