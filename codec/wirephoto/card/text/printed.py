"""What the sender can tell about a line before coding it: what it says, and whether that is certain."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wirephoto.card.format.line.learned import MOST_COLUMNS
from wirephoto.card.format.line.reading import can_carry
from wirephoto.card.geometry import Pixels, Plane
from wirephoto.card.text import omissions, second_reader
from wirephoto.card.text.agreement import (
    OF_PHOTO,
    contradicted,
    doubtful,
    spaced_surely,
    with_accents,
    with_spaces,
)
from wirephoto.card.text.glare import runs_into_glare
from wirephoto.card.text.ink import Ink
from wirephoto.card.text.scripts import Spelling, has_cyrillic, in_its_scripts
from wirephoto.card.text.zone import tidied
from wirephoto_models import lines, ocr
from wirephoto_models.glyphs import UNKNOWN
from wirephoto_models.lines import COLUMN_WIDTH, COLUMNS_PER_CHARACTER, STRIP_HEIGHT

_WIDER = 1.18
_WIDEST_TYPE = 1.25
"""As a share of its height. The first reader skips letters that it does not know, so its count may be low."""
_FOREIGN = 0.5
_LIKELY = 0.85
"""The mean confidence from which a reading is more help than hindrance at the desk."""
_DATE = re.compile(r"\b\d\d(\W*)\d\d(\W*)\d{4}\b|\b\d{4}(\W+)\d\d(\W+)\d\d\b")


def read_line(pixels: Pixels) -> ocr.Reading:
    reading = ocr.read([pixels])[0]
    return replace(reading, text=tidied(reading.text))


def _misses_a_stop(text: str) -> bool:
    """A date's two separators are alike. If they were not read so, one was too faint."""
    return any(a + c != b + d for a, b, c, d in _DATE.findall(text))


