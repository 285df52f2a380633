"""Which frames to try together, where transfers that drew one serial have sent rivals for an index."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from wirephoto.wire import parity
from wirephoto.wire.frames import Frame

Selection = tuple[Frame, ...]

# Every way to choose between two transfers of 19 data SMS, in a few seconds.
_EFFORT = 1 << 19
# Rebuilding from parity takes about this many times as long as checking data alone.
_PARITY_EFFORT = 40
_TRIES_AT_A_DEPENDENCY = 64
_MOST_DEPENDENCIES = 32
_MOST_ELIMINATED = 300


def selections(frames: Sequence[Frame], needed: int) -> Iterator[Selection]:
    """Sets of `needed` frames in order of index, the likeliest first, until the effort is spent."""
    effort = _EFFORT
    for selection in _by_likelihood(frames, needed):
        yield selection
        effort -= 1 if selection[-1].index < needed else _PARITY_EFFORT
        if effort <= 0:
            return


def _by_likelihood(frames: Sequence[Frame], needed: int) -> Iterator[Selection]:
    # One transfer mostly follows another, so its frames are the first to arrive, or the last.
    for order in (frames, frames[::-1]):
        yield from itertools.islice(_every_choice(_rivals(order)[:needed], needed), 1)
    # A parity shard is a weighted sum of its own transfer's shards, and of no other's.
    recent = frames[-_MOST_ELIMINATED:]
    for places in itertools.islice(
        parity.dependencies([frame.shard for frame in recent]), _MOST_DEPENDENCIES
    ):
        related = {recent[place].index: recent[place] for place in places}
        others = [frame for frame in frames if frame.index not in related]
        choices = [*([frame] for frame in related.values()), *_rivals(others)][:needed]
        yield from itertools.islice(_every_choice(choices, needed), _TRIES_AT_A_DEPENDENCY)
    yield from _every_choice(_rivals(frames), needed)


def _rivals(frames: Iterable[Frame]) -> list[list[Frame]]:
    """The frames of each index."""
    grouped: dict[int, list[Frame]] = {}
    for frame in frames:
        grouped.setdefault(frame.index, []).append(frame)
    return list(grouped.values())


def _every_choice(rivals: list[list[Frame]], needed: int) -> Iterator[Selection]:
    for chosen in itertools.combinations(sorted(rivals, key=lambda group: group[0].index), needed):
        yield from itertools.product(*chosen)
