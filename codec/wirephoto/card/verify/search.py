"""Searching the learned codec for the code that is closest to the photo for its bits.

Only pixels lead this search. The readers say no more than where to look harder, so they remain a check.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.format.line.learned import PERIOD, REPEAT, kinds_of
from wirephoto.card.geometry import Plane
from wirephoto.card.verify.camera import SPOT, Camera, blurred
from wirephoto_models import lines
from wirephoto_models.lines import COLUMN_WIDTH, DEPTHS, Code

_DEPTHS = np.array(DEPTHS)
_BITS = np.append(1.8 * _DEPTHS, 1)
"""Roughly, for a column of each depth and for a repeat."""
Moves = Sequence[tuple[int, bool]]
"""What is tried on a column: a change of depth, and whether its values are rounded afresh."""
_FIRST_MOVES: Moves = ((-1, False), (-1, True), (0, True))
_CLOSER_MOVES: Moves = ((1, False), (2, False), (0, True), (1, True))
_JITTER = 0.2
_CONTEXT = 3
"""Columns that are drawn on each side of those that change."""
_APART = 3
"""Columns this far apart hardly touch each other's pixels, so one drawing tries a change in each."""
_CHARACTER_REACH = 1.3
"""Columns from a character's middle."""
_WORTH_REPEATING = 40
"""Columns. No zone line has fewer, and few other lines have a row of equal characters."""
_TAKEN = 1e4
_GATHERED = 8
"""One missing stroke turns an 8 into a 3, so error in one spot counts for more than error spread thin."""
_CLEAN_WEIGHT = 0.5
"""A blurred photo excuses a ragged stroke. So drawings are also held against the deepest code's."""


class Search:
    def __init__(self, seen: Plane) -> None:
        self.seen, self._values = seen, lines.analyse(seen)
        self._by_depth = lines.to_code(self._values, _DEPTHS[1:, None])
        drawn = lines.synthesise(self._by_depth)
        self._clean, self._camera = drawn[-1], Camera.fit(self.seen, drawn[-1])
        self._errors_by_depth = self._errors(drawn)
        self._random = np.random.default_rng(0)

    def closest(self, price: float) -> Code:
        """The code at which one more bit would take away less error than `price`."""
        costs = self._errors_by_depth / _APART + price * _BITS[1:REPEAT, None]
        code: Code = self._by_depth[costs.argmin(0), np.arange(len(self._values))]
        self._improve(code, np.arange(len(code)), price, _FIRST_MOVES)
        if len(code) >= _WORTH_REPEATING:
            self._repeat(code, price)
        return code

    def closer(self, code: Code, places: Sequence[float], price: float) -> Code:
        """The code with bits at a lower price round these places, which are shares of the line's width."""
        distances = np.abs(np.arange(len(code))[:, None] + 0.5 - len(code) * np.array(places))
        code = code.copy()
        self._improve(code, np.flatnonzero(distances.min(1) < _CHARACTER_REACH), price, _CLOSER_MOVES)
        return code

    def _repeat(self, code: Code, price: float) -> None:
        """Draws each row of equal characters, such as a zone's fillers, from one pair of them."""
        columns = np.arange(len(code))
        starts = np.arange(PERIOD, len(code) - PERIOD, 2 * PERIOD + 1)[:, None]
        trials = code[starts + (columns - starts) % PERIOD]
        errors = self._errors(lines.synthesise(np.concatenate([code[None], trials]))) / _APART
        gains = errors[0] - errors[1:] + price * (_BITS[kinds_of(code)] - _BITS[REPEAT])
        while True:
            totals = np.pad(gains.cumsum(1), ((0, 0), (1, 0)))
            rises = totals - np.minimum.accumulate(totals, axis=1)
            trial, end = np.unravel_index(rises.argmax(), rises.shape)
            # The first pair is paid for in full.
            if rises[trial, end] <= price * _BITS[kinds_of(trials[trial, :PERIOD])].sum():
                return
            run = slice(totals[trial, :end].argmin(), end)
            code[run], gains[:, run] = trials[trial, run], -_TAKEN

    def _improve(self, code: Code, columns: NDArray[np.intp], price: float, moves: Moves) -> None:
        for turn in range(_APART):
            if not len(chosen := columns[columns % _APART == turn]):
                continue
            start, end = max(0, chosen[0] - _CONTEXT), chosen[-1] + _CONTEXT + 1
            trials = np.repeat(code[None], 1 + len(moves), axis=0)
            trials[1:, chosen] = self._moved(code[chosen], self._values[chosen], moves)
            errors = self._errors(lines.synthesise(trials[:, start:end]), start)
            costs = errors[:, chosen - start] + price * _BITS[kinds_of(trials)[:, chosen]]
            code[chosen] = trials[costs.argmin(0), chosen]

    def _moved(self, columns: Code, values: Plane, moves: Moves) -> Code:
        changes, afresh = map(np.array, zip(*moves, strict=True))
        places = np.searchsorted(_DEPTHS, np.count_nonzero(columns, axis=1)) + changes[:, None]
        jittered = values + self._random.normal(0, _JITTER, (len(moves), *values.shape))
        kept = np.where(columns, columns / 2, values)
        return lines.to_code(
            np.where(afresh[:, None, None], jittered, kept), _DEPTHS.take(places, mode="clip")
        )

    def _errors(self, drawings: Plane, start: int = 0) -> Plane:
        """For each drawing of the columns from `start`, the error in each column and its two neighbours."""
        part = np.s_[:, start * COLUMN_WIDTH : start * COLUMN_WIDTH + drawings.shape[-1]]
        strays = np.square(
            self.seen[part] - replace(self._camera, gain=self._camera.gain[part]).shoot(drawings)
        )
        return _round_columns(strays + _CLEAN_WEIGHT * np.square(self._clean[part] - drawings))


def _round_columns(squared: Plane) -> Plane:
    spots = blurred(squared, SPOT, SPOT)
    columns = (
        (spots + _GATHERED * np.square(spots)).sum(-2).reshape(*spots.shape[:-2], -1, COLUMN_WIDTH).sum(-1)
    )
    near = columns.copy()
    near[..., 1:] += columns[..., :-1]
    near[..., :-1] += columns[..., 1:]
    return np.asarray(near, np.float32)
