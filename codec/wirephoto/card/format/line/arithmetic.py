"""The arithmetic coder that a line's whole record goes through, so that no field is rounded up to a bit."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from wirephoto.errors import SmsError

_FULL_SPAN, _LEAST_SPAN = 1 << 32, 1 << 24


class Writer:
    def __init__(self) -> None:
        self._low, self._span, self._length = 0, _FULL_SPAN, 4

    def uniform(self, symbol: int, count: int) -> None:
        self._narrow(symbol, 1, count)

    def weighted(self, symbol: int, weights: Sequence[int]) -> None:
        self._narrow(sum(weights[:symbol]), weights[symbol], sum(weights))

    def shares(self, shares: Iterable[Sequence[int]]) -> None:
        """Many symbols, each as the weight of those before it, its own weight, and the total."""
        low, span, length = self._low, self._span, self._length
        for below, weight, total in shares:
            unit = span // total
            low, span = low + unit * below, unit * weight
            while span < _LEAST_SPAN:
                low, span, length = low << 8, span << 8, length + 1
        self._low, self._span, self._length = low, span, length

    def finish(self) -> bytes:
        """The fewest bytes that read back as the symbols when zeros follow."""
        for unit in (_FULL_SPAN, _LEAST_SPAN):
            if (value := -(-self._low // unit) * unit) < self._low + self._span:
                break
        return value.to_bytes(self._length).rstrip(b"\0")

    def _narrow(self, below: int, weight: int, total: int) -> None:
        if not 0 <= below < total or not weight:
            raise ValueError("a line's record cannot state this value")
        self.shares([(below, weight, total)])


class Reader:
    def __init__(self, data: bytes) -> None:
        self._value, self._span = int.from_bytes(data[:4].ljust(4, b"\0")), _FULL_SPAN
        self._rest = iter(data[4:])

    def uniform(self, count: int) -> int:
        unit, symbol = self._locate(count)
        self._narrow(unit * symbol, unit)
        return symbol

    def weighted(self, weights: Sequence[int]) -> int:
        ends = list(accumulate(weights))
        unit, point = self._locate(ends[-1])
        symbol = bisect_right(ends, point)
        self._narrow(unit * (ends[symbol] - weights[symbol]), unit * weights[symbol])
        return symbol

    def _locate(self, total: int) -> tuple[int, int]:
        unit = self._span // total
        if self._value >= unit * total:
            raise SmsError("the card is damaged: a line is malformed")
        return unit, self._value // unit

    def _narrow(self, below: int, span: int) -> None:
        self._value, self._span = self._value - below, span
        while self._span < _LEAST_SPAN:
            self._value, self._span = self._value << 8 | next(self._rest, 0), self._span << 8


def favouring(count: int, usual: range, weight: int) -> list[int]:
    """Weights for `count` symbols: `weight` for the usual ones, and 1 for the rest."""
    return [weight if symbol in usual else 1 for symbol in range(count)]


def shares_of(symbols: NDArray[np.integer], weights: NDArray[np.int64]) -> NDArray[np.int64]:
    """What `Writer.shares` takes, from a row of weights for each symbol."""
    ends, rows = weights.cumsum(1), np.arange(len(symbols))
    own = weights[rows, symbols]
    return np.stack([ends[rows, symbols] - own, own, ends[:, -1]], axis=1)
