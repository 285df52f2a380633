"""Telling a line's accents from the caption just above it, where the two are in different inks."""

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto.card.planes import least_of, mean_of
from wirephoto_models.native import cv

_STROKE = 0.6
_TELLING = 0.75
"""A colour tells only if the letters take this much of it, as a share of what they take of all three."""
_OTHER_INK, _SAME_INK = 0.6, 0.85
"""How much of that colour a spot takes, against the letters. Cameras blur the colour of a small dot."""


def same_ink(taken: Plane, plane: Plane, core: range) -> Plane:
    """From 0 to 1, how far each pixel's ink may be that of the letters near it. In the core it is 1.

    `taken` is the share of each colour of the paper's light that is missing, and `plane` the line's ink.
    """
    rows = slice(core.start, core.stop)
    strokes = (taken[rows] * (plane[rows, :, None] > _STROKE)).sum(0)[None]
    # A line may change its ink on the way, as from a caption to its value.
    near = cv.GaussianBlur(strokes, (0, 0), 0.5 * len(core)) + 0.02 * strokes.mean(1)
    letters, spots = _hue(np.asarray(near, np.float32)), _hue(np.asarray(cv.blur(taken, (3, 3)), np.float32))
    likeness = least_of(np.where(letters > _TELLING, spots / np.maximum(letters, _TELLING), 1))
    likeness[rows] = 1
    return np.asarray(np.interp(likeness, (_OTHER_INK, _SAME_INK), (0, 1)), np.float32)


def _hue(taken: Plane) -> Plane:
    return np.asarray((taken + 0.01) / (mean_of(taken)[..., None] + 0.01), np.float32)
