"""A picture's record as callers see it."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from wirephoto.results import Box, Mode, Restore
from wirephoto.wire.reasons import Reason
from wirephoto_service.records.pictures.layout import LineView
from wirephoto_service.records.pictures.prefill import FieldName, Suggestion

Outcome = Literal["approved", "rejected", "retake"]
Status = Literal["pending", "approved", "rejected", "retake", "erased"]


LONGEST_FIELD = 200
_Typed = Annotated[str, StringConstraints(strip_whitespace=True, max_length=LONGEST_FIELD)]


class Fields(BaseModel):
    """What a card says of its holder."""

    model_config = ConfigDict(extra="forbid")

    name: _Typed = ""
    number: _Typed = ""
    birth_date: date | None = None
    expiry_date: date | None = None


class SmsCounts(BaseModel):
    needed: int | None
    received: int
    lost: int


class Claim(BaseModel):
    by: str
    until: datetime


class Decision(BaseModel):
    outcome: Outcome
    reasons: list[Reason]
    note: str
    by: str
    at: datetime


class PictureSummary(BaseModel):
    id: str
    state: Literal["arriving", "failed", "ready", "erased"] = Field(description="`ready` once viewable.")
    status: Status | None = Field(None, description="Where its review stands.")
    mode: Mode | None = None
    complete: bool = False
    device: str | None
    reference: str = ""
    fields: Fields = Fields()
    confirmed: bool = Field(
        False, description="A reviewer gave `fields`. Until then they are machine readings."
    )
    sms: SmsCounts
    received_at: datetime
    deadline: datetime | None = None
    claim: Claim | None = None
    decision: Decision | None = None
    failure: str | None = None


class Caution(BaseModel):
    code: Literal["incomplete", "expired", "check_digit", "number_seen"]
    message: str
    about: list[str] = Field([], description="The date, the failed checks, or the other pictures' ids.")


class PictureDetail(PictureSummary):
    width: int | None = None
    height: int | None = None
    restore: Restore | None = Field(None, description="How the default image is made.")
    notes: list[str] = []
    lines: list[LineView] = []
    portrait: Box | None = None
    suggested: dict[FieldName, Suggestion] = {}
    failed_checks: list[str] = Field([], exclude=True)
    warnings: list[Caution] = []
