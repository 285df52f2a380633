"""Our own reader. It knows no language, so it sees the accent that a familiar word lacks,
and it knows Cyrillic, which the first reader takes for Latin."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.glyphs import CYRILLIC, GAP, GREEK, MARKS, SHAPES, UNKNOWN, glyph_of
from wirephoto_models.lines import Glyphs

Chances = NDArray[np.float32]

_ALIKE = (
    *("O0o", "Il1ı", ".,", "3Зз", "YУy", "6б", "Kkкκ", "Cc", "Ss", "Vv", "Ww", "Xxχ", "Zz", "Uuυ", "Ppρ"),
    *("Jj", "Øø", "aα", "bЬь", "iıι", "nηп"),
)
"""Shapes that differ by little more than size, or only in some fonts. Their neighbours have to tell."""
_TWIN_SAY = 0.6
"""So a к is taken for Cyrillic, and not for a k, only where the reader has little doubt."""
_BLANKS = [SHAPES.index(GAP), SHAPES.index(" ")]


def _among(shapes: str) -> NDArray[np.bool_]:
    return np.array([shape != GAP and shape in shapes for shape in SHAPES])


_FOREIGN = _among(CYRILLIC + GREEK + UNKNOWN)


@dataclass(frozen=True)
class Support:
    """How far the pixels bear a text out. The arrays have an entry for each character but spaces."""

    shapes: Chances
    """The chance of the character's shape, or of one that is like it."""
    exact: Chances
    marks: Chances
    """The chance of each of `MARKS`."""
    foreign: Chances
    """The chance of a letter that is not Latin, here or before. A look-alike of this one counts less."""
    spaces: Chances
    """The chance of a space before the character."""
    places: Chances
    """Where it is, as a share of the line's width."""
    extra: float
    """The greatest chance of a character that the text lacks."""

    def of_marks(self, text: str) -> Chances:
        marks = [MARKS.index(glyph_of(character)[1]) for character in text.replace(" ", "")]
        return self.marks[np.arange(len(marks)), marks]


class Views:
    """What the reader saw in a few strips of one line."""

    def __init__(self, views: Sequence[Glyphs]) -> None:
        self._views = views
        self._supports: dict[str, Support] = {}

    def spellings(self) -> list[str]:
        return list(dict.fromkeys(map(spell, self._views)))

    def support(self, text: str) -> Support:
        letters = text.replace(" ", "")
        if letters not in self._supports:
            self._supports[letters] = support(self._views, letters)
        return self._supports[letters]


def spell(view: Glyphs) -> str:
    """The likeliest text, in shapes: a Cyrillic letter that looks Latin comes as the Latin one."""
    shapes, marks, text = view.shapes, view.marks, ""
    winners = shapes.argmax(1)
    for run in np.split(np.arange(len(winners)), np.flatnonzero(np.diff(winners)) + 1):
        shape = SHAPES[winners[run[0]]]
        mark = MARKS[(shapes[run, winners[run]] @ marks[run]).argmax()] if shape.isalpha() else ""
        text += shape + mark
    return " ".join(unicodedata.normalize("NFC", text).split())


def support(views: Sequence[Glyphs], text: str) -> Support:
    """The mean over several views of one line, which fall differently on the reader's frames."""
    shapes = [glyph_of(character)[0] for character in text.replace(" ", "")]
    exact = np.array([_among(shape) for shape in shapes]).reshape(len(shapes), len(SHAPES))
    alike = exact.copy()
    for place, shape in enumerate(shapes):
        # A sign that this reader does not know may be taken for anything, or for nothing.
        alike[place] |= shape == UNKNOWN or _among("".join(group for group in _ALIKE if shape in group))
    each = [_support(view.shapes, view.marks, exact, alike) for view in views]
    *by_character, extra = (np.mean(parts, axis=0) for parts in zip(*each, strict=True))
    return Support(*by_character, float(extra))  # type: ignore[call-arg]


def _support(
    frames: Chances, marks: Chances, exact: NDArray[np.bool_], alike: NDArray[np.bool_]
) -> tuple[Chances, Chances, Chances, Chances, Chances, Chances, float]:
    count, fits, blank = len(exact), frames @ alike.T.astype(np.float32), frames[:, _BLANKS].sum(1)
    states = _aligned(fits, blank) if count else None
    if states is None:
        none = np.zeros(count, np.float32)
        return (
            none,
            none,
            np.zeros((count, len(MARKS)), np.float32),
            none + frames[:, _FOREIGN].sum(1).max(),
            none,
            none,
            1,
        )
    peaks = (
        fits * (states[:, None] == 2 * np.arange(count) + 1)
        + 1e-9 * (states[:, None] // 2 == np.arange(count))
    ).argmax(0)
    before, after = np.clip((states - 1) // 2, 0, count - 1), np.clip(states // 2, 0, count - 1)
    # A character may spill into the frame beside its own, and is not an extra one for that.
    beside = np.abs(np.arange(len(frames))[:, None] - peaks[np.stack([before, after], 1)]) <= 1
    beside |= (states % 2 == 1)[:, None]
    others = frames * ~((alike[before] & beside[:, :1]) | (alike[after] & beside[:, 1:]))
    others[:, _BLANKS] = 0
    foreign = np.zeros(count, np.float32)
    np.maximum.at(foreign, after, others[:, _FOREIGN].sum(1))
    others[peaks] = 0
    at_peaks = frames[peaks]
    foreign = np.maximum(foreign, _TWIN_SAY * (at_peaks * (alike & ~exact & _FOREIGN)).sum(1))
    # What a character leaves to the gap, when it lies between two frames, is no vote against it.
    written = np.maximum(1 - blank[peaks], 0.5)
    shapes, own = (np.minimum((at_peaks * chosen).sum(1) / written, 1) for chosen in (alike, exact))
    spaces = np.append(np.float32(0), np.maximum.reduceat(frames[:, SHAPES.index(" ")], peaks)[:-1])
    places = np.asarray((peaks + 0.5) / len(frames), np.float32)
    return shapes, own, marks[peaks], foreign, spaces, places, float(others.sum(1).max())


def _aligned(fits: Chances, blank: Chances) -> NDArray[np.intp] | None:
    """Each frame's state on the likeliest path: 2n + 1 in character n, and 2n in the gap before it."""
    frames, count = fits.shape
    scores = np.repeat(blank[:, None], 2 * count + 1, axis=1)
    scores[:, 1::2] = fits
    scores = np.log(scores + 1e-7)
    # Two like characters need a gap between them; others may follow at once.
    no_leap = np.full(2 * count + 1, -np.inf)
    no_leap[3::2] = np.where((fits[:, 1:] == fits[:, :-1]).all(0), -np.inf, 0)
    best = np.full(2 * count + 3, -np.inf)
    best[2], steps, ways = 0, [], np.empty((3, 2 * count + 1))
    for frame in range(frames):
        ways[0], ways[1], ways[2] = best[2:], best[1:-1], best[:-2] + no_leap
        steps.append(ways.argmax(0))
        best[2:] = ways.max(0) + scores[frame]
    if np.isinf(best[-2:].max()):
        return None
    path = [2 * count - 1 + int(best[-2:].argmax())]
    for step in steps[:0:-1]:
        path.append(path[-1] - int(step[path[-1]]))
    return np.array(path[::-1])
