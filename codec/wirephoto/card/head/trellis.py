"""Choosing the levels: the path through the quantisers' states with the least error and bits together."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.format.head.levels import (
    LARGEST,
    NEXT_STATE,
    TOKENS,
    Forecast,
    range_of,
    step_size,
    tokens_of,
)
from wirephoto.card.geometry import Plane
from wirephoto_models.portraits import EntropyModel, Integers

USUAL_PRICE = 0.4
"""The squared error, in steps, that a bit is worth."""
_RUNS = 40
"""The search takes so many runs of patterns side by side, since each step costs more than its sums."""
_ROUGH_STEP = 1.6
"""Rounding down to a multiple of so many steps takes the bits that the search does, within about 5%."""

# The two ways into each state: from which state, and by which quantiser and parity (2 * quantiser + parity).
_WAYS = np.array(
    [
        [
            (old, 2 * (old & 1) + parity)
            for old, ways in enumerate(NEXT_STATE)
            for parity in (0, 1)
            if ways[parity] == new
        ]
        for new in range(len(NEXT_STATE))
    ]
)
_FROM, _BY = _WAYS.T
_TOKEN = tokens_of(np.arange(LARGEST + 1))
_QUANTISER, _PARITY = np.array([0, 0, 1, 1])[:, None], np.array([0, 1, 0, 1])[:, None]


@dataclass(frozen=True)
class Tries:
    """A column, or an entry, for each try."""

    levels: Integers
    tables: Integers
    """With which each level is coded, as 2 * class + quantiser."""
    bits: NDArray[np.float64]
    errors: NDArray[np.float64]


def quantise(amounts: Plane, steps: Integers, prices: Plane, model: EntropyModel) -> Tries:
    """Tries each step with its price. `amounts` has a row for each pattern, and one column or one a try."""
    wanted, lengths = np.asarray(np.abs(amounts) / step_size(steps), np.float32), _lengths(model)
    # A level's class follows from earlier levels, which the search is yet to choose. Rounded ones stand in.
    forecast = Forecast(steps, model)
    magnitudes, costs = _candidates(wanted, _classes(forecast, _rounded(wanted)), prices, lengths)
    ways = _cheapest_path(costs)
    levels = np.take_along_axis(magnitudes, ways[:, None], 1)[:, 0]
    tables = 2 * _classes(forecast, levels) + ways // 2
    errors = ((wanted - np.maximum(2 * levels - tables % 2, 0)) ** 2).sum(0) * step_size(steps) ** 2
    bits = lengths[tables, _TOKEN[levels]].sum(0, dtype=np.float64)
    return Tries(np.where(amounts < 0, -levels, levels), tables, bits, errors)


def rough_bits(amounts: Plane, steps: Integers, model: EntropyModel) -> NDArray[np.float64]:
    """The bits at each step if every level were just rounded, which takes no search."""
    levels = _rounded(np.abs(amounts)[:, None] / step_size(steps))
    bits = _lengths(model)[2 * _classes(Forecast(steps, model), levels), _TOKEN[levels]]
    return np.asarray(bits.sum(0, dtype=np.float64))


def _rounded(wanted: NDArray[np.floating]) -> Integers:
    return np.asarray(np.minimum(wanted / _ROUGH_STEP, LARGEST), np.int64)


def _classes(forecast: Forecast, levels: Integers) -> Integers:
    forecast.note(slice(None), levels)
    return forecast.classes(slice(None))


def _lengths(model: EntropyModel) -> Plane:
    """The bits of a level, by table and token, with its sign and its place in the token's range."""
    more = [np.log2(range_of(token)[1]) + (token > 0) for token in range(TOKENS)]
    return np.asarray(np.log2(model.counts.sum(1, keepdims=True) / model.counts) + more, np.float32)


def _candidates(wanted: Plane, classes: Integers, prices: Plane, lengths: Plane) -> tuple[Integers, Plane]:
    """For each pattern, quantiser and parity, and try: the best magnitude, and its cost."""
    wanted, tables = wanted[:, None], 2 * classes[:, None] + _QUANTISER
    below = 2 * np.floor(((wanted + _QUANTISER) / 2 - _PARITY) / 2).astype(np.int64) + _PARITY
    both = np.clip([below, below + 2], _PARITY, LARGEST - 1 - (LARGEST - 1 - _PARITY) % 2)
    errors = (wanted - np.maximum(2 * both - _QUANTISER, 0).astype(np.float32)) ** 2
    lower, upper = errors + prices * lengths[tables, _TOKEN[both]]
    return np.where(upper < lower, both[1], both[0]), np.minimum(lower, upper)


def _cheapest_path(costs: Plane) -> Integers:
    """Viterbi's search from state 0: the quantiser and parity for each pattern and try."""
    count, runs, tries = len(costs), math.gcd(len(costs), _RUNS), np.arange(costs.shape[-1])
    by_run = costs.reshape(runs, count // runs, -1, len(tries)).transpose(1, 2, 0, 3)
    totals = np.zeros((len(NEXT_STATE), runs, len(tries)), np.float32)
    # The first pass only finds what each state is worth at the start of the next run.
    for _ in range(2):
        totals, arrivals = np.roll(totals, 1, axis=1), np.asarray(by_run.take(_BY, axis=1))
        totals[1:, 0] = np.inf
        for arrival in arrivals:
            arrival += totals.take(_FROM, axis=0)
            np.minimum(arrival[0], arrival[1], out=totals)
    # Going back, a try's state is known by its place among the states of all tries.
    seconds = (arrivals[:, 1] < arrivals[:, 0]).transpose(2, 0, 1, 3).reshape(count, -1)
    first, second = (_FROM[:, :, None] * len(tries) + tries).reshape(2, -1)
    path = [totals[:, -1].argmin(0) * len(tries) + tries]
    for row in np.where(seconds, second, first)[:0:-1]:
        path.append(row[path[-1]])
    places = np.array(path[::-1])
    return np.asarray(_BY[np.take_along_axis(seconds, places, 1).astype(np.intp), places // len(tries)])
