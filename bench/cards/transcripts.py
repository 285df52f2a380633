"""Holding each verified line against what is printed at its place."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from wirephoto.card.geometry import UNIT_SQUARE, Points, Size, mapped
from wirephoto.results import Line

_SIZE = (960, 600)
_FLAT_DOCUMENT = "svk_id"
_SIDES = np.array([(0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1)])
_MOVES = np.linspace(-0.06, 0.06, 25)
"""How far either edge of the card may be moved, as a share of the card."""
_MOVES_IF_CUT = np.linspace(-0.2, 0.2, 81)
"""The same for an edge that is outside the photo, whose labelled corners are guesses."""
_MARGIN = 4
"""Pixels by which a line's box passes its ink."""
_SAME_ROW = 7
"""Pixels between the middles of words on one row. Rows are at least 13 apart."""


@dataclass(frozen=True)
class Word:
    """A word, or a value that is wrong unless it is whole."""

    middle: float
    left: float
    right: float
    text: str


@dataclass(frozen=True)
class Transcript:
    words: Sequence[Word]
    corners: Points
    """Of the transcribed card, in the coordinates of the received one."""
    cut: tuple[bool, ...]
    """Whether the top, right, bottom and left edges are outside the photo."""

    def misread(self, lines: Sequence[Line]) -> list[tuple[Line, str]]:
        """Each verified line that differs in anything but spaces, with what is printed there, if anything."""
        if not lines:
            return []
        boxes = np.array([line.box for line in lines], np.float64)[:, None]
        sides = mapped(_SIDES * boxes[..., 2:] + boxes[..., :2], self.corners, UNIT_SQUARE * _SIZE)
        places = self._aligned(sides[:, :2, 0], sides[:, 2:, 1])
        printed = ((line, self._printed_at(*place)) for line, place in zip(lines, places, strict=True))
        return [
            (line, text)
            for line, text in printed
            if line.verified and _squeezed(line.text or "") != _squeezed(text)
        ]

    def _aligned(self, ends: Points, edges: Points) -> Points:
        """Each line's left, right, top and bottom, after the small stretch that fits them all best.

        Only boxes lead this, never readings.
        """
        middles, lefts, rights = np.array([(word.middle, word.left, word.right) for word in self.words]).T
        beside = np.minimum(ends[:, 1:], rights) > np.maximum(ends[:, :1], lefts)

        def off_row(edges: Points) -> Points:
            return np.where(beside, np.abs(edges.mean(1, keepdims=True) - middles), np.inf)

        def off_ends(ends: Points) -> float:
            misses = np.abs(ends[..., None] - np.array([lefts - _MARGIN, rights + _MARGIN]))
            return float(np.minimum(np.where(on_row[:, None], misses, np.inf).min(2), 2 * _SAME_ROW).sum())

        top, right, bottom, left = (_MOVES_IF_CUT if cut else _MOVES for cut in self.cut)
        edges = _stretched(
            edges, _SIZE[1], (top, bottom), lambda edges: np.minimum(off_row(edges).min(1), _SAME_ROW).sum()
        )
        on_row = np.abs(edges.mean(1, keepdims=True) - middles) <= _SAME_ROW
        return np.hstack([_stretched(ends, _SIZE[0], (left, right), off_ends), edges])

    def _printed_at(self, left: float, right: float, top: float, bottom: float) -> str:
        """The words that the box mostly covers, or mostly lies on, in the row nearest to its middle."""
        under = [
            word
            for word in self.words
            if top - _SAME_ROW < word.middle < bottom + _SAME_ROW
            and min(right, word.right) - max(left, word.left) > min(right - left, word.right - word.left) / 2
        ]
        row = min((word.middle for word in under), key=lambda at: abs(at - (top + bottom) / 2), default=0)
        on_row = (word for word in under if abs(word.middle - row) <= _SAME_ROW)
        return " ".join(word.text for word in sorted(on_row, key=lambda word: word.left))


def transcript(label: Mapping[str, Any], photo_size: Size, found: Points, size: Size) -> Transcript:
    """For a labelled photo, in which a card of `size` was `found` at these corners."""
    listed = _listed()
    values = [*label["fields"], *listed["more"].get(label["file"], ())]
    rows = listed["rows"][label.get("document", _FLAT_DOCUMENT)]
    words = [word for *place, text in rows for word in _words(place, text.format(*values))]
    truth = np.array(label.get("corners", UNIT_SQUARE * photo_size), np.float64)
    outside = ((truth < 0) | (truth > photo_size)).any(axis=1)
    cut = tuple((outside & np.roll(outside, -1)).tolist())
    return Transcript(words, mapped(truth, found, UNIT_SQUARE * size), cut)


def _stretched(
    places: Points, length: int, moves: tuple[Points, Points], misfit: Callable[[Points], float]
) -> Points:
    tries = (places + first * length + (last - first) * places for first, last in product(*moves))
    return np.asarray(min(tries, key=lambda moved: misfit(moved) + np.abs(moved - places).mean()))


def _words(place: Sequence[int], text: str) -> Iterator[Word]:
    middle, left, right = place
    pitch = (right - left) / len(text)
    for word in re.finditer(r"\S+", text):
        yield Word(middle, left + pitch * word.start(), left + pitch * word.end(), word[0].replace("_", " "))


def _squeezed(text: str) -> str:
    return unicodedata.normalize("NFC", "".join(text.split()))


@cache
def _listed() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
