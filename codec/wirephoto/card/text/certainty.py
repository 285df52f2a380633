"""What the two readers together make of one line, and whether the photo leaves any doubt about it."""

import re
from dataclasses import dataclass

import numpy as np

from wirephoto.card.format.line.reading import can_carry
from wirephoto.card.geometry import Plane
from wirephoto.card.text import agreement, look_alikes, omissions
from wirephoto.card.text.glare import runs_into_glare
from wirephoto.card.text.line import RawLine, TextLine
from wirephoto.card.text.rings import with_rings_of
from wirephoto.card.text.scripts import Spelling
from wirephoto.card.text.second_reader import Support, Views
from wirephoto_models.glyphs import UNKNOWN

_FOREIGN = 0.5
_LIKELY = 0.85
"""The mean confidence from which a reading is more help than hindrance at the desk."""
_DATE = re.compile(r"\b\d\d(\W*)\d\d(\W*)\d{4}\b|\b\d{4}(\W+)\d\d(\W+)\d\d\b")


@dataclass(frozen=True, eq=False)
class ReadTwice(RawLine):
    """A line with both readers' answers. All that follows from them is arithmetic."""

    strips: tuple[Plane, ...]
    views: Views

    @property
    def foreign(self) -> bool:
        """Whether it has a letter that is not Latin, and does not look it."""
        # In a word with no Latin letter the first reader may find nothing, so any character stands in.
        return bool(self.views.support(self.reading.text.strip() or ".").foreign.max() > _FOREIGN)

    @property
    def shapes(self) -> str:
        """The line's characters, whatever their script."""
        if not self.foreign:
            first = self.views.support(self.reading.text)
            return agreement.with_spaces(agreement.with_accents(self.reading, first), first)

        def weakest(text: str) -> float:
            support = self.views.support(text)
            return min(float(support.shapes.min(initial=1)), 1 - support.extra)

        return max(self.views.spellings(), key=weakest)

    def is_likely(self, text: str) -> bool:
        chances = self.views.support(text).shapes if self.foreign else self.reading.confidences
        return len(chances) > 0 and bool(np.mean(chances) > _LIKELY)


def judged(line: ReadTwice, spelling: Spelling, *, zone: bool = False, rings_told: bool = False) -> TextLine:
    """The line, taken to say what `spelling` does."""
    text = spelling.text
    if text is None or not can_carry(text) or UNKNOWN in text:
        guess = text or " ".join(line.reading.text.split())
        return TextLine(line.ink, line.reading, line.strips, guess, hint=None, certain=False, zone=zone)
    support = line.views.support(text)
    likely = zone or (
        line.is_likely(text)
        and not agreement.contradicted(text, support)
        and (spelling.declared or not look_alikes.may_be_other_digits(line.ink, text, support))
    )
    reading = with_rings_of(text, line.reading) if rings_told else line.reading
    certain = (
        likely
        and spelling.seconded
        and not agreement.doubtful(text, reading, support, agreement.OF_PHOTO, zone=zone)
        # A zone's rows have a known length, and a known kind of character at each place.
        and (zone or not look_alikes.has_untold_twin(line.ink, text, support, rings_told=rings_told))
        and (zone or _is_whole(line, text, support))
    )
    hint = text if likely else None
    return TextLine(line.ink, line.reading, line.strips, text, hint, certain, zone, rings_told=rings_told)


def _is_whole(line: ReadTwice, text: str, support: Support) -> bool:
    # A date's two separators are alike. If they were not read so, one was too faint.
    return (
        agreement.spaced_surely(text, support)
        and all(a + c == b + d for a, b, c, d in _DATE.findall(text))
        and not _omits_ink(line, text, support)
        and not runs_into_glare(line.ink)
    )


def _omits_ink(line: ReadTwice, text: str, support: Support) -> bool:
    ink = line.ink
    if line.foreign:
        # The first reader skips Cyrillic letters, so the second says where they lie.
        letters = look_alikes.placed_by(ink, text, support)
        return omissions.has_unread_accent(ink.plane, letters, ink.size, support.accents[:, 0].tolist())
    first = line.views.support(line.reading.text)
    characters = omissions.placed(
        agreement.with_accents(line.reading, first), line.reading, ink.surround()[0]
    )
    return (
        omissions.has_unread_accent(ink.plane, characters, ink.size, first.accents[:, 0].tolist())
        or omissions.has_unread_ink(ink, characters)
        or (" " in text and omissions.has_unread_stop(ink, characters))
    )
