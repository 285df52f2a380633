"""A flat card in two layers: its ground, and the ink that lies on the ground."""

from dataclasses import dataclass

import numpy as np

from wirephoto.card.geometry import Pixels, Plane, grey_of
from wirephoto.card.planes import Mask, light_of, mean_of, quantile, shrunk, stretched
from wirephoto_models.native import cv

HALF = 2
"""Both are held at this fraction of the card's size."""
_WIDEST_STROKE = np.ones((11, 11), np.uint8)
_DARK_GROUND = 0.4
"""Of the lightest that the card has, so that white paper in dim light is not dark."""
_NOISE = 70
"""Levels. Of a colour that the ground hardly has, as a blue flag has no red, what is lost is noise."""


@dataclass(frozen=True, eq=False)
class Split:
    """Strengths are differences of `light_of`, for red, green and blue."""

    ground: Pixels
    """The card without its strokes."""
    ink: Plane
    """What the strokes take of the ground's light, or on a dark ground what they add."""
    strength: Plane
    """The ink's mean over the three."""
    dark: Mask


def split(card: Pixels, dark: Mask | None = None) -> Split:
    """`dark` says where print is lighter than its ground, if a design does. A shadow could pass for that."""
    half = shrunk(card, HALF)
    white = quantile(grey_of(half[::4, ::4].copy()), 0.995) + 1
    if dark is None:
        usual = np.asarray(cv.medianBlur(shrunk(grey_of(half), 4), 13), np.uint8)
        dark = stretched(usual < _DARK_GROUND * white, half.shape)
    # Without the blur, the ground would be as light as the brightest noise.
    smooth = cv.blur(half, (3, 3))
    ground = np.asarray(cv.morphologyEx(smooth, cv.MORPH_CLOSE, _WIDEST_STROKE), np.uint8)
    ink = np.minimum(
        light_of(ground) - light_of(half), cv.subtract(ground, half) / np.float32(_NOISE * white / 255)
    )
    if dark.any():
        ground[dark] = cv.morphologyEx(smooth, cv.MORPH_OPEN, _WIDEST_STROKE)[dark]
        ink[dark] = cv.subtract(half, ground)[dark] * np.float32(1.5 / white)
    ink = np.maximum(ink, 0)
    return Split(ground, ink, mean_of(ink), dark)
