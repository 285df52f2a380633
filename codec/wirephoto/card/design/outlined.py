"""Guesses from a card's outline, for designs whose print is too pale to give features."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from wirephoto.card.design.features import Guess
from wirephoto.card.design.model import Design
from wirephoto.card.geometry import UNIT_SQUARE, Pixels, Plane, Points, flatten, grey_of, resized, turns
from wirephoto.card.planes import box_mask, light_of, stretched
from wirephoto_models.native import cv

_THUMBNAIL = (96, 64)
"""Small enough that an outline which is a little off still lays print over print."""
_MOST_GUESSES = 3


def guesses_at(grey: Pixels, corners: Points, designs: Sequence[Design]) -> list[Guess]:
    """The designs that look most like what is between the corners, at whichever turn."""
    clockwise = corners if turns(corners).sum() > 0 else corners[::-1]
    quads = [np.roll(clockwise, turn, axis=0) for turn in range(4)]
    views = [_detail(flatten(grey, quad, _THUMBNAIL)) for quad in quads]
    scores = np.array([[_correlation(view, design) for view in views] for design in designs])
    best = zip(*np.unravel_index(scores.argsort(axis=None)[::-1][:_MOST_GUESSES], scores.shape), strict=True)
    return [_laid_on(designs[place], quads[turn]) for place, turn in best]


def _laid_on(design: Design, quad: Points) -> Guess:
    own = (UNIT_SQUARE * design.size).astype(np.float32)
    return Guess(design, np.asarray(cv.getPerspectiveTransform(own, quad.astype(np.float32))), support=0)


def _correlation(view: Plane, design: Design) -> float:
    printed = _printed(design)
    return float((view * printed).sum() / (np.linalg.norm(view[printed != 0]) + 1e-6))


@lru_cache(maxsize=256)
def _printed(design: Design) -> Plane:
    """Of unit length, and zero in the holder's boxes."""
    detail = _detail(resized(grey_of(design.picture), _THUMBNAIL))
    detail *= ~stretched(box_mask(design.picture.shape, design.boxes, 8), detail.shape)
    return np.asarray(detail / (np.linalg.norm(detail) + 1e-6), np.float32)


def _detail(grey: Pixels) -> Plane:
    level = light_of(grey)
    return np.asarray(level - cv.blur(level, (7, 7)), np.float32)
