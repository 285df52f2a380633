"""The list of document numbers that the rule `blocked` stops."""

from typing import Annotated

from fastapi import APIRouter, Form, UploadFile
from pydantic import BaseModel, Field

from wirephoto_service.desk.blocked_list import numbers_in
from wirephoto_service.desk.context import TheDesk
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Body
from wirephoto_service.web.uploads import UploadRoute

router = APIRouter(prefix="/v1/blocked-numbers", tags=["administration"], route_class=UploadRoute)


class BlockedCount(BaseModel):
    count: int


class Unblocked(Body):
    number: str = Field(max_length=200)


@router.get("")
def count_blocked(_caller: MayAdminister, desk: TheDesk) -> BlockedCount:
    return BlockedCount(count=desk.records.blocked.count())


@router.post("")
def import_blocked(
    file: UploadFile,
    caller: MayAdminister,
    desk: TheDesk,
    replace: Annotated[bool, Form(description="Unblock the numbers that the file lacks.")] = False,
    encoding: Annotated[str | None, Form(description="Of a CSV that is neither Unicode nor Western.")] = None,
) -> BlockedCount:
    """Block the numbers in a CSV or Excel file: one column, or the one headed `number`."""
    numbers = numbers_in(file.file.read(), encoding)
    return BlockedCount(count=desk.records.blocked.add(numbers, replace=replace, actor=caller.name))


@router.post("/removals")
def unblock(unblocked: Unblocked, caller: MayAdminister, desk: TheDesk) -> BlockedCount:
    """Take one number off the list. It goes in the body, since addresses end up in proxies' logs."""
    if not desk.records.blocked.remove(unblocked.number, actor=caller.name):
        raise NotFoundError("not_blocked", "this number is not blocked")
    return count_blocked(caller, desk)
