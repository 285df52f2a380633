"""How likely a cell's next coefficient is: a small network in integers, which is part of the format.

A cell is a list of its nonzero levels. For each the network gives the probabilities of where it is (or that
the list ends), and then of its sign and size class.
"""

import functools
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wirephoto.resilient.arithmetic import Weights
from wirephoto.resilient.transform import POSITIONS

Array = NDArray[Any]

END = POSITIONS
STEPS = 64
TINTS = 4
CLASS_STARTS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096])
CLASS_SIZES = np.diff(CLASS_STARTS)
ONE = 256
"""The tables' fixed-point unit. A score is the base-2 logarithm of a weight, in units of 1 / ONE²."""

_POWERS = np.array(
    [65536, 62757, 60097, 57549, 55109, 52773, 50535, 48393,
     46341, 44376, 42495, 40693, 38968, 37316, 35734, 34219]
)  # fmt: skip


class EntropyModel:
    """Each method takes one state or a batch. Parsing uses int64; the search uses float32, for speed."""

    def __init__(self, tables: Mapping[str, Array], dtype: DTypeLike) -> None:
        self._tables = {name: table.astype(dtype) for name, table in tables.items()}

    def start(self, step: int | Array, tint: int) -> Array:
        state: Array = self._tables["step"][step // 4] + self._tables["tint"][tint]
        return state

    def change(self, position: int | Array, symbol: int | Array) -> Array:
        """What a coded level adds to the state."""
        size, sign = self._tables["size"][position], self._tables["sign"][position]
        symbols = np.asarray(symbol, size.dtype)[..., None]
        change: Array = size * (symbols // 2 + 2) + sign * (1 - symbols % 2 * 2)
        return change

    def hidden(self, state: Array, first: int | Array) -> Array:
        """`first` is the first position that is still open."""
        mixed = np.maximum(state + self._tables["first"][first], 0) @ self._tables["mix"]
        hidden: Array = np.maximum(mixed // ONE + self._tables["mix_bias"], 0)
        return hidden

    def position_scores(self, hidden: Array) -> Array:
        scores: Array = hidden @ self._tables["position"] + self._tables["position_bias"] * ONE
        return scores

    def symbol_scores(self, hidden: Array, position: int | Array) -> Array:
        placed = np.maximum(hidden + self._tables["at"][position], 0)
        scores: Array = placed @ self._tables["symbol"] + self._tables["symbol_bias"] * ONE
        return scores


@functools.cache
def shipped_model(dtype: DTypeLike) -> EntropyModel:
    with (files("wirephoto.resilient") / "odds.npz").open("rb") as file, np.load(file) as tables:
        return EntropyModel(tables, dtype)


def weights(scores: Array) -> Weights:
    """Whole numbers in proportion to 2 to the power of each score, none of them zero."""
    sixteenths = (scores.max() - scores) >> 12
    result: Weights = (_POWERS[sixteenths & 15] << 4 >> np.minimum(sixteenths >> 4, 31)) + 1
    return result


def symbol_of(level: Array) -> Array:
    """Twice a nonzero level's size class, and one more if it is negative."""
    symbol: Array = 2 * (CLASS_STARTS.searchsorted(np.abs(level), side="right") - 1) + (level < 0)
    return symbol


def step_size(step: int | Array) -> Array:
    return np.asarray(3 * 2 ** (np.asarray(step) / 7), np.float32)
