"""A quick first look for blocks of parallel text, which is all that an ordinary photo pays for."""

from collections.abc import Iterator

import cv2
import numpy as np

from wirephoto.card.perspective import (
    UNIT_SQUARE,
    Pixels,
    Points,
    flat_size,
    flatten,
    mapped,
    part_of,
    resized,
    side_lengths,
    size_of,
    size_with_area,
    true_shape,
    turns,
)
from wirephoto_models import ocr

_GLANCE_PIXELS = 110_000
_STARE_PIXELS = 600_000
_PARALLEL = np.radians(12)
_FEWEST_LINES = 3


def text_blocks(rgb: Pixels, *, thorough: bool) -> Iterator[Points]:
    """Groups of lines that may be a card's, likeliest first. Each costs more to find than the last."""
    size = size_of(rgb)
    small = resized(rgb, size_with_area(size, _GLANCE_PIXELS))
    yield from _blocks(_lines(small) * np.divide(size, size_of(small)))[:2]
    # The text of a card that is far away is too small for a glance, but its shape is not.
    for shape in _card_shapes(small)[:1]:
        quad = shape * np.divide(size, size_of(small))
        yield from _blocks(lines_around(rgb, quad, margin=0.05, pixels=_GLANCE_PIXELS // 2))[:1]
    if thorough:
        large = resized(rgb, size_with_area(size, _STARE_PIXELS))
        yield from _blocks(_lines(large) * np.divide(size, size_of(large)), fewest=2)[:2]


def lines_around(rgb: Pixels, quad: Points, *, margin: float, pixels: int) -> Points:
    """The lines in and near `quad`, found in a flat view of that many pixels, placed in the picture."""
    around = part_of(quad, (-margin, -margin), (1 + margin, 1 + margin))
    around = around if (turns(around) > 0).all() else quad
    size = size_with_area(flat_size(around, size_of(rgb), 1000), pixels)
    return mapped(_lines(flatten(rgb, around, size)), UNIT_SQUARE * size, around)


def angles_of(lines: Points) -> Points:
    along = lines[:, 1] - lines[:, 0]
    return np.asarray(np.arctan2(along[:, 1], along[:, 0]))


def parallel_to(lines: Points, angle: float) -> Points:
    """Those that are long enough to have a direction, and have this one."""
    sides = side_lengths(lines)
    aligned = np.abs(np.sin(angles_of(lines) - angle)) < np.sin(_PARALLEL)
    return np.asarray(lines[aligned & (sides[:, 0] > 1.7 * sides[:, 1])])


def direction_of(lines: Points) -> float:
    """The angle that the lines share, give or take a half turn. Long lines know theirs best."""
    votes = side_lengths(lines)[:, 0] ** 2 * np.exp(2j * angles_of(lines))
    return float(np.angle(votes.sum()) / 2)


def _lines(rgb: Pixels) -> Points:
    return np.array(ocr.detect(rgb, max(size_of(rgb))), np.float64).reshape(-1, 4, 2)


def _blocks(lines: Points, fewest: int = _FEWEST_LINES) -> list[Points]:
    blocks = []
    while len(lines):
        block = max((parallel_to(lines, angle) for angle in angles_of(lines)), key=len)
        if len(block) < fewest:
            break
        blocks.append(block)
        lines = lines[~(lines[:, None] == block).all(axis=(2, 3)).any(axis=1)]
    return blocks


def _card_shapes(small: Pixels) -> list[Points]:
    """Closed outlines of a card's proportions, largest first, that cover under a quarter of the picture."""
    edges = cv2.dilate(cv2.Canny(cv2.GaussianBlur(small, (3, 3), 0), 30, 90), np.ones((2, 2), np.uint8))
    contours, _ = cv2.findContours(edges, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    whole = small.shape[0] * small.shape[1]
    shapes = []
    for contour in sorted(contours, key=cv2.contourArea, reverse=True)[:12]:
        hull = cv2.convexHull(contour)
        covered = cv2.contourArea(hull)
        if not 0.015 < covered / whole < 0.25 or cv2.contourArea(contour) < 0.6 * covered:
            continue
        quad = cv2.approxPolyDP(hull, 0.03 * cv2.arcLength(hull, True), True)[:, 0].astype(np.float64)
        if len(quad) != 4 or not (turns(quad) > 0).all():
            continue
        aspect, skew = true_shape(quad, size_of(small))
        if 1.3 < max(aspect, 1 / aspect) < 1.8 and skew < 0.15:
            shapes.append(quad if aspect > 1 else np.roll(quad, 1, axis=0))
    return shapes
