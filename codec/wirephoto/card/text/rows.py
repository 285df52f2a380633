"""Following each line along its row, for the dots and lone digits that the detector takes for dirt."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.geometry import Pixels, Plane, grey_of, holds_middle
from wirephoto.card.planes import Mask, bounds, grown, opened, patches, quantile, window
from wirephoto.card.text.ink import contrast_of, darkness
from wirephoto.results import Box
from wirephoto_models.native import cv

_STROKE_REACH = 21
_FAINTEST = 0.25
"""Beside paler print, the paper's pattern would pass for characters."""
_SMALLEST_TYPE = 12
_SAME_INK = 0.8
"""A blot of the row has this share of the line's contrast."""
_SAME_PAPER = 0.15
"""Its paper differs from the line's by this share at most."""
_OFF_CENTRE = 0.25
"""How far a character's middle may be from the row's, in type sizes."""
_LARGEST = 1.35
"""The largest character, in type sizes."""
_LEAST_DOT = 0.14
"""The smallest: an Arabic zero is a dot at half height, where no stop stands."""
_SPACED = 0.45
"""In type sizes, the usual gap of a row whose characters stand apart."""
_NEXT, _NEXT_SPACED = 0.9, 4.2
"""The widest gap to a further character. Between spaced groups, a blank cell stands between two dots."""
_FEWEST_SPACED = 6
_BESIDE_ROW = 0.75
"""Type sizes above and below a row's middle, where print leaves the paper bare."""
_CROWDED = 0.1
"""With more than this share inked there, a blot is artwork."""
_RIM = 12


@dataclass(frozen=True)
class _Row:
    """The blots on a line's row across the whole card, from the left."""

    boxes: NDArray[np.int32]
    alike: Mask
    """Which could be characters of the line."""
    own: NDArray[np.intp]
    size: float

    @property
    def gaps(self) -> NDArray[np.int32]:
        """Between each blot and the next."""
        return np.asarray(self.boxes[1:, 0] - np.maximum.accumulate(self.boxes[:, 0] + self.boxes[:, 2])[:-1])

    def followed(self, open_: Mask, reach: float) -> slice:
        first, last, near = self.own[0], self.own[-1], self.gaps < reach * self.size
        while first and open_[first - 1] and near[first - 1]:
            first -= 1
        while last + 1 < len(open_) and open_[last + 1] and near[last]:
            last += 1
        return slice(first, last + 1)


def whole_rows(card: Pixels, boxes: Sequence[Box]) -> list[Box]:
    """The boxes, each widened to all of its line. The pieces of a widely spaced number become one."""
    grey = grey_of(card)
    ink, whole = darkness(grey, _STROKE_REACH), list(boxes)
    paper = (grey + np.float32(1)) / (1 - ink)
    for box in boxes:
        if box not in whole or not (row := _row_of(paper, ink, box)):
            continue
        others = [other for other in whole if other != box]
        if spaced := _spaced(row):
            whole = [spaced, *(other for other in others if not holds_middle(spaced, other))]
            continue
        run = row.followed(row.alike & ~_middles_in(others, row.boxes), _NEXT)
        if run != slice(row.own[0], row.own[-1] + 1):
            left, _, width, _ = _around(row, run)
            whole = [*others, bounds([box, (left, box[1], width, box[3])])]
    return sorted(whole, key=lambda box: box[1::-1])


def rows_in(card: Pixels, box: Box) -> list[Box]:
    """A box round each long row of print within a box, as a detector would leave it."""
    rows, columns = window(box, _RIM // 2)
    ink = darkness(grey_of(card[rows, columns]), _STROKE_REACH)
    inked = ink > max(contrast_of(ink), _FAINTEST / 2) / 2
    # Smearing joins a row's characters, and opening then removes what joins two rows.
    smeared = opened(grown(inked, _STROKE_REACH, 0), _SMALLEST_TYPE // 4)
    return [
        (columns.start + x, rows.start + y - height // 5, width, height + 2 * (height // 5))
        for x, y, width, height in patches(smeared)[1]
        if 3 * width > box[2]
    ]


def _spaced(row: _Row) -> Box | None:
    gaps = np.concatenate([[np.inf], row.gaps, [np.inf]]) / row.size
    # A word beside the number is told from it by letters that are close on both sides, or soon after.
    tight = np.maximum(gaps[:-1], gaps[1:]) < _SPACED / 2
    run = row.followed(row.alike & (np.convolve(tight, np.ones(3))[1:-1] == 0), _NEXT_SPACED)
    inner = gaps[run][1:]
    return _around(row, run) if len(inner) + 1 >= _FEWEST_SPACED and np.median(inner) > _SPACED else None


def _around(row: _Row, run: slice) -> Box:
    x, y, width, height = bounds(row.boxes[run].tolist())
    margin = round(0.3 * row.size)
    return max(0, x - margin), max(0, y - margin), width + 2 * margin, height + 2 * margin


def _row_of(paper: Plane, ink: Plane, box: Box) -> _Row | None:
    if (contrast := contrast_of(ink[window(box)])) < _FAINTEST:
        return None
    top = max(0, box[1] - box[3] // 2)
    band = ink[top : box[1] + 3 * box[3] // 2]
    labels, found = patches(band > contrast / 2)
    blots = np.array([(x, top + y, *extent) for x, y, *extent in found], np.int32).reshape(-1, 4)
    (x, y), heights, lengths = (blots[:, :2] + blots[:, 2:] // 2).T, blots[:, 3], blots[:, 2:].max(1)
    inside = _middles_in([box], blots)
    if not inside.any() or (size := quantile(heights[inside], 0.93)) < _SMALLEST_TYPE:
        return None
    middle = quantile(y[inside & (heights >= 0.7 * size)], 0.5)
    # Artwork has ink both above and below each of its blots.
    lanes = np.clip([round(middle + side * _BESIDE_ROW * size) for side in (-1, 1)], 0, len(ink) - 1)
    crowding = cv.blur((ink[lanes] > contrast / 3).astype(np.float32), (round(2.6 * size), 1)).min(0)
    alike = (
        np.isin(np.arange(len(blots)) + 1, labels[band > _SAME_INK * contrast])
        & (np.abs(y - middle) < _OFF_CENTRE * size)
        & (lengths < _LARGEST * size)
        & (np.abs(paper[y, x] / quantile(paper[y, x][inside], 0.5) - 1) < _SAME_PAPER)
        & (crowding[x] < _CROWDED)
        & (blots[:, 0] > _RIM)
        & (blots[:, 0] + blots[:, 2] < ink.shape[1] - _RIM)
    )
    # Whatever crosses the row's middle is a character or is in the way. Stops and specks are neither.
    crossing = (np.abs(y - middle) < heights / 2 + _LEAST_DOT * size) & (lengths >= _LEAST_DOT * size)
    chosen = np.flatnonzero(crossing)[blots[crossing, 0].argsort()]
    own = np.flatnonzero(inside[chosen])
    return _Row(blots[chosen], alike[chosen], own, size) if len(own) else None


def _middles_in(boxes: Sequence[Box], blots: NDArray[np.int32]) -> Mask:
    places = np.array(boxes).reshape(-1, 1, 4)
    offsets = blots[:, :2] + blots[:, 2:] / 2 - places[..., :2]
    return np.asarray(((offsets >= 0) & (offsets <= places[..., 2:])).all(2).any(0))
