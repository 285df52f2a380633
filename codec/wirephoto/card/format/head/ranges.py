"""A range coder in integers, for symbols whose probabilities are given as running totals."""

from bisect import bisect_right
from collections.abc import Sequence

from wirephoto.errors import SmsError

_WINDOW = 5
_FULL: int = 256**_WINDOW
_LOW = _FULL // 256

Totals = Sequence[int]
"""From 0: symbol n has the share from entry n up to entry n + 1. `range(n + 1)` makes n symbols alike."""


class RangeWriter:
    def __init__(self) -> None:
        # One long integer, so a carry needs no care.
        self._low, self._span, self._length = 0, _FULL, _WINDOW

    def write(self, symbol: int, totals: Totals) -> None:
        if not 0 <= symbol < len(totals) - 1:
            raise ValueError(f"{symbol} is not one of {len(totals) - 1} symbols")
        unit = self._span // totals[-1]
        self._low += unit * totals[symbol]
        self._span = unit * (totals[symbol + 1] - totals[symbol])
        while self._span < _LOW:
            self._low, self._span, self._length = self._low << 8, self._span << 8, self._length + 1

    def finish(self) -> bytes:
        """The fewest bytes that read back as the symbols when zeros follow."""
        unit = _FULL
        while (value := -(-self._low // unit) * unit) >= self._low + self._span:
            unit //= 256
        return value.to_bytes(self._length).rstrip(b"\0")


class RangeReader:
    def __init__(self, data: bytes) -> None:
        self._rest = iter(data[_WINDOW:])
        self._value, self._span = int.from_bytes(data[:_WINDOW].ljust(_WINDOW, b"\0")), _FULL

    def read(self, totals: Totals) -> int:
        unit = self._span // totals[-1]
        point = self._value // unit
        if point >= totals[-1]:
            raise SmsError("the card is damaged: its portrait is malformed")
        symbol = bisect_right(totals, point) - 1
        self._value -= unit * totals[symbol]
        self._span = unit * (totals[symbol + 1] - totals[symbol])
        while self._span < _LOW:
            self._value, self._span = self._value << 8 | next(self._rest, 0), self._span << 8
        return symbol
