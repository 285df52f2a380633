"""The quantised amounts, called levels: what each stands for, and the probabilities with which it is coded.

Two quantisers take turns, as the parity of the levels so far steers a small state machine. The sender
searches its paths, and so gets closer for the same bits than rounding could (trellis-coded quantisation).
All of this is in integers but for `amounts_of`.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.geometry import Plane
from wirephoto_models.portraits import EntropyModel, Integers

STEPS = 160
"""Steps are numbered from the finest, sixteen to a doubling."""
CLASSES = 48
"""Levels are coded by how large they are likely to be, in classes that are four to a doubling."""
PLAIN = 16
TOKENS = PLAIN + 10
"""A magnitude under `PLAIN` is its own token. Each later one stands for twice as many as the last."""
LARGEST = PLAIN + 2 ** (TOKENS - PLAIN + 1) - 3

NEXT_STATE = tuple(
    tuple((state >> 1) ^ (5 * (state & 1)) ^ (2 * parity) for parity in (0, 1)) for state in range(8)
)
"""By state and the level's parity: Ungerboeck's code of eight states. Odd states use the second quantiser."""

_UNIT_STEP = 80
"""The number of the step that is one contrast."""
_CLASS_OFFSET = 18
_ONE = 256
_DOUBT = 28 * _ONE
"""Weighs the usual size of a level against what its neighbours say."""
_SHIFTS = np.array([round(_ONE * 2 ** ((shift + 0.5) / 4)) for shift in range(-12, 12)])


def step_size(step: Integers | int) -> Plane:
    return np.asarray(2 ** ((np.asarray(step) - _UNIT_STEP) / 16), np.float32)


def tokens_of(magnitudes: Integers) -> Integers:
    ranges = np.frexp(np.maximum(magnitudes - PLAIN + 2, 1))[1] - 2
    return np.where(magnitudes < PLAIN, magnitudes, PLAIN + ranges)


def range_of(token: int) -> tuple[int, int]:
    """The least magnitude of a token, and how many it stands for."""
    count = 1 if token < PLAIN else 2 << (token - PLAIN)
    return (token if token < PLAIN else PLAIN - 2 + count), count


def amounts_of(levels: tuple[int, ...], step: int) -> Plane:
    state, multiples = 0, []
    for level in levels:
        multiples.append(2 * level - (state & 1) * ((level > 0) - (level < 0)))
        state = NEXT_STATE[state][level & 1]
    return np.array(multiples, np.float32) * step_size(step)


class Forecast:
    """The class of each level, group by group, for several heads or tries at once.

    Where the levels of earlier patterns in the same part of the head were larger than usual (glasses, a
    beard, overprint), the next are expected to be so too.
    """

    def __init__(self, steps: Integers, model: EntropyModel) -> None:
        self._model = model
        self.usual = np.clip((model.spreads[:, None] - steps) // 4 + _CLASS_OFFSET, 0, CLASSES - 1)
        expected = model.expected[self.usual]
        self._scales = expected + _ONE // 2
        self._seen = np.zeros(expected.shape, np.int32)
        # Tries often share a step, and what is expected of the neighbours depends on nothing else.
        _, firsts, places = np.unique(steps, return_index=True, return_inverse=True)
        self._expected = self._said(
            slice(None), (_ONE * expected // self._scales)[:, firsts].astype(np.int32)
        )[:, places]

    def groups(self) -> Iterator[slice]:
        ends = self._model.group_ends.tolist()
        return map(slice, [0, *ends], ends)

    def classes(self, group: slice) -> Integers:
        """A row for each pattern of the group, and a column for each step."""
        seen, expected = self._said(group, self._seen), self._expected[group]
        shifts = np.searchsorted(_SHIFTS, _ONE * seen // expected, side="right") - len(_SHIFTS) // 2
        return np.asarray(np.clip(self.usual[group] + shifts, 0, CLASSES - 1))

    def note(self, group: slice, levels: Integers) -> None:
        self._seen[group] = np.minimum(_ONE * _ONE * np.abs(levels) // self._scales[group], 8 * _ONE)

    def _said(self, group: slice, sizes: NDArray[np.int32]) -> Integers:
        """For each pattern of the group, the weighted sum of its neighbours' sizes."""
        near, says = (
            sizes.take(self._model.neighbours[group], axis=0),
            self._model.says[group].astype(np.int32),
        )
        return np.asarray(np.einsum("pn,pns->ps", says, near), np.int64) + _DOUBT
