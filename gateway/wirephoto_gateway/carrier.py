"""A carrier's bad habits, seeded: loss, duplication, delay, and the reordering that delay brings."""

import random
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


class Carrier:
    """Decides what becomes of each SMS. It has no clock and does no I/O, so a simulation can drive it."""

    def __init__(
        self,
        *,
        loss: float = 0.05,
        duplication: float = 0.05,
        max_delay: float = 30.0,
        seed: int | None = None,
    ) -> None:
        if not (0 <= loss <= 1 and 0 <= duplication <= 1):
            raise ValueError("loss and duplication are shares between 0 and 1")
        if max_delay < 0:
            raise ValueError("max_delay cannot be negative")
        self._loss = loss
        self._duplication = duplication
        self._max_delay = max_delay
        self._random = random.Random(seed)

    def delays(self) -> list[float]:
        """The seconds after which each copy of the next SMS arrives: none if it is lost, two if doubled."""
        if self._random.random() < self._loss:
            return []
        copies = 2 if self._random.random() < self._duplication else 1
        return sorted(self._random.uniform(0, self._max_delay) for _ in range(copies))

    def carry(self, messages: Iterable[T]) -> list[T]:
        """What arrives, in order of arrival, when `messages` are sent at once."""
        arrivals = [(delay, message) for message in messages for delay in self.delays()]
        return [message for _, message in sorted(arrivals, key=lambda arrival: arrival[0])]
