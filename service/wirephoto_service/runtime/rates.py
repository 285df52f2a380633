"""Counting what each party spends in a minute."""

import math
import time
from collections import Counter
from collections.abc import Callable, Hashable


class RateLimit:
    """Counts what each party spends in a minute. Starting afresh each minute also bounds the memory."""

    def __init__(self, most: int, clock: Callable[[], float] = time.monotonic) -> None:
        self.most = most
        self._clock = clock
        self._ends = 0.0
        self._spent: Counter[Hashable] = Counter()

    def spend(self, party: Hashable, amount: int = 1) -> int:
        """Zero if the party may, or else the seconds until it may."""
        now = self._clock()
        if now >= self._ends:
            self._ends = now + 60
            self._spent.clear()
        if self._spent[party] >= self.most:
            return math.ceil(self._ends - now)
        self._spent[party] += amount
        return 0
