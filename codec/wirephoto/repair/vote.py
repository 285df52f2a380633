"""Find the blocks whose pixels are wrong, by a vote among signs that each mislead on their own.

The signs are those of Ye, Lin and Sun (range, steps at block edges, continuity of edges); the vote, with
the syntax as one voter, is that of Superiori, Nemethova and Rupp.
"""

import numpy as np
from numpy.typing import NDArray

from wirephoto.concealment import Mask, Pixels

_STEP_RATIO = 2.5
_BREAK_RATIO = 2.5
_NOISE = 2.0
_OVERSHOOT = 30
_RANGE_VOTES = 2
_SUSPECT_VOTES = 2
_MAJORITY = 5


def vote(plane: Pixels, suspect: Mask, quantum: float) -> Mask:
    """Which blocks of a component are damaged. `suspect` is true for those near a known error."""
    rows, columns = suspect.shape
    blocks = plane.reshape(rows, 8, columns, 8).swapaxes(1, 2)
    noise = _NOISE + quantum
    votes = _side_votes(blocks, noise) + _side_votes(blocks.transpose(1, 0, 3, 2), noise).T
    votes += _RANGE_VOTES * (np.abs(blocks).max(axis=(2, 3)) > 128 + _OVERSHOOT + 4 * quantum)
    votes += _SUSPECT_VOTES * suspect
    return votes >= _MAJORITY


def _side_votes(blocks: Pixels, noise: float) -> NDArray[np.intp]:
    """The votes of each block's top and bottom side. A neighbour's own first two lines set the standard."""
    upper, lower = blocks[:-1, :, -1], blocks[1:, :, 0]
    step, broken = _change(upper, lower)
    votes = np.zeros(blocks.shape[:2], np.intp)
    for judged, line, inner in (np.s_[1:], upper, blocks[:-1, :, -2]), (np.s_[:-1], lower, blocks[1:, :, 1]):
        usual_step, usual_break = _change(line, inner)
        votes[judged] += step > _STEP_RATIO * (usual_step + noise)
        votes[judged] += broken > _BREAK_RATIO * (usual_break + noise)
    return votes


def _change(line: Pixels, other: Pixels) -> tuple[Pixels, Pixels]:
    """From one line to the next: the mean step, and the mean change in the edges that cross them."""
    difference = line - other
    return np.abs(difference).mean(axis=-1), np.abs(difference[..., 2:] - difference[..., :-2]).mean(axis=-1)
