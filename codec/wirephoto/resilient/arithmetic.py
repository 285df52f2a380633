"""An arithmetic coder without carries or flushing: an SMS is short enough to be one exact integer."""

import numpy as np
from numpy.typing import NDArray

from wirephoto.errors import SmsError

_BYTES = 160
"""The width of the integer. What an SMS leaves of it keeps the divisions precise to the last symbol."""

Weights = NDArray[np.int64]


class Writer:
    def __init__(self) -> None:
        self._low = 0
        self._span: int = 256**_BYTES

    def uniform(self, symbol: int, count: int) -> None:
        self._narrow(symbol, 1, count)

    def weighted(self, symbol: int, weights: Weights) -> None:
        self._narrow(int(weights[:symbol].sum()), int(weights[symbol]), int(weights.sum()))

    def finish(self, most: int) -> bytes | None:
        """At most `most` bytes that read back as the symbols when zeros follow, or None if there are none."""
        unit = 256 ** (_BYTES - most)
        value: int = -(-self._low // unit) * unit
        if value >= self._low + self._span:
            return None
        # The middle of the span would do as well, but its trailing bytes could not be dropped.
        while unit < self._span * 256 and (rounder := -(-value // unit) * unit) < self._low + self._span:
            value, unit = rounder, unit * 256
        return value.to_bytes(_BYTES).rstrip(b"\0")

    def _narrow(self, below: int, weight: int, total: int) -> None:
        unit = self._span // total
        self._low += unit * below
        self._span = unit * weight


class Reader:
    def __init__(self, data: bytes) -> None:
        self._value = int.from_bytes(data[:_BYTES].ljust(_BYTES, b"\0"))
        self._span: int = 256**_BYTES

    def uniform(self, count: int) -> int:
        unit, symbol = self._locate(count)
        self._value -= unit * symbol
        self._span = unit
        return symbol

    def weighted(self, weights: Weights) -> int:
        ends = weights.cumsum()
        unit, point = self._locate(int(ends[-1]))
        symbol = int(ends.searchsorted(point, side="right"))
        self._value -= unit * int(ends[symbol] - weights[symbol])
        self._span = unit * int(weights[symbol])
        return symbol

    def _locate(self, total: int) -> tuple[int, int]:
        unit = self._span // total
        if self._value >= unit * total:
            raise SmsError("a shard of the resilient photo is malformed")
        return unit, self._value // unit
