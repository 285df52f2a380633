"""What the design routes answer. The server imports these, so they need none of the codec's steps."""

from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Literal, Self

from pydantic import BaseModel, Field

from wirephoto.results import Advice, Box, DateOrder, Notice
from wirephoto_service.records.designs.store import Revision, latest

Point = tuple[float, float]


class Boxes(BaseModel):
    """As in design.toml: [x, y, width, height] on the card scaled to 960 wide."""

    fields: dict[str, Box]
    portrait: Box | None = None
    personal: list[Box] = []
    dates: DateOrder | None = None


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

    title: str
    other_lines: list[Box] = Field(description="Print that was taken for the design's own, such as captions.")
    picture: str = Field(description="The flat card, as a data URL.")
    photo: str = Field(description="The whole photo, reduced, as a data URL.")
    photo_size: tuple[int, int]
    corners: list[Point] = Field(description="Of the card in the full-size photo, from its top left.")
    found: bool = Field(description="False if no card was seen, and the whole photo was taken for it.")
    advice: list[Advice]
    design: str | None = Field(description="The registered design that this card fits already, if any.")


@dataclass(frozen=True)
class Leftover:
    kind: Literal["face", "barcode", "number"]
    box: Box


class Wiped(BaseModel):
    """What registering a design would keep."""

    picture: str = Field(description="The card with every box wiped, as a data URL.")
    leftovers: list[Leftover] = Field(description="What is still there and looks like a holder's.")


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
