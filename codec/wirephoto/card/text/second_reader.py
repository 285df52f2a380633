"""Our own reader. It knows no language, so it sees the accent that a familiar word lacks,
and it knows Cyrillic, which the first reader takes for Latin."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.glyphs import ACCENTS, CYRILLIC, GAP, GREEK, SHAPES, UNKNOWN, glyph_of
from wirephoto_models.lines import Glyphs

Chances = NDArray[np.float32]

_ALIKE = (
    *("O0o", "Il1ı", ".,", "3Зз", "YУy", "6б", "Kkкκ", "Cc", "Ss", "Vv", "Ww", "Xxχ", "Zz", "Uuυ", "Ppρ"),
    *("Jj", "Øø", "aα", "bЬь", "iıι", "nηп"),
)
"""Shapes that differ by little more than size, or only in some fonts. Their neighbours have to tell."""
_OVERSIZED = re.compile("(?<=[а-я])[CKOPX]+")
"""After a small Cyrillic letter, these capitals are small letters that differ only by size."""
_TWIN_SAY = 0.6
"""So a к is taken for Cyrillic, and not for a k, only where the reader has little doubt."""
_BLANKS = [SHAPES.index(GAP), SHAPES.index(" ")]


@cache
def _among(shapes: str) -> NDArray[np.bool_]:
    return np.array([shape != GAP and shape in shapes for shape in SHAPES])


@cache
def _like(shape: str) -> NDArray[np.bool_]:
    # A sign that this reader does not know may be taken for anything, or for nothing.
    return _among(shape + "".join(group for group in _ALIKE if shape in group)) | (shape == UNKNOWN)


_FOREIGN = _among(CYRILLIC + GREEK + UNKNOWN)


@dataclass(frozen=True)
class Support:
    """How far the pixels bear a text out. The arrays have an entry for each character but spaces."""

    shapes: Chances
    """The chance of the character's shape, or of one that is like it."""
    exact: Chances
    accents: Chances
    """The chance of each of `ACCENTS`."""
    foreign: Chances
    """The chance of a letter that is not Latin, here or before. A look-alike of this one counts less."""
    spaces: Chances
    """The chance of a space before the character."""
    places: Chances
    """Where it is, as a share of the line's width."""
    extra: float
    """The greatest chance of a character that the text lacks."""

    def of_accents(self, text: str) -> Chances:
        accents = [ACCENTS.index(glyph_of(character)[1]) for character in text.replace(" ", "")]
        return self.accents[np.arange(len(accents)), accents]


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
    shapes, accents, text = view.shapes, view.accents, ""
    winners = shapes.argmax(1)
    for run in np.split(np.arange(len(winners)), np.flatnonzero(np.diff(winners)) + 1):
        shape = SHAPES[winners[run[0]]]
        accent = ACCENTS[(shapes[run, winners[run]] @ accents[run]).argmax()] if shape.isalpha() else ""
        text += shape + accent
    text = " ".join(unicodedata.normalize("NFC", text).split())
    return _OVERSIZED.sub(lambda found: found[0].replace("K", "к").lower(), text)


def support(views: Sequence[Glyphs], text: str) -> Support:
    """The mean over several views of one line, which fall differently on the reader's frames."""
    shapes = [glyph_of(character)[0] for character in text.replace(" ", "")]
    exact = np.array([_among(shape) for shape in shapes], bool).reshape(len(shapes), len(SHAPES))
    alike = np.array([_like(shape) for shape in shapes], bool).reshape(exact.shape)
    fits = [view.shapes @ alike.T.astype(np.float32) for view in views]
    blanks = [view.shapes[:, _BLANKS].sum(1) for view in views]
    paths = _aligned(fits, blanks) if shapes else [None] * len(views)
    each = [_support(*one, exact, alike) for one in zip(views, fits, blanks, paths, strict=True)]
    *by_character, extra = (np.mean(parts, axis=0) for parts in zip(*each, strict=True))
    return Support(*by_character, float(extra))  # type: ignore[call-arg]


def _support(
    view: Glyphs,
    fits: Chances,
    blank: Chances,
    states: NDArray[np.intp] | None,
    exact: NDArray[np.bool_],
    alike: NDArray[np.bool_],
) -> tuple[Chances, Chances, Chances, Chances, Chances, Chances, float]:
    count, frames, accents = len(exact), view.shapes, view.accents
    if states is None:
        none = np.zeros(count, np.float32)
        return (
            none,
            none,
            np.zeros((count, len(ACCENTS)), np.float32),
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
    return shapes, own, accents[peaks], foreign, spaces, places, float(others.sum(1).max())


def _aligned(fits: Sequence[Chances], blanks: Sequence[Chances]) -> list[NDArray[np.intp] | None]:
    """For each view, each frame's state on the likeliest path: 2n + 1 in character n, 2n in the gap before.

    The views are searched side by side, the shorter ones followed by frames that can only be gaps.
    """
    frames, count = max(map(len, fits)), fits[0].shape[1]
    scores = np.zeros((frames, len(fits), 2 * count + 1))
    scores[..., 1::2] = -np.inf
    for view, (fit, blank) in enumerate(zip(fits, blanks, strict=True)):
        scores[: len(fit), view, ::2] = np.log(blank[:, None] + 1e-7)
        scores[: len(fit), view, 1::2] = np.log(fit + 1e-7)
    # Two like characters need a gap between them; others may follow at once.
    no_leap = np.full(2 * count + 1, -np.inf)
    no_leap[3::2] = np.where((fits[0][:, 1:] == fits[0][:, :-1]).all(0), -np.inf, 0)
    best = np.full((frames + 1, len(fits), 2 * count + 3), -np.inf)
    best[0, :, 2] = 0
    stay, step, leap = best[..., 2:], best[..., 1:-1], best[..., :-2]
    for frame, score in enumerate(scores):
        stay[frame + 1] = np.maximum(np.maximum(stay[frame], step[frame]), leap[frame] + no_leap) + score
    moves = np.where(leap + no_leap > np.maximum(stay, step), 2, step > stay)

    def path(view: int) -> NDArray[np.intp] | None:
        states = [2 * count - 1 + int(best[-1, view, -2:].argmax())]
        for frame in range(frames - 1, 0, -1):
            states.append(states[-1] - moves.item(frame, view, states[-1]))
        return None if np.isinf(best[-1, view, -2:].max()) else np.array(states[::-1][: len(fits[view])])

    return [path(view) for view in range(len(fits))]
