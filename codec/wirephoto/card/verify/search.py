"""Searching the learned codec for the code that is closest to the photo for its bits.

Only pixels lead this search. The readers say no more than where to look harder, so they remain a check.
"""

from collections.abc import Sequence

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
_TRIAL_DEPTH = 8
_DEPTH_CHANGES = np.array([0, -1, 1, 0, 2, 0])
"""What each round tries on a column, with its values rounded afresh. The last is cleared on paper."""
_JITTER = 0.25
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


def best_first(strips: Sequence[Plane]) -> list[Plane]:
    """One line at several widths, from the width that codes best."""
    return sorted(strips, key=_first_error)


class Search:
    def __init__(self, seen: Plane) -> None:
        self.seen, self._values = seen, lines.analyse(seen)
        self._by_depth = lines.to_code(self._values, _DEPTHS[1:, None])
        drawn = lines.synthesise(self._by_depth)
        self._clean, self._camera = drawn[-1], Camera.fit(self.seen, drawn[-1])
        self._errors_by_depth = self._errors(drawn)
        self._random = np.random.default_rng(0)

    def closest(self, price: float, rounds: int) -> Code:
        """The code at which one more bit would take away less error than `price`."""
        costs = self._errors_by_depth / _APART + price * _BITS[1:REPEAT, None]
        code: Code = self._by_depth[costs.argmin(0), np.arange(len(self._values))]
        for turn in range(rounds * _APART):
            self._improve(code, np.arange(turn % _APART, len(code), _APART), price)
        if len(code) >= _WORTH_REPEATING:
            self._repeat(code, price)
        return code

    def closer(self, code: Code, places: Sequence[float], price: float, rounds: int) -> Code:
        """The code with bits at a lower price round these places, which are shares of the line's width."""
        distances = np.abs(np.arange(len(code))[:, None] + 0.5 - len(code) * np.array(places))
        near, code = np.flatnonzero(distances.min(1) < _CHARACTER_REACH), code.copy()
        for turn in range(rounds * _APART):
            if len(chosen := near[near % _APART == turn % _APART]):
                self._improve(code, chosen, price)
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

    def _improve(self, code: Code, chosen: NDArray[np.intp], price: float) -> None:
        places = np.searchsorted(_DEPTHS, np.count_nonzero(code[chosen], axis=1))
        depths = _DEPTHS[np.clip(places + _DEPTH_CHANGES[:, None], 0, len(DEPTHS) - 1)]
        jitter = self._random.normal(0, _JITTER, (*depths.shape, DEPTHS[-1]))
        jitter[_DEPTH_CHANGES != 0] /= 3
        trials = np.repeat(code[None], 1 + len(depths), axis=0)
        trials[1:, chosen] = lines.to_code(self._values[chosen] + jitter, depths)
        trials[-1, chosen] *= (self._clean.reshape(len(self._clean), len(code), -1).max((0, 2)) > 0.3)[
            chosen, None
        ]
        bits = _BITS[kinds_of(trials)]
        costs = self._errors(lines.synthesise(trials)) + price * bits
        code[chosen] = trials[costs[:, chosen].argmin(0), chosen]

    def _errors(self, drawings: Plane) -> Plane:
        """For each drawing, the error in each column and its two neighbours."""
        strays = np.square(self.seen - self._camera.shoot(drawings))
        return _round_columns(strays + _CLEAN_WEIGHT * np.square(self._clean - drawings))


def _first_error(seen: Plane) -> float:
    drawn = lines.synthesise(lines.to_code(lines.analyse(seen)[None], _TRIAL_DEPTH))[0]
    return float(_round_columns(np.square(seen - Camera.fit(seen, drawn).shoot(drawn))).sum())


def _round_columns(squared: Plane) -> Plane:
    spots = blurred(squared, SPOT, SPOT)
    columns = (
        (spots + _GATHERED * np.square(spots)).sum(-2).reshape(*spots.shape[:-2], -1, COLUMN_WIDTH).sum(-1)
    )
    near = columns.copy()
    near[..., 1:] += columns[..., :-1]
    near[..., :-1] += columns[..., 1:]
    return np.asarray(near, np.float32)
