"""Lines of text as quads in the photo, and the blocks of parallel ones that they make."""

import numpy as np

from wirephoto.card.geometry import UNIT_SQUARE, Pixels, Points, side_lengths, size_of
from wirephoto.card.planes import Mask
from wirephoto_models import ocr

LONG = 1.7
"""A line this many heights long has a direction. A shorter one is a character or two."""
_PARALLEL = np.radians(12)
"""Perspective fans one card's lines out by up to this."""
_MARGIN = 0.15


def lines_in(view: Pixels, most_pixels: int) -> Points:
    size = size_of(view)
    longest = round(max(size) * min(1, most_pixels / (size[0] * size[1])) ** 0.5)
    return np.array(ocr.detect(view, longest), np.float64).reshape(-1, 4, 2)


def is_long(lines: Points) -> Mask:
    sides = side_lengths(lines)
    return np.asarray(sides[:, 0] > LONG * sides[:, 1])


def inked_part(lines: Points) -> Points:
    """The detector leaves a margin above and below, which may overhang the card without harm."""
    return lines + _MARGIN * (lines[:, ::-1] - lines)


def angles_of(lines: Points) -> Points:
    along = lines[:, 1] - lines[:, 0]
    return np.asarray(np.arctan2(along[:, 1], along[:, 0]))


def parallel_to(lines: Points, angle: float) -> Points:
    """Those that are long enough to have a direction, and have this one."""
    aligned = np.abs(np.sin(angles_of(lines) - angle)) < np.sin(_PARALLEL)
    return np.asarray(lines[aligned & is_long(lines)])


def main_block(lines: Points, weights: Points) -> Points:
    """The parallel lines that weigh most together."""
    angles = angles_of(lines)
    totals = (np.abs(np.sin(angles - angles[:, None])) < np.sin(_PARALLEL / 2)) @ (weights * is_long(lines))
    return parallel_to(lines, angles[totals.argmax()]) if len(lines) else lines


def direction_of(lines: Points) -> float:
    """The angle that the lines share, give or take a half turn. Long lines know theirs best."""
    votes = side_lengths(lines)[:, 0] ** 2 * np.exp(2j * angles_of(lines))
    return float(np.angle(votes.sum()) / 2)


def axes_at(angle: float) -> Points:
    """The matrix that takes points to their places along this direction and across it."""
    return np.array([(np.cos(angle), -np.sin(angle)), (np.sin(angle), np.cos(angle))])


def rectangle_round(points: Points, angle: float, margin: float) -> Points:
    """It runs in this direction, and passes the points by `margin` of its longer side."""
    placed = points.reshape(-1, 2) @ axes_at(angle)
    reach = margin * np.ptp(placed, axis=0).max()
    low, high = placed.min(axis=0) - reach, placed.max(axis=0) + reach
    return np.asarray((low + UNIT_SQUARE * (high - low)) @ axes_at(angle).T)
