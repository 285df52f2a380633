"""Short straight stretches of edge, after Burns, Hanson and Riseman, "Extracting straight lines".

Edge pixels that touch, and across which the picture changes in the same direction, make a segment.
OpenCV's own segment detector is missing from its build for browsers.
"""

import numpy as np

from wirephoto.card.geometry import Pixels, Points
from wirephoto_models.native import cv

_SMOOTHING = 0.8
_FAINT, _CLEAR = 10, 20
"""Sobel's answer to a step of about 4 and 8 levels: a white card on a white sheet shows no more."""
_DIRECTIONS = 16
"""Each direction takes in its neighbour's pixels too, so that no edge falls between two."""
_SHORTEST = 10
_WAVIEST = 0.7
"""Pixels of scatter about a segment. A ruled edge has 0.3, from rounding alone."""


def find_segments(plane: Pixels) -> Points:
    """Both ends of each segment, as (x, y)."""
    smooth = cv.GaussianBlur(plane, (5, 5), _SMOOTHING)
    rows, columns = np.nonzero(cv.Canny(smooth, _FAINT, _CLEAR, L2gradient=True))
    across, down = (cv.Sobel(smooth, cv.CV_32F, *order)[rows, columns] for order in ((1, 0), (0, 1)))
    facing = np.floor(np.arctan2(down, across) / (2 * np.pi) * _DIRECTIONS).astype(int)
    found = []
    for direction in range(_DIRECTIONS):
        chosen = (facing - direction) % _DIRECTIONS < 2
        y, x = rows[chosen], columns[chosen]
        mask = np.zeros(plane.shape, np.uint8)
        mask[y, x] = 1
        found.append(_fitted(x + 0.5, y + 0.5, cv.connectedComponents(mask)[1][y, x].astype(int)))
    return np.concatenate(found)


def _fitted(x: Points, y: Points, labels: np.typing.NDArray[np.int_]) -> Points:
    """The segment through each label's points, where they are enough and lie straight."""
    counts = np.bincount(labels, minlength=1)
    enough = counts >= _SHORTEST
    mx, my, xx, xy, yy = (
        np.bincount(labels, values, minlength=1)[enough] / counts[enough]
        for values in (x, y, x * x, x * y, y * y)
    )
    xx, xy, yy = xx - mx * mx, xy - mx * my, yy - my * my
    angle, spread = np.arctan2(2 * xy, xx - yy) / 2, np.hypot((xx - yy) / 2, xy)
    along, aside = (xx + yy) / 2 + spread, (xx + yy) / 2 - spread
    # Points spread evenly over a length have a twelfth of its square as their variance.
    half = np.sqrt(3 * along)[:, None] * np.stack([np.cos(angle), np.sin(angle)], axis=1)
    middles = np.stack([mx, my], axis=1)
    # A lens bows a long edge a little.
    straight = aside < _WAVIEST**2 + along / 4000
    return np.asarray(np.stack([middles - half, middles + half], axis=1)[straight])
