"""A picture's record as callers see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from wirephoto.results import Box, DateOrder, Mode, Restore
from wirephoto.wire.cases import Part
from wirephoto.wire.reasons import Reason
from wirephoto_service.records.pictures.layout import BarcodeView, LineView, NoticeView, Source
from wirephoto_service.records.pictures.prefill import LONGEST_FIELD, Suggestion

Outcome = Literal["approved", "rejected", "retake"]
Status = Literal["pending", "approved", "rejected", "retake", "erased"]

_MOST_FIELDS = 64
_Typed = Annotated[str, StringConstraints(strip_whitespace=True, max_length=LONGEST_FIELD)]
AuditedReason = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=3, max_length=LONGEST_FIELD),
    Field(description="It stays in the audit trail for good, so it should not name the customer."),
]


def _only_if_set(default: object, description: str | None = None) -> Any:
    """A member that is left out while it is empty, so that what 0.1.0 stored reads as it did then."""
    return Field(default, description=description, exclude_if=lambda value: not value)


class Fields(BaseModel):
    """What a card says of its holder."""

    model_config = ConfigDict(extra="forbid")

    name: _Typed = ""
    number: _Typed = ""
    birth_date: date | None = None
    expiry_date: date | None = None
    surname: _Typed = _only_if_set("")
    given_names: _Typed = _only_if_set("")
    document_type: _Typed = _only_if_set("")
    other: Annotated[dict[_Typed, _Typed], Field(max_length=_MOST_FIELDS)] = _only_if_set(
        {}, "The other fields of the card's design, by name."
    )

    @model_validator(mode="after")
    def _with_whole_name(self) -> Self:
        if self.surname and self.given_names and not self.name:
            self.name = f"{self.surname} {self.given_names}"[:LONGEST_FIELD]
        return self

    @classmethod
    def of(cls, values: Mapping[str, str]) -> Self:
        own = {name: value for name, value in values.items() if name in cls.model_fields and name != "other"}
        other = [(name, value) for name, value in values.items() if name not in own]
        return cls.model_validate(own | {"other": dict(other[:_MOST_FIELDS])})

    def by_name(self) -> dict[str, str]:
        """Those that are not empty."""
        own = {name: str(value) for name, value in self if value and name != "other"}
        return {name: value for name, value in self.other.items() if value} | own


class SmsCounts(BaseModel):
    needed: int | None
    received: int
    lost: int


class Claim(BaseModel):
    by: str
    until: datetime


class Override(BaseModel):
    """An approval in spite of the rules."""

    model_config = ConfigDict(extra="forbid")

    # A released route may gain no required member, so an absent reason is refused as an empty one.
    stops: list[_Typed] = Field([], max_length=20, description="The code of each stop that it passes.")
    reason: AuditedReason = Field("", validate_default=True)


class EarlierDecision(BaseModel):
    outcome: Outcome
    reasons: list[Reason]
    by: str
    at: datetime


class Decision(BaseModel):
    outcome: Outcome
    reasons: list[Reason]
    note: str
    by: str
    at: datetime
    override: Override | None = _only_if_set(None)
    revision: int = _only_if_set(
        0,
        "The highest one stands. It counts a case's decisions from 0, and leaps after a restore from backup.",
    )
    parts: list[Part] = _only_if_set([], "Those that a retake is of.")
    overturn_reason: str = _only_if_set("")
    earlier: list[EarlierDecision] = _only_if_set([], "The decisions that it replaces, oldest first.")


class Edit(BaseModel):
    """A change to a value that was verified on the card."""

    field: str
    was: str
    now: str
    by: str
    at: datetime


class Held(BaseModel):
    outcome: Outcome
    by: str
    seconds_left: float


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
        False, description="A reviewer has vouched for all `fields`. Until then any may be a machine reading."
    )
    typed: bool = Field(False, exclude=True, description="`fields` are a reviewer's, confirmed or not.")
    sms: SmsCounts
    received_at: datetime
    deadline: datetime | None = None
    claim: Claim | None = None
    decision: Decision | None = None
    failure: str | None = None
    case: str | None = Field(None, description="The same for each of one customer's pictures, if linked.")
    part: Part | None = None
    agent: str | None = Field(None, description="The agent's name, as the sender gave it.")
    design: str | None = None
    ambiguous: bool = Field(False, description="Its sender gave another picture the same id.")
    withheld: bool = Field(False, description="So its decision is not sent to the device.")


class CaseSummary(PictureSummary):
    """A case's id, status and decision, with its front's record and what the other pictures add to that."""

    parts: list[Part | None] = Field(description="Of each picture of the case, oldest first.")
    details: dict[str, str] = Field({}, description="What the agent entered in the form, by name.")
    disputed: bool = Field(False, description="It waits for a supervisor, and its findings say why.")
    sms_paid: int = Field(0, description="Every SMS that the centre knows of, in both directions.")
    outside: Literal["waiting", "failing", "stop"] | None = _only_if_set(
        None, "The gravest of what its outside checks and attached findings say, if that holds it up."
    )


class Caution(BaseModel):
    code: Literal["incomplete", "expired", "check_digit", "number_seen"]
    message: str
    about: list[str] = Field([], description="The date, the failed checks, or the other pictures' ids.")


class PictureDetail(PictureSummary):
    width: int | None = None
    height: int | None = None
    restore: Restore | None = Field(None, description="How the default image is made.")
    taken_at: datetime | None = Field(None, description="By the sender's clock.")
    source: Source | None = Field(None, description="As the sender says. Older ones do not.")
    scene: bool = Field(False, description="A coarse view of the whole photo came with it.")
    turns: int = Field(0, description="Quarter turns, clockwise, that a reviewer gave it.")
    notes: list[str] = []
    lines: list[LineView] = []
    portrait: Box | None = None
    suggested: dict[str, Suggestion] = {}
    design_title: str | None = None
    date_order: DateOrder | None = Field(None, exclude=True)
    design_fields: dict[str, LineView] = Field({}, description="The line of each of its design's fields.")
    calendars: dict[str, str] = Field(
        {}, description="Of each date that is printed in another calendar. Suggested dates are Gregorian."
    )
    notices: list[NoticeView] = Field([], description="What the sender saw, such as a stamp or a finger.")
    left_out: list[Box] = Field([], description="Where the card has ink that did not travel.")
    barcodes: list[BarcodeView] = []
    edits: list[Edit] = _only_if_set([], "Each change that a reviewer made to a verified value.")
    checked: list[str] = _only_if_set([], "The unverified fields that they compared with the pixels.")
    failed_checks: list[str] = Field([], exclude=True)
    warnings: list[Caution] = []


@dataclass(frozen=True)
class CaseRecord:
    summary: CaseSummary
    pictures: list[PictureDetail]
    """In order of arrival."""
    current: list[PictureDetail]
    """Those that are neither erased nor replaced."""
    front: PictureDetail | None
    """The current one that speaks for the case."""
    told_at: datetime | None
    """When the SMS of its decision was last queued."""
