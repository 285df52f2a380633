"""A picture's record as callers see it."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from wirephoto.results import Box, Mode, Restore
from wirephoto_service.desk.reasons import Reason

Outcome = Literal["approved", "rejected", "retake"]
Status = Literal["pending", "approved", "rejected", "retake", "erased"]
FieldName = Literal["name", "number", "birth_date", "expiry_date"]

LONGEST_FIELD = 200
_Typed = Annotated[str, StringConstraints(strip_whitespace=True, max_length=LONGEST_FIELD)]


class Fields(BaseModel):
    """What a card says of its holder."""

    model_config = ConfigDict(extra="forbid")

    name: _Typed = ""
    number: _Typed = ""
    birth_date: date | None = None
    expiry_date: date | None = None


class Suggestion(BaseModel):
    """A field's value as the machine read it."""

    value: str
    source: Literal["zone", "line"] = Field(
        description="`zone` is the machine-readable zone. With `line`, which line holds the field is a guess."
    )
    verified: bool = Field(description="Every line that it comes from is verified, and no check digit fails.")
    lines: list[int] = Field(description="Indexes into the picture's lines.")


class LineView(BaseModel):
    box: Box
    text: str | None = Field(description="The sender's machine reading.")
    verified: bool


class Layout(BaseModel):
    """What decoding found, kept so that only an image needs decoding again."""

    width: int
    height: int
    restore: Restore = Field(description="How the default image is made.")
    notes: list[str]
    lines: list[LineView]
    portrait: Box | None
    suggested: dict[FieldName, Suggestion]
    failed_checks: list[str]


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
    warnings: list[Caution] = []
