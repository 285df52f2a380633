"""Enrolling devices from a CSV or Excel file, and printing their codes."""

from collections import Counter
from datetime import timedelta
from typing import Annotated, get_args

from fastapi import APIRouter, Form, UploadFile
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field

from wirephoto_service.receiver.device_lists.reading import rows_in
from wirephoto_service.receiver.device_lists.slips import Language, Slip, page_of
from wirephoto_service.records.access.device_import import Outcome, Row, import_devices
from wirephoto_service.records.designs.signing import fingerprint
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Body
from wirephoto_service.web.site import TheSite
from wirephoto_service.web.uploads import UploadRoute

router = APIRouter(prefix="/v1", tags=["administration"], route_class=UploadRoute)

MOST_SLIPS = 2000


class ImportReport(BaseModel):
    dry_run: bool
    counts: dict[Outcome, int]
    rows: list[Row] = Field(description="In the file's order. Only this answer holds the new keys.")

    @classmethod
    def of(cls, rows: list[Row], *, dry_run: bool) -> "ImportReport":
        counts = Counter(row.outcome for row in rows)
        return cls(
            dry_run=dry_run, counts={outcome: counts[outcome] for outcome in get_args(Outcome)}, rows=rows
        )


class Slips(Body):
    slips: list[Slip] = Field(max_length=MOST_SLIPS)
    language: Language = "en"


@router.post("/device-imports")
def import_list(
    file: UploadFile,
    caller: MayAdminister,
    site: TheSite,
    dry_run: Annotated[bool, Form(description="Only say what would happen.")] = False,
    new_keys: Annotated[
        bool, Form(description="For lost codes: new keys for the devices never heard.")
    ] = False,
    encoding: Annotated[str | None, Form(description="Of a CSV that is neither Unicode nor Western.")] = None,
) -> ImportReport:
    """Enrol the new devices, and update the others' agent, dealer and region. A repeat changes nothing."""
    rows = import_devices(
        site.records.database,
        site.records.audit,
        rows_in(file.file.read(), site.settings.region, encoding),
        actor=caller.name,
        dry_run=dry_run,
        new_keys=timedelta(hours=site.settings.wait_hours) if new_keys else None,
    )
    return ImportReport.of(rows, dry_run=dry_run)


@router.post("/enrolment-slips", response_class=HTMLResponse)
def print_slips(wanted: Slips, _caller: MayAdminister, site: TheSite) -> HTMLResponse:
    """A page to print, for keys that the caller has been given. No stored key is ever read out."""
    page = page_of(wanted.slips, site.settings, fingerprint(site.records.database), wanted.language)
    return HTMLResponse(page, headers={"Content-Disposition": 'attachment; filename="enrolment-codes.html"'})
