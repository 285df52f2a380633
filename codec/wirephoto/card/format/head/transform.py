"""A head on the grid as amounts of the learned patterns, and back.

The grid is folded down the middle, since faces are nearly symmetric, and each half is split into local waves.
The strongest waves are mixed into learned patterns. The fainter ones are patterns as they stand.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from wirephoto.card.format.head.grid import COLUMNS, ROWS, oval
from wirephoto.card.geometry import Plane
from wirephoto_models.portraits import Patterns

# An error in the amounts counts alike everywhere, so these weights say where the bytes go.
WEIGHT = np.interp(oval(1.0, 1.15), (0.85, 1.35, 2.2), (1, 0.55, 0.38)).astype(np.float32)
_COLOUR_WEIGHT = 1.6 * WEIGHT.reshape(ROWS // 2, 2, COLUMNS // 2, 2).mean((1, 3))[..., None]
_BLOCKS = (12, 5)
"""Down and across half the grid."""
_ROOT_HALF = np.float32(0.5**0.5)


def to_waves(brightness: Plane, colour: Plane) -> list[Plane]:
    """The waves of each kind: of the two sides' sum and of their difference, in brightness, then colour."""
    waves = []
    for plane in ((brightness * WEIGHT)[..., None], colour * _COLOUR_WEIGHT):
        left, right = np.split(plane.transpose(2, 0, 1) * _ROOT_HALF, 2, axis=2)
        down, across = map(_lapped_cosines, left.shape[1:], _BLOCKS)
        waves += [np.ravel(down @ (left + sign * right[..., ::-1]) @ across.T) for sign in (1, -1)]
    return waves


def from_waves(waves: Sequence[Plane]) -> tuple[Plane, Plane]:
    def whole(same: Plane, opposite: Plane, shape: tuple[int, int]) -> Plane:
        down, across = map(_lapped_cosines, shape, _BLOCKS)
        left, right = (down.T @ (same + sign * opposite).reshape(-1, *shape) @ across for sign in (1, -1))
        return np.dstack([left, right[..., ::-1]]).transpose(1, 2, 0) * _ROOT_HALF

    return (
        whole(waves[0], waves[1], (ROWS, COLUMNS // 2))[..., 0] / WEIGHT,
        whole(waves[2], waves[3], (ROWS // 2, COLUMNS // 4)) / _COLOUR_WEIGHT,
    )


def analyse(waves: Sequence[Plane], patterns: Patterns) -> Plane:
    """The amount of each pattern, in the order of coding. The waves may be stacks, of many heads."""
    amounts = []
    for some, kind in zip(waves, patterns.kinds, strict=True):
        strong, faint = np.split((some - kind.usual)[..., kind.waves], [len(kind.mixes)], axis=-1)
        mixed = strong @ kind.mixes.T
        # Rounding left the mixes not quite orthogonal. A second pass takes up the difference.
        mixed += (strong - mixed @ kind.mixes) @ kind.mixes.T
        amounts += [mixed, faint - mixed[..., : len(kind.fringes)] @ kind.fringes]
    return np.concatenate(amounts, axis=-1)[..., patterns.order]


def synthesise(amounts: Plane, patterns: Patterns) -> list[Plane]:
    ends = np.cumsum([len(kind.waves) for kind in patterns.kinds])
    waves = []
    for some, kind in zip(
        np.split(amounts[..., np.argsort(patterns.order)], ends[:-1], axis=-1), patterns.kinds, strict=True
    ):
        mixed, faint = np.split(some, [len(kind.mixes)], axis=-1)
        drawn = np.tile(kind.usual, (*amounts.shape[:-1], 1))
        drawn[..., kind.waves] += np.concatenate(
            [mixed @ kind.mixes, faint + mixed[..., : len(kind.fringes)] @ kind.fringes], axis=-1
        )
        waves.append(drawn)
    return waves


@cache
def _lapped_cosines(cells: int, blocks: int) -> Plane:
    """Orthonormal rows: block cosines that reach half a block into their neighbours, so no seam shows.

    This is the time-domain lapped transform of Tran, Liang and Tu (2003).
    """
    size = cells // blocks
    half = size // 2
    same, mirror = np.eye(half), np.eye(half)[::-1]
    butterfly = np.block([[same, mirror], [mirror, -same]]) / 2**0.5
    turn = np.eye(size)
    turn[half:, half:] = mirror @ _cosines(half, 0).T @ _cosines(half, 0.5) @ mirror
    lapping = np.eye(cells)
    lapping[half:-half, half:-half] = np.kron(np.eye(blocks - 1), butterfly @ turn @ butterfly)
    return np.asarray(np.kron(np.eye(blocks), _cosines(size, 0)) @ lapping, np.float32)


def _cosines(size: int, shift: float) -> Plane:
    """The cosine transform of type II, or with a shift of a half, of type IV."""
    waves = np.cos(np.pi * (np.arange(size)[:, None] + shift) * (np.arange(size) + 0.5) / size)
    return np.asarray(waves / np.linalg.norm(waves, axis=1, keepdims=True))
