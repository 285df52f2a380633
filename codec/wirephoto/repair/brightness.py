"""Undo the offsets that errors leave in one component, by the steps at the edges of units.

Each block's mean is coded as a change from the one before, so one wrong value offsets the rest of its
interval. The mend is a run of units and the amount that best removes the steps around it.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wirephoto.concealment import Mask, Pixels

Grid = NDArray[np.float64]

_AMOUNTS = np.outer([1, -1], np.geomspace(1.5, 400, 26)).ravel()
_MOST_ROUNDS = 60
_JUMP = 9.0
_SUSPECT_JUMP = 3.0
_PROOF = 20.0
_FLOOR = 0.6
_ROUGH = 0.35


class Steps:
    """The step at the top and at the left of each unit, with how far a sound one may be from zero."""

    def __init__(self, tiles: Pixels, grid: tuple[int, int], lost: Mask, quantum: float) -> None:
        """`quantum` is the least change of a block's mean that the file can express."""
        self._grid, self._quantum = grid, quantum
        self._count, columns = len(tiles), grid[1]
        # Both lists run one row past the picture, so that every unit has a bottom and a right edge.
        self._step = np.zeros((2, self._count + columns))
        self._spread = np.full(self._step.shape, np.inf)
        self._textured = np.zeros(self._step.shape, bool)
        for side, (back, lines) in enumerate(((columns, tiles), (1, tiles.swapaxes(1, 2)))):
            before, after = lines[:-back], lines[back:]
            slopes = before[:, -1] - before[:, -2], after[:, 1] - after[:, 0]
            steps = after[:, 0] - before[:, -1] - (slopes[0] + slopes[1]) / 2
            rough = steps.std(axis=1) + np.abs(slopes[0] - slopes[1]).mean(axis=1)
            spread = _FLOOR + quantum / 2 + _ROUGH * rough
            here = np.s_[side, back : self._count]
            self._step[here] = steps.mean(axis=1)
            self._spread[here] = np.where(lost[:-back] | lost[back:], np.inf, spread)
            self._textured[here] = np.minimum(before[:, -1].std(axis=1), after[:, 0].std(axis=1)) > 0.1
        self._spread[1, ::columns] = np.inf

    def mend(self, ends: NDArray[np.intp], suspect: Mask) -> Grid:
        """What to add to each unit. `ends` is where each unit's interval ends."""
        offsets = np.zeros(self._count)
        opening = np.where(suspect, _SUSPECT_JUMP, _JUMP)
        tainted = np.isin(ends, ends[suspect])
        closing = np.where(ends == np.arange(self._count) + 1, 0, opening)
        for _ in range(_MOST_ROUNDS):
            runs = {*self._best_runs(opening, closing), *self._best_tails(ends, opening)}
            # A sound row between two damaged ones looks damaged too, so known errors go first.
            ranked = sorted(((run[0] * (1 + 2 * tainted[run[1]]), *run) for run in runs), reverse=True)
            changed = False
            for rank, promised, first, end in ranked:
                if changed and rank < ranked[0][0] / 4:
                    break
                # A better run nearby may have removed the steps that this one was found by.
                amount, gains = self._best_amount(first, end)
                if gains.sum() - opening[first] - closing[end - 1] > promised / 2:
                    edges, signs = self._border(first, end)
                    self._step[edges] += signs * amount
                    offsets[first:end] += amount
                    opening[first] = closing[first - 1] = closing[end - 1] = opening[end % self._count] = 1
                    changed = True
            if not changed:
                break
        return offsets

    def prove_damage(self, ends: NDArray[np.intp]) -> bool:
        """Whether some run has a shape that only damage gives, which convicts a file of faultless syntax.

        It starts inside a row, lasts to its interval's end, and has the same step all along two lines of
        the grid. Flat edges are no evidence, since drawings have such steps.
        """
        columns = self._grid[1]
        for _, first, end in self._best_tails(ends, np.full(self._count, 2 * _PROOF)):
            edges, _ = self._border(first, end)
            _, gains = self._best_amount(first, end)
            level = (edges[0] == 0) & self._textured[edges]
            by_line = np.sort(np.bincount(edges[1][level] // columns, gains[level], minlength=2))
            if first % columns and by_line[-2] > _PROOF and np.mean(gains[level] > 0) > 0.85:
                return True
        return False

    def _gains(self, amount: float) -> tuple[Grid, Grid, Grid, Grid]:
        """What adding `amount` to each unit alone gains at its top, bottom, left and right."""
        count, columns = self._count, self._grid[1]
        now = _cost(self._step, self._spread)
        near, far = (now - _cost(self._step + change, self._spread) for change in (amount, -amount))
        return near[0, :count], far[0, columns:], near[1, :count], far[1, 1 : count + 1]

    def _best_runs(self, opening: Grid, closing: Grid) -> Iterator[tuple[float, int, int]]:
        """The most promising run within each row: its gain, first unit and end."""
        rows, columns = self._grid
        best = np.zeros((3, rows))
        for amount in _AMOUNTS:
            top, bottom, left, right = self._gains(amount)
            through = (top + bottom).reshape(self._grid).cumsum(axis=1)
            starting = (left - opening + top + bottom).reshape(self._grid) - through
            totals = np.maximum.accumulate(starting, axis=1) + through + (right - closing).reshape(self._grid)
            last = totals.argmax(axis=1)
            first = np.where(np.arange(columns) <= last[:, None], starting, -np.inf).argmax(axis=1)
            best = np.where(totals.max(axis=1) > best[0], [totals.max(axis=1), first, last + 1], best)
        for row in np.flatnonzero(best[0]):
            yield best[0, row], int(row * columns + best[1, row]), int(row * columns + best[2, row])

    def _best_tails(self, ends: NDArray[np.intp], opening: Grid) -> Iterator[tuple[float, int, int]]:
        """The most promising run to the end of each interval, one for each row that it may start in."""
        columns = self._grid[1]
        firsts, best = np.arange(self._count), np.zeros(self._count)
        for amount in _AMOUNTS:
            top, bottom, left, right = self._gains(amount)
            tops, bottoms = np.r_[0, top.cumsum()], np.r_[0, bottom.cumsum()]
            border = tops[np.minimum(firsts + columns, ends)] - tops[firsts] + left + right[ends - 1]
            border += bottoms[ends] - bottoms[np.maximum(firsts, ends - columns)]
            best = np.maximum(best, border - opening)
        for first in best.reshape(self._grid).argmax(axis=1) + firsts[::columns]:
            if best[first] > 0:
                yield best[first], int(first), int(ends[first])

    def _border(self, first: int, end: int) -> tuple[tuple[NDArray[np.intp], NDArray[np.intp]], Grid]:
        """The edges around a run, and the sign with which raising it changes each one's step."""
        columns = self._grid[1]
        tops = np.arange(first, min(first + columns, end))
        bottoms = np.arange(max(first, end - columns), end) + columns
        sides = np.r_[np.zeros(2 * len(tops), np.intp), 1, 1]
        return (sides, np.r_[tops, bottoms, first, end]), np.r_[np.repeat([1.0, -1.0], len(tops)), 1, -1]

    def _best_amount(self, first: int, end: int) -> tuple[float, Grid]:
        """The amount for a run, and what it gains at each edge of its border."""
        edges, signs = self._border(first, end)
        steps, spread = self._step[edges] * signs, self._spread[edges]
        amounts = np.unique(np.rint(-steps / self._quantum)) * self._quantum
        gains = _cost(steps, spread) - _cost(steps + amounts[:, None], spread)
        best = gains.sum(axis=1).argmax()
        return amounts[best], gains[best]


def _cost(steps: Grid, spread: Grid) -> Grid:
    """Cauchy's log-likelihood, under which a real edge on the grid is a cheap outlier."""
    return np.log1p((steps / spread) ** 2)
