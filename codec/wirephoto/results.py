"""What coding a picture tells its caller."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any, Literal

from PIL import Image

from wirephoto.wire.cases import Part
from wirephoto.wire.frames import Kind
from wirephoto.wire.transports import Transport

Mode = Literal["photo", "card"]
Restore = Literal["off", "faithful", "gan"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Box = tuple[int, int, int, int]
"""x, y, width and height, in pixels."""


@dataclass(frozen=True)
class Advice:
    """Something that the agent should know before any SMS is paid for."""

    code: str
    """Such as no_card, glare, covered or needs_more_sms. docs/cards.md lists them, and more may be added."""
    message: str
    sms: int | None = None
    """With needs_more_sms: the budget, parity included, that carries all key lines."""
    field: str | None = None
    """The design's field that it concerns, or `portrait`."""
    part: Part | None = None
    """The part of a case that it concerns."""


@dataclass(frozen=True)
class Line:
    """One line of a card's text."""

    box: Box
    text: str | None
    """The sender's machine reading. It travels beside the picture and is never drawn into it."""
    verified: bool
    """The sender decoded these very pixels and confirmed each character against the photo."""


@dataclass(frozen=True)
class Notice:
    """Something about a received card that a reviewer must not overlook."""

    code: str
    """Such as mark, covered or field_missing. docs/cards.md lists them, and more may be added."""
    message: str
    box: Box | None = None


@dataclass(frozen=True)
class Barcode:
    """The sender's machine reading of a barcode. Anyone can print one: show it as plain text only."""

    format: str
    text: str
    box: Box


@dataclass(frozen=True, kw_only=True)
class Picture:
    """A received picture and how it was made."""

    image: Image.Image
    mode: Mode
    restore: Restore
    """The restoration that was applied, which `notes` explains if it is not the one asked for."""
    complete: bool = True
    mask: Image.Image | None = None
    """Of an incomplete picture: white where a photo was filled in, or a card's layer is missing."""
    lines: tuple[Line, ...] = ()
    portrait: Box | None = None
    notes: tuple[str, ...] = ()
    design: str | None = None
    """The name of the card's design, if it has one and the receiver holds it."""
    design_id: str | None = None
    """The design that the sender named, held or not."""
    design_title: str | None = None
    date_order: DateOrder | None = None
    calendars: Mapping[str, str] = field(default_factory=dict)
    """The calendar of each of the design's date fields, where the design names one."""
    fields: Mapping[str, Line] = field(default_factory=dict)
    """Each of the design's fields. One that did not arrive has the design's box and no text."""
    warnings: tuple[Notice, ...] = ()
    left_out: tuple[Box, ...] = ()
    """Where the card has something that did not travel. The picture is hatched there."""
    barcodes: tuple[Barcode, ...] = ()


def how_made(picture: Picture) -> str:
    return f"{picture.mode}, restore {picture.restore}, {'complete' if picture.complete else 'incomplete'}"


def note_on(picture: Picture) -> str:
    """The comment in a picture's file, which tells whoever is handed the file that it is no plain photo."""
    return f"Wirephoto: {how_made(picture)}"


@dataclass(frozen=True, kw_only=True)
class Decoded(Picture):
    """A picture from SMS. Of a case it is the front, or else the first part that came."""

    id: str
    reference: str
    received: int
    needed: int
    parts: Mapping[str, Picture] = field(default_factory=dict)
    """Of `front`, `back`, `customer` and `scene`, those that came."""
    details: Mapping[str, str] = field(default_factory=dict)
    taken_at: datetime | None = None
    """When the case was taken, by the sender's clock."""
    live: tuple[Part, ...] = ()
    """The parts that the sender says came from its live camera. The others came from files."""
    retake: int = 0


@dataclass(frozen=True)
class Payload:
    """A coded picture or case, before it is cut into SMS."""

    kind: Kind
    data: bytes
    advice: tuple[Advice, ...]
    parity: int
    """The parity SMS to send with it."""
    design: str | None = None
    card: Image.Image | None = None
    """The photo, flattened as the received card will be."""
    kept: bytes | None = field(default=None, repr=False)
    """Of a card or a case: all that its close-ups are cut from, as a sender stores it."""
    parts: Mapping[Part, Mode] = field(default_factory=dict)
    """Of a case: its parts in order, and how each was coded."""

    @property
    def mode(self) -> Mode:
        return next(iter(self.parts.values()), "card" if self.kind is Kind.CARD else "photo")


@dataclass(frozen=True, kw_only=True)
class Encoded:
    """A picture as SMS."""

    id: str
    """The transfer's name, which the receiver works out too."""
    sms: tuple[str, ...]
    """Hex for the binary and android transports, the text itself for text."""
    needed: int
    """Any this many of the SMS rebuild the picture. The rest are parity."""
    mode: Mode
    transport: Transport
    advice: tuple[Advice, ...]
    design: str | None = None
    """The name of the design that the card was matched to."""


def summary(encoded: Encoded, *, sealed: bool) -> dict[str, Any]:
    """What `encode --json` prints."""
    count = len(encoded.sms)
    return {"sealed": sealed, "count": count, "parity": count - encoded.needed} | asdict(encoded)