@dataclass(eq=False)
class Printed:
    """One printed line. Reading is slow, so it waits until somebody asks."""

    ink: Ink
    doubted: bool = False
    """Never to be verified: something covers part of it, or it fails a check of its kind."""
    among_cyrillic: bool = False
    """The card has Cyrillic on it, so a word that looks Latin may not be."""
    zone_text: str | None = field(default=None, init=False)
    _supports: dict[str, second_reader.Support] = field(default_factory=dict, init=False, repr=False)

    def read_as(self, text: str) -> None:
        """Takes the line as one of a machine-readable zone, each of its positions read by its kind."""
        self.zone_text = text.replace(" ", "")
        # With the true count, two characters take exactly three columns, and a row of fillers repeats.
        if self.columns != (
            columns := min(round(COLUMNS_PER_CHARACTER * len(self.zone_text)), MOST_COLUMNS - 1)
        ):
            self.columns = columns
            vars(self).pop("strips", None)
            vars(self).pop("views", None)
            self._supports.clear()

    @cached_property
    def reading(self) -> ocr.Reading:
        """By the first reader, which knows no Cyrillic."""
        left, top, right, bottom = self.ink.surround()
        return read_line(self.ink.photo[top:bottom, left:right])

    @property
    def text(self) -> str:
        """The best guess, however poor."""
        return self._spelling.text or " ".join(self.reading.text.split())

    @property
    def hint(self) -> str | None:
        """The text, if it is good enough to be worth sending unconfirmed."""
        text = self._spelling.text
        if text is None or not can_carry(text) or UNKNOWN in text:
            return None
        if self.zone_text is not None:
            return text
        chances = self._support(text).shapes if self.foreign else self.reading.confidences
        return text if np.mean(chances) > _LIKELY and not contradicted(text, self._support(text)) else None

    @property
    def certain(self) -> bool:
        """Whether the photo itself leaves no doubt about any character."""
        if self.doubted or (text := self.hint) is None or not self._spelling.seconded:
            return False
        support = self._support(text)
        if doubtful(text, self.reading, support, OF_PHOTO, zone=self.zone_text is not None):
            return False
        # A zone's rows have a known length, so nothing can be missing from one.
        return self.zone_text is not None or (
            spaced_surely(text, support)
            and not _misses_a_stop(text)
            and not self._omits_ink()
            and not runs_into_glare(self.ink, self.size)
        )

    @cached_property
    def foreign(self) -> bool:
        """Whether it has a letter that is not Latin, and does not look it."""
        return bool(self._first_support.foreign.max(initial=0) > _FOREIGN)

    @property
    def cyrillic(self) -> bool:
        """Whether it surely has Cyrillic in it, and not just a blot that looks so."""
        return has_cyrillic(self.hint or "")

    rings_told = False

    @property
    def zone(self) -> bool:
        return self.zone_text is not None

    @property
    def size(self) -> float:
        """The height of the type, which lies between that of small letters and that of the whole line."""
        core = len(self.ink.core)
        return (core + min(self.ink.extent[3], 1.45 * core)) / 2

    @cached_property
    def columns(self) -> int:
        """The width at which the learned codec sees characters as large as it was trained on."""
        width, steps = self.ink.extent[2], np.diff(self.reading.positions)
        by_pitch = 0.9 * width / np.median(steps) if len(steps) > 2 else 0
        characters = max(len(self.reading.text.strip()), by_pitch, width / (_WIDEST_TYPE * self.size))
        return int(np.clip(round(COLUMNS_PER_CHARACTER * characters + 0.5), 4, MOST_COLUMNS - 1))

    @cached_property
    def strips(self) -> list[Plane]:
        """Each width puts the characters elsewhere on the codec's columns, and so is a fresh look at them."""
        widest = min(max(round(_WIDER * self.columns), self.columns + 2), MOST_COLUMNS)
        widths = (self.columns, self.columns + 1, widest)
        return [self.ink.strip(columns * COLUMN_WIDTH, STRIP_HEIGHT) for columns in widths]

    @cached_property
    def views(self) -> list[lines.Glyphs]:
        """What the second reader makes of each of the strips."""
        return [lines.read(strip) for strip in self.strips]

    def _support(self, text: str) -> second_reader.Support:
        if text not in self._supports:
            self._supports[text] = second_reader.support(self.views, text)
        return self._supports[text]

    @cached_property
    def _first_support(self) -> second_reader.Support:
        return self._support(self.reading.text)

    @cached_property
    def _shapes(self) -> str:
        """The line's characters, whatever their script."""
        if not self.foreign:
            return with_spaces(with_accents(self.reading, self._first_support), self._first_support)

        def weakest(text: str) -> float:
            support = self._support(text)
            return min(float(support.shapes.min(initial=1)), 1 - support.extra)

        return max(dict.fromkeys(map(second_reader.spell, self.views)), key=weakest)

    @property
    def _spelling(self) -> Spelling:
        if self.zone_text is not None:
            return Spelling(self.zone_text)
        return in_its_scripts(self._shapes, among_cyrillic=self.among_cyrillic)

    def _omits_ink(self) -> bool:
        if self.foreign:
            return self._omits_foreign_accent()
        left, text = self.ink.surround()[0], with_accents(self.reading, self._first_support)
        characters, bare = (
            omissions.placed(text, self.reading, left),
            self._first_support.accents[:, 0].tolist(),
        )
        return (
            omissions.has_unread_accent(self.ink.plane, characters, self.size, bare)
            or omissions.has_unread_ink(self.ink, characters, self.size)
            or (" " in self._shapes and omissions.has_unread_stop(self.ink, characters, self.size))
        )

    def _omits_foreign_accent(self) -> bool:
        """The first reader skips Cyrillic letters, so the second says where they lie."""
        support, (x, _, width, _) = self._support(self.text), self.ink.box
        middles = np.rint(x - self.ink.origin[0] + width * support.places).astype(int).tolist()
        characters = list(zip(self.text.replace(" ", ""), middles, strict=True))
        return omissions.has_unread_accent(
            self.ink.plane, characters, self.size, support.accents[:, 0].tolist()
        )
