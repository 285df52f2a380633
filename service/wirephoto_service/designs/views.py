"""What the design routes answer. The server imports these, so they need none of the codec's steps."""

from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Literal, Self

from pydantic import BaseModel, Field

from wirephoto.results import Advice, Box, DateOrder, Notice
from wirephoto_service.records.designs.store import Revision, latest

Point = tuple[float, float]


class FieldChecks(BaseModel):
    """A table of design.toml, such as [checks.number]."""

    pattern: str | None = Field(None, description="# is a digit, @ a letter, and ? either.")
    check_digit: str | None = Field(None, description="luhn, icao or verhoeff.")
    script: str | None = Field(None, description="Such as latin, cyrillic or bengali.")
    may_be_blank: bool = False
    calendar: str | None = Field(None, description="Of a date, where it is not the card's.")


class Boxes(BaseModel):
    """As in design.toml: [x, y, width, height] on the card scaled to 960 wide."""

    fields: dict[str, Box]
    portrait: Box | None = None
    personal: list[Box] = []
    dates: DateOrder | None = None
    calendar: str | None = Field(
        None, description="gregorian, ethiopian, bikram_sambat, hijri or solar_hijri."
    )
    checks: dict[str, FieldChecks] = {}


class RevisionView(Boxes):
    id: str = Field(description="What a payload names it by.")
    revision: int
    title: str
    current: bool
    created_at: datetime
    created_by: str

    @classmethod
    def of(cls, revision: Revision) -> Self:
        own = {"revision": revision.number, "current": revision.is_current}
        return cls.model_validate(revision.keys | vars(revision) | own)


class DesignView(RevisionView):
    """A design at its current revision, or if it is retired at the last that was."""

    name: str
    revisions: list[RevisionView] = Field(description="Newest first.")

    @classmethod
    def of_history(cls, history: list[Revision]) -> Self:
        revisions = [RevisionView.of(revision) for revision in reversed(history)]
        return cls(**dict(RevisionView.of(latest(history))), name=history[0].name, revisions=revisions)


def designs_in(revisions: list[Revision]) -> list[DesignView]:
    histories = groupby(revisions, key=lambda revision: revision.name)
    return [DesignView.of_history(list(history)) for _, history in histories]


class Draft(Boxes):
    """A flattened card with boxes proposed. It shows a holder, and the service keeps none of it."""

    title: str = Field(description="Empty unless it was read with certainty.")
    doubtful: list[Box] = Field(
        description="Fields whose name is a guess, and boxes that may lie on artwork."
    )
    check_digits: list[str] = Field(
        description="The schemes that this card's number fits, perhaps by chance."
    )
    other_lines: list[Box] = Field(description="Print that was taken for the design's own, such as captions.")
    picture: str = Field(description="The flat card, as a data URL.")
    photo: str = Field(description="The whole photo, reduced, as a data URL.")
    photo_size: tuple[int, int]
    corners: list[Point] = Field(description="Of the card in the full-size photo, from its top left.")
    found: bool = Field(description="False if no card was seen, and the whole photo was taken for it.")
    advice: list[Advice]
    design: str | None = Field(description="The registered design that this card fits already, if any.")
    aligned: bool = Field(
        description="The picture lies exactly over the design that was named, so its boxes fit."
    )


class Comparison(BaseModel):
    """What a second holder's card shows of a design's boxes."""

    outcome: Literal["compared", "unrecognised", "same_holder"]
    same: list[Box] = Field([], description="Personal boxes that hold the same on both cards.")
    personal: list[Box] = Field([], description="Boxes that hold something else on the second card.")
    unboxed: list[Box] = Field([], description="Ink with no box, which the second card lacks.")


@dataclass(frozen=True)
class Leftover:
    kind: Literal["face", "barcode", "number"]
    box: Box


class Wiped(BaseModel):
    """What registering a design would keep."""

    picture: str = Field(description="The card with every box wiped, as a data URL.")
    leftovers: list[Leftover] = Field(description="What is still there and looks like a holder's.")
    kept: list[Box] = Field(description="Removed boxes that stay personal, since the picture is wiped there.")


@dataclass(frozen=True)
class TriedField:
    state: Literal["verified", "unverified", "missing"]
    text: str | None


class Trial(BaseModel):
    """What becomes of one photo, sent with the default options."""

    design: str | None = Field(description="The design that it was matched to.")
    sms: int | None = Field(description="Binary SMS, parity included. Null if no card was found.")
    fields: dict[str, TriedField] = {}
    advice: list[Advice] = []
    warnings: list[Notice] = []
    picture: str | None = Field(None, description="What the desk would show, as a data URL.")
