"""Put back the units that an error displaced, by the continuity of edges from row to row.

An error makes the decoder find more or fewer units than were written, so each later one in the interval
sits some places off. That shift is zero at the interval's start, is known at its end, and changes seldom.
"""

import numpy as np
from numpy.typing import NDArray

from wirephoto.concealment import Pixels

Places = NDArray[np.intp]

_SLACK = 4
"""How far a shift may stray from those at the two ends, where errors partly cancel."""
_WIDEST_RANGE = 40
_JUMP = 3.0
_ABSENT = 1.5
"""What an empty place costs on each side: about as much as a poor match."""


def rims(tiles: Pixels) -> Pixels:
    """Each unit's top and bottom line less its mean, which an error offsets."""
    lines = tiles[:, [0, -1]]
    result: Pixels = lines - lines.mean(axis=2, keepdims=True)
    return result


def align(found: Pixels, placed: Pixels, start: int, count: int, columns: int, *, open_end: bool) -> Places:
    """For each of `count` places from `start`, the unit of `found` that belongs there, or -1.

    `found` and `placed` are rims. `placed` covers the whole picture, and is kept up to date.
    With `open_end` the data may stop short of the last place.
    """
    sources = np.full(count, -1)
    if not len(found):
        return sources
    final = len(found) - count
    near = np.arange(-_SLACK, _SLACK + 1)
    between = np.arange(min(0, final), max(0, final))[:: 1 if final > 0 else -1][:_WIDEST_RANGE]
    shifts = np.unique(np.add.outer(np.r_[0, between, final], near))
    misfit = np.zeros(count)
    shift, done = 0, 0
    while done < count:
        # A place is judged by the one above it, so no more than a row can be looked at before settling.
        places = np.arange(done, min(done + columns, count))
        last = places[-1] == count - 1
        costs = _misfits(found, placed, places, shifts, start, count, columns)
        path = _cheapest(costs, shifts, shift, final if last and not open_end else None)
        settled = len(places) if last else max(1, columns // 2)
        places, path = places[:settled], path[:settled]
        chosen = places + shifts[path]
        sources[places] = np.where((chosen >= 0) & (chosen < len(found)), chosen, -1)
        misfit[places] = costs[np.arange(settled), path]
        placed[start + places] = found[sources[places]]
        shift, done = shifts[path[-1]], done + settled
    # Where units were lost the shift falls, and some are used twice: each stays where it fits better.
    by_fit = np.argsort(misfit, kind="stable")
    kept = by_fit[np.unique(sources[by_fit], return_index=True)[1]]
    return np.where(np.isin(np.arange(count), kept), sources, -1)


def _misfits(
    found: Pixels, placed: Pixels, places: Places, shifts: Places, start: int, count: int, columns: int
) -> NDArray[np.float64]:
    """By place and shift: how badly that unit would meet its neighbours above and below."""
    sources = places[:, None] + shifts
    present = (sources >= 0) & (sources < len(found))
    candidates = found[sources.clip(0, len(found) - 1)]
    above, below = start + places - columns, start + places + columns
    costs = np.zeros(sources.shape)
    for side, neighbours, known in (
        (0, above, above >= 0),
        (1, below, (below < len(placed)) & (below >= start + count)),
    ):
        line = placed[neighbours.clip(0, len(placed) - 1), 1 - side][:, None]
        gap = np.abs(candidates[:, :, side] - line).mean(axis=2)
        relative = np.log((gap + 1) / (np.abs(line).mean(axis=2) + 1))
        costs += np.where(present, relative, _ABSENT - 1) * known[:, None]
    return costs


def _cheapest(costs: NDArray[np.float64], shifts: Places, first: int, final: int | None) -> Places:
    """The Viterbi path through `costs`, as indexes of `shifts`, paying for each change."""
    totals = np.where(shifts == first, 0.0, np.inf)
    history = []
    for row in costs:
        history.append(totals)
        totals = np.minimum(totals, totals.min() + _JUMP) + row
    if final is not None:
        totals = totals + _JUMP * (shifts != final)
    path = [int(totals.argmin())]
    for earlier in history[:0:-1]:
        path.append(path[-1] if earlier[path[-1]] <= earlier.min() + _JUMP else int(earlier.argmin()))
    return np.array(path[::-1])
