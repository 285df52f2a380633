"""A printed line as a value: its ink, what it says, and whether that is certain."""

from dataclasses import dataclass, replace
from typing import Self

from wirephoto.card.geometry import Plane
from wirephoto.card.text.ink import Ink
from wirephoto_models.ocr import Reading


@dataclass(frozen=True, eq=False)
class RawLine:
    """A line that only the first reader has seen."""

    ink: Ink
    reading: Reading
    """By the first reader, which knows no Cyrillic."""

    @property
    def size(self) -> float:
        return self.ink.size


@dataclass(frozen=True, eq=False)
class TextLine(RawLine):
    """A line that both readers have seen, among the other lines of its card."""

    strips: tuple[Plane, ...]
    """The ink at a few widths. Each puts the characters elsewhere on the networks' columns."""
    text: str
    """The best guess, however poor."""
    hint: str | None
    """The text, if it is good enough to be worth sending unconfirmed."""
    certain: bool
    """Whether the photo itself leaves no doubt about any character. No other line is ever verified."""
    zone: bool = False
    """It is a row of a machine-readable zone."""
    implausible: bool = False
    """It was read surely, but its field's rule or its zone's check digits refuse it."""
    rings_told: bool = False
    """Its field's rule has told each O from a zero, so the readers need not."""

    def doubted(self) -> Self:
        """The same line, never to be verified."""
        return replace(self, certain=False)
