"""Administering outside checks, asking them again, and attaching a program's own finding to a case."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.records.reviews.outside.answers import LONGEST_MESSAGE, Result
from wirephoto_service.records.reviews.outside.checks import OutsideCheck
from wirephoto_service.records.reviews.views import Fields
from wirephoto_service.web.guard import MayAdminister, MayReview
from wirephoto_service.web.shapes import Body, Page, RowId

router = APIRouter(prefix="/v1/checks", tags=["administration"])
case_router = APIRouter(prefix="/v1/cases", tags=["review"])


class CheckAddress(Body):
    url: str


class NewCheck(CheckAddress):
    name: str = Field(description="What reviewers see it as.")


class CheckView(BaseModel):
    id: int
    name: str
    url: str
    created_at: datetime
    answered_at: datetime | None
    error: str | None = Field(description="Why the latest call failed.")
    waiting: int = Field(description="The cases that it has yet to answer for.")


class MadeCheck(CheckView):
    secret: str


class AskAgain(Body):
    fields: Fields | None = Field(
        None, description="As the reviewer has them. By default, as they were read."
    )


class Attached(Body):
    result: Result = Field(description="`pass` takes back one's own earlier finding.")
    message: str = Field("", max_length=LONGEST_MESSAGE, description="For the reviewer, never for the agent.")


@router.get("")
def list_checks(_caller: MayAdminister, desk: TheDesk) -> Page[CheckView]:
    return Page(items=[_view(desk, check) for check in desk.records.checks.all()])


@router.post("", status_code=201)
def add_check(check: NewCheck, caller: MayAdminister, desk: TheDesk) -> MadeCheck:
    """It is asked about each case and retake from now on. Only this answer holds the signing secret."""
    made = desk.records.checks.add(check.name, check.url.strip(), actor=caller.name)
    return MadeCheck(**dict(_view(desk, made)), secret=made.secret)


@router.patch("/{id}")
def move_check(id: RowId, address: CheckAddress, caller: MayAdminister, desk: TheDesk) -> CheckView:
    """Give it another address. It keeps its secret, and the cases that wait for it."""
    return _view(desk, desk.records.checks.move(id, address.url.strip(), actor=caller.name))


@router.post("/{id}/retry", status_code=204)
def retry_check(id: RowId, caller: MayAdminister, desk: TheDesk) -> None:
    """Call it now for every case on which it has failed."""
    desk.records.checks.retry(id, actor=caller.name)


@router.delete("/{id}", status_code=204)
def remove_check(id: RowId, caller: MayAdminister, desk: TheDesk) -> None:
    """Cases wait for it no longer. What it has answered stays."""
    desk.records.checks.remove(id, actor=caller.name)


@case_router.post("/{id}/checks", status_code=202)
def ask_checks_again(id: str, caller: MayReview, desk: TheDesk, asked: AskAgain | None = None) -> None:
    """Ask every outside check about this case anew. 409 if it is approved, or another's to work on."""
    desk.records.claims.check(id, caller)
    fields = asked.fields.by_name() if asked and asked.fields else None
    desk.records.answers.ask_again(id, fields, actor=caller.name)


@case_router.put("/{id}/findings/{name}", status_code=204)
def attach_finding(id: str, name: str, finding: Attached, caller: MayReview, desk: TheDesk) -> None:
    """Attach a finding under a name. It replaces the one that the same caller gave that name before."""
    desk.records.answers.attach(id, caller, name, finding.result, finding.message.strip())


def _view(desk: Desk, check: OutsideCheck) -> CheckView:
    return CheckView(**vars(check), waiting=desk.records.checks.backlog(check.id))
