"""What coding a picture tells its caller."""

from dataclasses import dataclass
from typing import Literal

from PIL import Image

Mode = Literal["photo", "card"]
Restore = Literal["off", "faithful", "gan"]
Box = tuple[int, int, int, int]
"""x, y, width and height, in pixels."""


@dataclass(frozen=True)
class Advice:
    """Something that the agent should know before any SMS is paid for."""

    code: str
    """no_card, cut_off, blur, glare, needs_more_sms, no_portrait or damaged_file. More may be added."""
    message: str
    sms: int | None = None
    """With needs_more_sms: the budget, parity included, that carries all key lines."""


@dataclass(frozen=True)
class Line:
    """One line of a card's text."""

    box: Box
    text: str | None
    """The sender's machine reading. It travels beside the picture and is never drawn into it."""
    verified: bool
    """The sender decoded these very pixels and confirmed each character against the photo."""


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
