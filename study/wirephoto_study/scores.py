"""Mean opinion scores, and their 95% intervals."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from wirephoto_study.screening import in_name_order
from wirephoto_study.votes import BEST_SCORE, Vote

_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Score:
    mean: float
    low: float | None
    """None with one observer."""
    high: float | None
    observers: int


@dataclass(frozen=True)
class Comparison:
    """Its scores are positive where `b` is preferred."""

    a: str
    b: str
    overall: Score
    pictures: dict[str, Score]


def compare(votes: Iterable[Vote]) -> list[Comparison]:
    """Each observer counts once, since one person's many votes are not many opinions."""
    scores: dict[tuple[str, str], dict[tuple[str, str], list[int]]] = defaultdict(lambda: defaultdict(list))
    for observer, picture, a, b, score in map(in_name_order, votes):
        if a != b:
            scores[a, b][picture, observer].append(score)
    comparisons = []
    for (a, b), cells in sorted(scores.items()):
        by_picture, by_observer = defaultdict(list), defaultdict(list)
        for (picture, observer), repeats in sorted(cells.items()):
            by_picture[picture].append(fmean(repeats))
            by_observer[observer].append(fmean(repeats))
        overall = _score([fmean(opinions) for opinions in by_observer.values()])
        comparisons.append(Comparison(a, b, overall, {name: _score(x) for name, x in by_picture.items()}))
    return comparisons


def _score(opinions: Sequence[float]) -> Score:
    mean, count = fmean(opinions), len(opinions)
    if count == 1:
        return Score(mean, None, None, count)
    reach = student_t(count - 1) * stdev(opinions) / math.sqrt(count)
    return Score(mean, max(mean - reach, -BEST_SCORE), min(mean + reach, BEST_SCORE), count)


@functools.cache
def student_t(freedom: int) -> float:
    """The half-width of the interval, in standard errors. BT.500's 1.96 is its limit for a large panel."""
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _coverage(angle, freedom) < _CONFIDENCE else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _coverage(angle: float, freedom: int) -> float:
    """The chance that |t| is under sqrt(freedom) tan(angle), which is a finite series in the cosine."""
    odd = freedom % 2
    term, total = math.cos(angle) ** odd, 0.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if odd else math.sin(angle) * total
