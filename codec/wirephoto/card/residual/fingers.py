"""Fingers and holes, told by their own look and by what lies beyond the card's edge."""

import numpy as np

from wirephoto.card.geometry import UNIT_SQUARE, Pixels, Plane, Points, part_of, size_of
from wirephoto.card.planes import (
    Mask,
    box_mask,
    gradient,
    grown,
    light_of,
    most_of,
    opened,
    paper_of,
    patches,
    quantile,
    shrunk,
    stretched,
    window,
)
from wirephoto_models.native import cv

_COARSE = 4
_BEYOND = 5
"""How far outside the card, in coarse pixels, the table and the hand are looked at."""
_HOLE = range(40, 130)
_ROUND = 0.86
"""What a hole and the ellipse in its box share, of what they cover together."""
_EDGE = 0.22
_SAME_COLOUR = 0.14
_FINGER_WIDTH = 28
_FINGER_AREA = 2500
_WIDEST_GRIP = 0.14
"""A share of the rim. Along more of it lies a wooden table that the outline took in."""


def fingers_and_holes(photo: Pixels, corners: Points, card: Pixels) -> tuple[list[Mask], list[Mask]]:
    """The area of each. `card` is the photo flattened between `corners`."""
    small = shrunk(card, _COARSE)
    width, height = size_of(small)
    margin = _BEYOND / np.array([width, height])
    size = (width + 2 * _BEYOND, height + 2 * _BEYOND)
    quad, flat = part_of(corners, -margin, 1 + margin), UNIT_SQUARE * size
    matrix = cv.getPerspectiveTransform(quad.astype(np.float32), flat.astype(np.float32))
    around = np.asarray(cv.warpPerspective(photo, matrix, size, borderMode=cv.BORDER_REPLICATE), np.uint8)
    # The same picture with each edge's pixels taken from further out.
    rows, columns = (np.r_[0, 1 + _BEYOND : side + _BEYOND - 1, -1] for side in (height, width))
    beyond = light_of(around[rows][:, columns])
    rim = ~box_mask(small.shape, [(0, 0, width, height)], -1)
    fingers, holes = (
        [grown(stretched(area, card.shape), _COARSE) for area in areas]
        for areas in (_fingers(small, beyond, rim), _holes(small, beyond[rim]))
    )
    return fingers, holes


def _holes(small: Pixels, outside: Plane) -> list[Mask]:
    """Discs that have the colour of what the card lies on."""
    light = light_of(small)
    ground = light_of(stretched(paper_of(shrunk(small, 4), 9), small.shape))
    labels, boxes = patches(opened(most_of(np.abs(light - ground)) > 1.3 * _SAME_COLOUR, 1))
    holes = []
    for number, box in enumerate(boxes, start=1):
        width, height = box[2:]
        if _COARSE * width not in _HOLE or not 0.8 < width / height < 1.25:
            continue
        disc = labels == number
        inside = light[~grown(~disc, 2)]
        across, down = np.meshgrid(*((2 * np.arange(side) + 1) / side - 1 for side in (width, height)))
        ellipse, shape = across**2 + down**2 < 1, disc[window(box)]
        if not len(inside) or (ellipse & shape).sum() < _ROUND * (ellipse | shape).sum():
            continue
        colour = np.median(inside, axis=0)
        plain = quantile(np.abs(inside - colour).max(1), 0.8) < _SAME_COLOUR
        ringed = (
            np.abs(light[grown(disc, 3) & ~grown(disc, 2)] - colour).max(1) > _SAME_COLOUR
        ).mean() > 0.85
        if plain and ringed and (np.abs(outside - colour).max(1) < 1.5 * _SAME_COLOUR).mean() > 0.05:
            holes.append(disc)
    return holes


def _fingers(small: Pixels, beyond: Plane, rim: Mask) -> list[Mask]:
    """Skin that comes in over an edge."""
    light = light_of(paper_of(small, 3))
    paper = np.median(light[::3, ::3], axis=(0, 1))
    # Skin of every tone is redder than it is green, and greener than it is blue, in whatever light.
    neutral = paper if np.ptp(paper) < 0.3 else np.full(3, paper.mean())

    def is_skin(pixels: Plane) -> Mask:
        red, green, blue = np.moveaxis(pixels - neutral, -1, 0)
        return np.asarray((red - green > 0.1) & (red - blue > 0.16) & (green - blue > -0.08))

    unlike = most_of(np.abs(light - paper)) > 2 * _SAME_COLOUR
    # Its outline parts a finger from a face that it lies on or beside.
    smooth = most_of(gradient(light, 2)) < _EDGE
    skin = is_skin(light) & unlike
    labels, boxes = patches(opened(skin & smooth, _FINGER_WIDTH // (2 * _COARSE) - 1))
    fingers = []
    for number in range(1, len(boxes) + 1):
        blob = grown(labels == number, 3) & skin
        entry = blob & rim
        if not 0 < entry.sum() < _WIDEST_GRIP * rim.sum() or _COARSE**2 * blob.sum() < _FINGER_AREA:
            continue
        # Beyond the edge, a finger goes on and artwork does not.
        step = np.abs(beyond[entry] - light[entry]).max(1)
        if np.median(step) < 1.5 * _SAME_COLOUR and is_skin(beyond[entry]).mean() > 0.5:
            fingers.append(blob)
    return fingers
