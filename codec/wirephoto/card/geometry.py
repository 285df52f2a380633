"""The geometry of a flat rectangle seen through a camera."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wirephoto.errors import OptionError
from wirephoto.results import Box
from wirephoto_models.native import cv

Pixels = NDArray[np.uint8]
Plane = NDArray[np.float32]
Points = NDArray[np.float64]
"""(x, y) in the last axis. A quad is four of them, clockwise from its top left; a line of text is a quad."""
Size = tuple[int, int]

WIDTH = 960
"""Of every flat card, in pixels."""
UNIT_SQUARE = np.array([(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)])

# Focal lengths in units of the picture's longer side, likeliest first: phones' main cameras, crops, zooms.
_FOCAL_LENGTHS = (0.85, 0.7, 1.1, 1.5, 2.2)
_SHORTEST_SIDE = 32
_LONGEST_ASPECT = 4


def size_of(pixels: Pixels) -> Size:
    return pixels.shape[1], pixels.shape[0]


def crop(flat: Pixels, box: Box) -> Pixels:
    x, y, width, height = box
    return flat[y : y + height, x : x + width]


def grey_of(rgb: Pixels) -> Pixels:
    return np.asarray(cv.cvtColor(rgb, cv.COLOR_RGB2GRAY), np.uint8)


def holds_middle(box: Box, of: Box) -> bool:
    return all(0 <= of[axis] + of[axis + 2] / 2 - box[axis] <= box[axis + 2] for axis in (0, 1))


def boxes_round(quads: Points, size: Size) -> list[Box]:
    """The upright box round each quad, as far as it is within the picture. Slivers are left out."""
    lows = np.clip(quads.min(axis=1).round(), 0, size).astype(int)
    spans = np.clip(quads.max(axis=1).round(), 0, size).astype(int) - lows
    return [
        (int(x), int(y), int(w), int(h)) for (x, y), (w, h) in zip(lows, spans, strict=True) if min(w, h) >= 4
    ]


def checked_corners(corners: Sequence[Sequence[float]], size: Size) -> Points:
    """A caller's corners as a clockwise quad that starts where theirs did."""
    try:
        quad = np.array(corners, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        quad = np.empty(0)
    if quad.shape != (4, 2) or not np.isfinite(quad).all():
        raise OptionError("corners must be four (x, y) pairs of numbers")
    # A corner may be a little out of the frame, as it is on a card that is cut off.
    if (np.abs(quad / size - 0.5) > 0.75).any():
        raise OptionError("corners lie outside the picture")
    bends = turns(quad)
    if not ((bends > 0).all() or (bends < 0).all()):
        raise OptionError("corners must go round the card in order, without crossing or lying in a line")
    quad = quad if bends[0] > 0 else quad[[0, 3, 2, 1]]
    sides = side_lengths(quad)
    if sides.min() < _SHORTEST_SIDE or area(quad) < _SHORTEST_SIDE**2:
        raise OptionError(f"corners must be at least {_SHORTEST_SIDE} pixels apart")
    if sides.max() > _LONGEST_ASPECT * area(quad) / sides.max():
        raise OptionError("corners enclose a strip too narrow to be a card")
    if share_in_frame(quad, size) < 0.5:
        raise OptionError("corners lie outside the picture")
    return quad


def side_lengths(quads: Points) -> Points:
    """Top, right, bottom, left."""
    return np.asarray(np.linalg.norm(np.roll(quads, -1, axis=-2) - quads, axis=-1))


def turns(quads: Points) -> Points:
    """Positive at each corner where the outline bends clockwise."""
    sides = np.roll(quads, -1, axis=-2) - quads
    following = np.roll(sides, -1, axis=-2)
    return sides[..., 0] * following[..., 1] - sides[..., 1] * following[..., 0]


def area(quad: Points) -> float:
    return cv.contourArea(quad.astype(np.float32))


def overlap(first: Points, second: Points) -> float:
    return cv.intersectConvexConvex(first.astype(np.float32), second.astype(np.float32))[0]


def visible_part(quad: Points, size: Size) -> Points:
    """The polygon of `quad` that is in the frame."""
    shared, polygon = cv.intersectConvexConvex(
        quad.astype(np.float32), (UNIT_SQUARE * size).astype(np.float32)
    )
    return polygon.reshape(-1, 2).astype(np.float64) if shared > 0 else quad


def share_in_frame(quad: Points, size: Size) -> float:
    return overlap(quad, UNIT_SQUARE * size) / area(quad)


def homogeneous(points: Points) -> Points:
    return np.concatenate([points, np.ones((*points.shape[:-1], 1))], axis=-1)


def true_shape(quads: Points, size: Size) -> tuple[Points, Points]:
    """Width over height of the rectangles that look like `quads`, and their corners' error in radians.

    The method is that of Zhang and He, "Whiteboard scanning and image enhancement". Their estimate of
    the focal length is unstable for a card seen nearly head on, so a few likely ones are tried instead.
    """
    rays = homogeneous((quads - np.divide(size, 2)) / max(size))
    origin, right, opposite, below = np.moveaxis(rays, -2, 0)

    def edge_towards(end: Points, other: Points) -> Points:
        depth = np.vecdot(np.cross(origin, opposite), other) / np.vecdot(np.cross(end, opposite), other)
        return np.asarray(depth[..., None] * end - origin)

    across, down = edge_towards(right, below), edge_towards(below, right)
    aspects, skews = [], []
    for focal in _FOCAL_LENGTHS:
        first, second = across * (1, 1, focal), down * (1, 1, focal)
        width, height = np.linalg.norm(first, axis=-1), np.linalg.norm(second, axis=-1)
        aspects.append(width / height)
        oddness = 0.02 * abs(np.log(focal / _FOCAL_LENGTHS[0]))
        skews.append(np.abs(np.vecdot(first, second)) / (width * height) + oddness)
    return np.choose(np.argmin(skews, axis=0), aspects), np.min(skews, axis=0)


def flat_size(quad: Points, size: Size, width: int) -> Size:
    aspect = np.clip(true_shape(quad, size)[0], 0.45, _LONGEST_ASPECT)
    return width, 2 * round(width / float(aspect) / 2)


def mapped(points: Points, source: Points, target: Points) -> Points:
    """Where `points` go under the perspective that takes the quad `source` to the quad `target`."""
    matrix = cv.getPerspectiveTransform(source.astype(np.float32), target.astype(np.float32))
    moved = homogeneous(points) @ matrix.T
    return np.asarray(moved[..., :2] / moved[..., 2:])


def part_of(quad: Points, low: Sequence[float] | Points, high: Sequence[float] | Points) -> Points:
    """The rectangle from `low` to `high` in the plane where `quad` runs from (0, 0) to (1, 1)."""
    return mapped(UNIT_SQUARE * np.subtract(high, low) + low, UNIT_SQUARE, quad)


def flatten(rgb: Pixels, quad: Points, size: Size) -> Pixels:
    """The inside of `quad` as a picture of `size`. What is out of the frame repeats the frame's edge."""
    # Warping does not average, so a large card is warped large and then reduced, or its patterns would alias.
    excess = side_lengths(quad)[::2].max() / size[0]
    warped_size = (round(size[0] * excess), round(size[1] * excess)) if excess > 1.25 else size
    matrix = cv.getPerspectiveTransform(
        (quad - 0.5).astype(np.float32), (UNIT_SQUARE * warped_size - 0.5).astype(np.float32)
    )
    flags = cv.INTER_LINEAR if excess > 1.25 else cv.INTER_CUBIC
    flat = cv.warpPerspective(rgb, matrix, warped_size, flags=flags, borderMode=cv.BORDER_REPLICATE)
    return resized(np.asarray(flat, np.uint8), size)


def resized(pixels: Pixels, size: Size) -> Pixels:
    # Averaging by halves is several times quicker than by any other factor.
    while pixels.shape[1] >= 2 * size[0] and pixels.shape[0] >= 2 * size[1]:
        even = pixels[: pixels.shape[0] // 2 * 2, : pixels.shape[1] // 2 * 2]
        pixels = np.asarray(cv.resize(even, None, fx=0.5, fy=0.5, interpolation=cv.INTER_AREA), np.uint8)
    method = cv.INTER_AREA if size[0] < pixels.shape[1] else cv.INTER_CUBIC
    return np.asarray(cv.resize(pixels, size, interpolation=method), np.uint8)


def size_with_area(size: Size, pixels: int) -> Size:
    scale = (pixels / (size[0] * size[1])) ** 0.5
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def within_photo(quad: Points, flat: Size, photo: Size) -> NDArray[np.bool_]:
    """Which pixels of the card at `quad`, when it is flat at that size, are in the photo."""
    visible = mapped(visible_part(quad, photo), quad, UNIT_SQUARE * flat).round().astype(np.int32)
    return np.asarray(cv.fillConvexPoly(np.zeros(flat[::-1], np.uint8), visible, (1,)) > 0)
