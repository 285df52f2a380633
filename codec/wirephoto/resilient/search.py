"""Choose the levels that are worth their bits, by a beam search through all cells at once."""

import numpy as np

from wirephoto.resilient.entropy_model import (
    CLASS_SIZES,
    CLASS_STARTS,
    END,
    ONE,
    Array,
    EntropyModel,
    symbol_of,
)
from wirephoto.resilient.shard import Levels

USUAL_PRICE = 0.12
"""What a bit costs, in squared steps of error."""

_CLASS_BITS = np.log2(CLASS_SIZES)
_LARGEST = CLASS_STARTS[-1] - 1


def choose_levels(
    model: EntropyModel, exact: Array, starts: Array, prices: Array, beam: int
) -> tuple[Levels, Array]:
    """For each cell, the levels with the least squared error plus priced bits, and those bits.

    `exact` holds the coefficients in steps, and `starts` each cell's first state.
    """
    nearest = np.minimum(np.abs(exact) + 0.47, _LARGEST).astype(np.int64)
    counts = np.count_nonzero(nearest, axis=1)
    # Busiest first, so that the cells still being searched are always a leading slice.
    order = np.argsort(-counts, kind="stable")
    exact, nearest, counts, prices = exact[order], nearest[order], counts[order], prices[order, None]
    candidates = np.argsort(nearest == 0, axis=1, kind="stable")

    state = np.repeat(starts[order, None], beam, axis=1)
    first = np.zeros((len(exact), beam), np.intp)
    bits = np.zeros(first.shape)
    error = np.full(first.shape, np.inf)
    error[:, 0] = 0
    trail = []
    for turn in range(counts[0]):
        live = np.count_nonzero(counts > turn)
        cells = np.arange(live)[:, None]
        position = candidates[:live, turn, None]
        value = exact[cells, position]
        # Each path may skip the position, or code the nearest level or the one below it.
        options = (nearest[cells, position] - [0, 0, 1]) * [0, 1, 1] * np.where(value < 0, -1, 1)
        paid, owed = _bits(model, state[:live], first[:live], position, options[:, 1:])
        new_bits = bits[:live, :, None] + paid
        new_error = error[:live, :, None] + (value - options)[:, None] ** 2
        new_error[options[:, 2] == 0, :, 2] = np.inf
        cost = new_error + prices[:live, None] * (new_bits + owed)
        path, option = np.divmod(np.argsort(cost.reshape(live, -1), axis=1)[:, :beam], 3)

        level = options[cells, option]
        coded = level != 0
        state[:live] = state[cells, path] + model.change(position, symbol_of(level)) * coded[..., None]
        first[:live] = np.where(coded, position + 1, first[cells, path])
        bits[:live], error[:live] = new_bits[cells, path, option], new_error[cells, path, option]
        trail.append((path, level))

    chances = _chances(model, _hidden(model, state, first), first)
    bits += np.log2(chances.sum(axis=2) / chances[..., END])
    best = np.argmin(error + prices * bits, axis=1)
    spent = bits[np.arange(len(best)), best]
    levels = np.zeros_like(nearest)
    for turn, (path, level) in reversed(list(enumerate(trail))):
        cells = np.arange(len(path))
        levels[cells, candidates[cells, turn]] = level[cells, best[cells]]
        best[cells] = path[cells, best[cells]]
    unsorted = np.argsort(order)
    return levels[unsorted], spent[unsorted]


def _bits(
    model: EntropyModel, state: Array, first: Array, position: Array, levels: Array
) -> tuple[Array, Array]:
    """By cell, path and option: the bits paid now, and those that skipping is sure to cost later."""
    cells = np.arange(len(state))
    hidden = _hidden(model, state, first)
    chances = _chances(model, hidden, first)
    total = chances.sum(axis=2)
    later = (chances @ (np.arange(END + 1) > position)[..., None].astype(np.float32))[..., 0]
    symbols = symbol_of(levels)[:, None]
    kinds = _powers(model.symbol_scores(hidden, position))
    kind = np.take_along_axis(kinds, symbols, axis=2) / kinds.sum(axis=2, keepdims=True)
    paid, owed = np.zeros((2, *first.shape, 3))
    paid[..., 1:] = np.log2(total / chances[cells, :, position[:, 0]])[..., None] - np.log2(kind)
    paid[..., 1:] += _CLASS_BITS[symbols // 2]
    owed[..., 0] = np.log2(total / later)
    return paid, owed


def _hidden(model: EntropyModel, state: Array, first: Array) -> Array:
    # One large product is several times quicker than a stack of small ones.
    return model.hidden(state.reshape(first.size, -1), first.ravel()).reshape(state.shape)


def _chances(model: EntropyModel, hidden: Array, first: Array) -> Array:
    scores = model.position_scores(hidden.reshape(first.size, -1)).reshape(*first.shape, -1)
    is_open = np.arange(END + 1) >= first[..., None]
    scores[~is_open] = -np.inf
    chances: Array = _powers(scores) * is_open
    return chances


def _powers(scores: Array) -> Array:
    """What `entropy_model.weights` gives, to within its rounding."""
    exponents = (scores - scores.max(axis=-1, keepdims=True)) * np.float32(np.log(2) / ONE**2)
    powers: Array = np.exp(np.maximum(exponents, -20)) + np.float32(2**-20)
    return powers
