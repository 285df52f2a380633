"""Small operations on a flat card's pixels, which several steps share."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.geometry import Plane
from wirephoto.results import Box
from wirephoto_models.native import cv

Mask = NDArray[np.bool_]


def window(box: Box, margin: int = 0) -> tuple[slice, slice]:
    """The rows and columns of a box, grown on every side."""
    x, y, width, height = box
    left, top, right, bottom = x - margin, y - margin, x + width + margin, y + height + margin
    return slice(max(top, 0), max(bottom, 0)), slice(max(left, 0), max(right, 0))


def box_mask(shape: Sequence[int], boxes: Iterable[Box], margin: int = 0) -> Mask:
    mask = np.zeros(shape[:2], bool)
    for box in boxes:
        mask[window(box, margin)] = True
    return mask


def grown(mask: Mask, across: int, down: int | None = None) -> Mask:
    """The mask, widened by so many pixels to each side."""
    kernel = np.ones((2 * (across if down is None else down) + 1, 2 * across + 1), np.uint8)
    return np.asarray(cv.dilate(mask.astype(np.uint8), kernel) > 0)


def bounds(boxes: Iterable[Box]) -> Box:
    x, y, width, height = np.array(list(boxes)).T
    left, top = int(x.min()), int(y.min())
    return left, top, int((x + width).max()) - left, int((y + height).max()) - top


def patches(mask: Mask) -> tuple[NDArray[np.int32], list[Box]]:
    """The connected patches of a mask: each pixel's number, from 1, and each patch's box."""
    _, labels, extents, _ = cv.connectedComponentsWithStats(mask.astype(np.uint8))
    return np.asarray(labels, np.int32), [(x, y, w, h) for x, y, w, h, _ in extents[1:].tolist()]


def paper_of(pixels: NDArray[np.uint8], reach: int) -> NDArray[np.uint8]:
    """The picture without print narrower than `reach`, be it darker than its ground or lighter."""
    kernel = np.ones((reach, reach), np.uint8)
    without_dark, without_light = (
        cv.morphologyEx(pixels, how, kernel) for how in (cv.MORPH_CLOSE, cv.MORPH_OPEN)
    )
    usual = cv.medianBlur(pixels, 6 * reach + 1)
    dark_print = cv.absdiff(without_dark, usual) <= cv.absdiff(without_light, usual)
    return np.where(dark_print, without_dark, without_light).astype(np.uint8)


def filled(values: NDArray[np.generic], known: Mask) -> Plane:
    """The values, with those that are not known drawn smoothly from the nearest that are."""
    planes = values.astype(np.float32).reshape(*known.shape, -1)
    if known.all() or not known.any():
        return planes.reshape(values.shape)
    weights = known.astype(np.float32)
    half = (-(-known.shape[1] // 2), -(-known.shape[0] // 2))
    sums = cv.resize(planes * weights[..., None], half, interpolation=cv.INTER_AREA).reshape(*half[::-1], -1)
    counts = cv.resize(weights, half, interpolation=cv.INTER_AREA)
    coarse = filled(sums / np.maximum(counts, 1e-6)[..., None], counts > 0)
    guess = cv.resize(cv.blur(coarse, (3, 3)), known.shape[::-1], interpolation=cv.INTER_LINEAR)
    return np.where(known[..., None], planes, guess.reshape(planes.shape)).reshape(values.shape)
