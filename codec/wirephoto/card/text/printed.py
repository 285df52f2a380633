"""What the sender can tell about a line before coding it: what it says, and whether that is certain."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wirephoto.card.format.lines import can_carry
from wirephoto.card.geometry import Pixels
from wirephoto.card.text.ink import Ink
from wirephoto.card.text.zone import tidied
from wirephoto_models import lines, ocr
from wirephoto_models.lines import COLUMN_WIDTH, COLUMNS_PER_CHARACTER, STRIP_HEIGHT

_LETTER_MARGIN, _PUNCTUATION_MARGIN = 0.8, 0.4
_MOST_DOUBT = 0.25
_FOREIGN, _FOREIGN_IF_SUSPECT = 0.4, 0.08
_SUSPECT = re.compile(r"[A-Z][3469][A-Z]")
"""The digits that the reader makes of З, Ч, Б and Я."""
_STOP_MISSED = re.compile(r"\b\d\d[./-]\d\d ?\d{4}\b|\b\d\d ?\d\d[./-]\d{4}\b")
"""A date with one separator of its two: the other was too faint to read."""
_FAINT_INK = 0.3
_GLARING, _BURNT_OUT = 232, 245
_MOST_COLUMNS = 128
_PLAIN_CAPITALS = frozenset("ABCDEFGHIKLMNOPRSTUVWXYZ")
"""Those that reach neither above the capitals' line nor below the baseline, which J and Q may."""


def read_line(pixels: Pixels) -> ocr.Reading:
    reading = ocr.read([pixels])[0]
    return replace(reading, text=tidied(reading.text))


def is_certain(reading: ocr.Reading, letter_margin: float = _LETTER_MARGIN) -> bool:
    """Whether each character beats every other by a margin, and no further one was nearly read."""
    return all(
        character == " " or margin >= (letter_margin if character.isalnum() else _PUNCTUATION_MARGIN)
        for character, margin in zip(reading.text, reading.margins, strict=True)
    ) and all(chance < _MOST_DOUBT for _, chance in reading.doubts)


@dataclass(eq=False)
class Printed:
    """One printed line. Reading is slow, so it waits until somebody asks."""

    ink: Ink
    failed_check: bool = False
    """The line is part of a machine-readable zone whose check digits do not add up."""

    @cached_property
    def reading(self) -> ocr.Reading:
        left, top, right, bottom = self.ink.surround()
        return read_line(self.ink.photo[top:bottom, left:right])

    @property
    def text(self) -> str:
        return " ".join(self.reading.text.split())

    @property
    def size(self) -> float:
        """The height of the type, which lies between that of small letters and that of the whole line."""
        core = len(self.ink.core)
        return (core + min(self.ink.extent[3], 1.45 * core)) / 2

    @cached_property
    def columns(self) -> int:
        """The width at which the learned codec sees characters as large as it was trained on."""
        width = self.ink.extent[2]
        steps = np.diff(self.reading.positions)
        characters = max(len(self.text), width / np.median(steps) * 0.9 if len(steps) > 2 else 0)
        # The reader skips letters that it does not know, but no type is wider than this.
        characters = max(characters, width / (1.25 * self.size))
        return int(np.clip(round(COLUMNS_PER_CHARACTER * characters + 0.5), 3, _MOST_COLUMNS))

    @cached_property
    def foreign(self) -> bool:
        """Whether it has letters of a script that the reader does not know, and may take for Latin ones."""
        chances = lines.analyse(self.ink.strip(self.columns * COLUMN_WIDTH, STRIP_HEIGHT)[None])[1]
        return bool(chances.max() > (_FOREIGN_IF_SUSPECT if _SUSPECT.search(self.text) else _FOREIGN))

    @property
    def hint(self) -> str | None:
        """The reading, if it is good enough to be worth sending unconfirmed."""
        likely = can_carry(self.text) and np.mean(self.reading.confidences) > 0.85
        return self.text if likely and not self.foreign else None

    @cached_property
    def certain(self) -> bool:
        """Whether the photo itself leaves no doubt about any character."""
        return (
            not self.failed_check
            and self.hint is not None
            and is_certain(self.reading)
            and not _STOP_MISSED.search(self.text)
            and not self._has_unread_accent()
            and not self._has_unread_ink()
            and not self._runs_into_glare()
        )

    @cached_property
    def _characters(self) -> list[tuple[str, int]]:
        """Each character but spaces, and the column of the ink that it was read at."""
        left, reading = self.ink.surround()[0], self.reading
        places = zip(reading.text, reading.positions, strict=True)
        return [(character, round(left + place)) for character, place in places if character != " "]

    def _has_unread_accent(self) -> bool:
        """The reader is apt to drop an accent with full confidence, so look for ink beyond its letters."""
        reach = max(2, round(0.2 * self.size))
        capitals, small = [], []
        for character, middle in self._characters:
            rows = np.flatnonzero((self.ink.plane[:, max(0, middle - reach) : middle + reach] > 0.5).any(1))
            if len(rows) and character in _PLAIN_CAPITALS:
                capitals.append((-rows[0], rows[-1]))
            elif len(rows) and character in "aceosuz":
                small.append(rows[-1] - rows[0])
        slack = 0.14 * self.size
        # Each capital is held against its nearest neighbours, since a bent card bends its lines.
        for place, reaches in enumerate(capitals if len(capitals) > 2 else ()):
            first = max(0, min(place - 2, len(capitals) - 5))
            if (reaches - np.median(capitals[first : first + 5], axis=0)).max() > slack:
                return True
        return len(small) > 1 and bool(max(small) - min(small) > 1.7 * slack)

    def _has_unread_ink(self) -> bool:
        """A character half lost in glare is skipped with full confidence too, and leaves a number short."""
        core, (x, _, width, _) = self.ink.core, self.ink.extent
        inked = (self.ink.plane[core.start : core.stop] > _FAINT_INK).mean(0) > 0.25
        middles = np.array([middle for _, middle in self._characters])
        pitch = min(np.median(np.diff(middles)), self.size) if len(middles) > 2 else self.size
        columns = np.arange(max(0, round(x - 0.6 * pitch)), min(len(inked), round(x + width + 0.6 * pitch)))
        unexplained = np.abs(columns[:, None] - middles).min(1) > 0.66 * max(pitch, 0.85 * self.size) + 2
        return bool((inked[columns] & unexplained).sum() > 0.1 * self.size)

    def _runs_into_glare(self) -> bool:
        """Whether an end of the line fades into burnt-out paper, or meets some, where more may be hidden."""
        core, (x, _, width, _), reach = self.ink.core, self.ink.extent, round(self.size)
        band = self.ink.photo[core.start : core.stop].mean(2)
        paper = np.quantile(band, 0.8, axis=0)
        depth, line = paper - band.min(0), np.s_[x : x + width]
        usual_paper, usual_depth = np.quantile(paper[line], 0.35), np.quantile(depth[line], 0.85)
        fades = any(
            paper[line][end].mean() > max(_GLARING, usual_paper + 8)
            and depth[line][end].max() < 0.8 * usual_depth
            for end in (np.s_[:reach], np.s_[-reach:])
        )
        beyond = (paper[max(0, x - reach) : x], paper[x + width : x + width + reach])
        return fades or any(len(end) and end.mean() > max(_BURNT_OUT, usual_paper + 12) for end in beyond)
