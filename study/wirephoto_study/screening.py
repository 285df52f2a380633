"""Which observers to leave out, by the kurtosis test of ITU-R BT.500-13, Annex 2, section 2.3.1."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from wirephoto_study.votes import Vote

_NORMAL_KURTOSIS = (2, 4)
_REACH_IF_NORMAL, _REACH_OTHERWISE = 2, math.sqrt(20)
"""In standard deviations from the panel's mean: a score this far out is an outlier."""
_MOST_OUTLIERS = 0.05
_LEAST_LEAN = 0.3
"""Outliers that lean this much to one side are a taste, not carelessness."""


@dataclass(frozen=True)
class Screened:
    observer: str
    votes: int
    above: int
    """The standard's P: scores far above the panel's."""
    below: int
    """The standard's Q."""
    rejected: bool
    identical: float | None
    """The mean size of their scores on identical pairs, which should be near 0."""
    repeated: float | None
    """The mean gap between their scores on a pair that came again, which should be near 0."""
    agreement: float | None
    """Of the pairs where both they and the others lean one way, the share on which it is the same way."""


def in_name_order(vote: Vote) -> Vote:
    """The same opinion, with the condition that sorts first on the left."""
    if vote.left <= vote.right:
        return vote
    return vote._replace(left=vote.right, right=vote.left, score=-vote.score)


def screen(votes: Iterable[Vote]) -> list[Screened]:
    """Run it once, on all the votes: the standard forbids screening what is left again."""
    scores: dict[str, dict[tuple[str, str, str], list[int]]] = defaultdict(lambda: defaultdict(list))
    presentations: dict[tuple[str, str, str, int], dict[str, int]] = defaultdict(dict)
    for observer, picture, a, b, score in map(in_name_order, votes):
        earlier = scores[observer][picture, a, b]
        presentations[picture, a, b, len(earlier)][observer] = score
        earlier.append(score)

    above: Counter[str] = Counter()
    below: Counter[str] = Counter()
    agreements: dict[str, list[bool]] = defaultdict(list)
    for (_, a, b, _), panel in presentations.items():
        low, high = _bounds(list(panel.values()))
        total = sum(panel.values())
        for observer, score in panel.items():
            above[observer] += score >= high
            below[observer] += score <= low
            if a != b and (lean := score * (total - score)):
                agreements[observer].append(lean > 0)

    screened = []
    for observer, own in sorted(scores.items()):
        count, p, q = sum(map(len, own.values())), above[observer], below[observer]
        rejected = (p + q) / count > _MOST_OUTLIERS and abs(p - q) / (p + q) < _LEAST_LEAN
        identical = [abs(score) for (_, a, b), each in own.items() if a == b for score in each]
        gaps = [max(each) - min(each) for (_, a, b), each in own.items() if a != b and len(each) > 1]
        controls = _mean(identical), _mean(gaps), _mean(agreements[observer])
        screened.append(Screened(observer, count, p, q, rejected, *controls))
    return screened


def _bounds(scores: Sequence[int]) -> tuple[float, float]:
    if len(set(scores)) == 1:
        # Read to the letter, the test would count every score of a unanimous panel on both sides.
        return -math.inf, math.inf
    mean = fmean(scores)
    second, fourth = (fmean((score - mean) ** power for score in scores) for power in (2, 4))
    normal = _NORMAL_KURTOSIS[0] <= fourth / second**2 <= _NORMAL_KURTOSIS[1]
    reach = (_REACH_IF_NORMAL if normal else _REACH_OTHERWISE) * stdev(scores)
    return mean - reach, mean + reach


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None
