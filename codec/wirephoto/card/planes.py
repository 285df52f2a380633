"""Small operations on a flat card's pixels, which several steps share."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.geometry import Plane
from wirephoto.results import Box
from wirephoto_models.native import cv

Mask = NDArray[np.bool_]
Value = TypeVar("Value", np.bool_, np.uint8, np.float32)
Level = TypeVar("Level", np.uint8, np.float32)

_BLACK = 20
"""Added to each level, so that noise in the dark does not count as contrast."""
_LIGHT = np.log(np.arange(256, dtype=np.float32) + _BLACK)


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
    return np.asarray(cv.dilate(mask.view(np.uint8), kernel)).view(bool) if mask.any() else mask.copy()


def opened(mask: Mask, radius: int) -> Mask:
    """The mask without what is narrower than a square that reaches so far from its middle."""
    return grown(~grown(~mask, radius), radius)


def shrunk(plane: NDArray[Value], times: int) -> NDArray[Value]:
    """Averaged over squares of this side. A mask holds where most of a square did."""
    height, width = (max(1, side // times) for side in plane.shape[:2])
    return _resized(plane[: height * times, : width * times], (width, height), cv.INTER_AREA)


def stretched(plane: NDArray[Value], shape: Sequence[int]) -> NDArray[Value]:
    return _resized(plane, (shape[1], shape[0]), cv.INTER_LINEAR)


def _resized(plane: NDArray[Value], size: tuple[int, int], method: int) -> NDArray[Value]:
    if plane.dtype == bool:
        return np.asarray(cv.resize(plane.view(np.uint8) * np.uint8(255), size, interpolation=method) > 127)
    numbers: NDArray[Any] = plane
    return np.asarray(cv.resize(numbers, size, interpolation=method), plane.dtype)


def reaches(mask: Mask, line: Box, share: float = 0.3) -> bool:
    """Whether the mask takes this share of a letter's place, in a line or one letter beyond it."""
    x, y, width, height = line
    lane = mask[window((x - height, y + height // 5, width + 2 * height, max(1, 3 * height // 5)))]
    if not lane.size:
        return False
    letter = np.ones(max(1, height // 2))
    return bool(np.convolve(lane.mean(0), letter / len(letter), "same").max() > share)


def bounds(boxes: Iterable[Box]) -> Box:
    x, y, width, height = np.array(list(boxes)).T
    left, top = int(x.min()), int(y.min())
    return left, top, int((x + width).max()) - left, int((y + height).max()) - top


def patches(mask: Mask) -> tuple[NDArray[np.int32], list[Box]]:
    """The connected patches of a mask: each pixel's number, from 1, and each patch's box."""
    _, labels, extents, _ = cv.connectedComponentsWithStats(mask.view(np.uint8))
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


def light_of(pixels: NDArray[np.uint8]) -> Plane:
    """Logarithms, in which dimming is a shift: 0.2 less is about a fifth darker."""
    return np.asarray(cv.LUT(pixels, _LIGHT), np.float32)


def quantile(values: NDArray[Any], share: float) -> float:
    """The value with this share of the others below it. NumPy's own takes five times as long on few."""
    place = round(share * (values.size - 1))
    return float(np.partition(values, place, axis=None)[place])


def most_of(colours: NDArray[Level]) -> NDArray[Level]:
    """The greatest of the three colours. This and the next two are ten times quicker than NumPy's own."""
    return np.asarray(np.maximum(np.maximum(colours[..., 0], colours[..., 1]), colours[..., 2]))


def least_of(colours: NDArray[Level]) -> NDArray[Level]:
    return np.asarray(np.minimum(np.minimum(colours[..., 0], colours[..., 1]), colours[..., 2]))


def mean_of(colours: Plane) -> Plane:
    return np.asarray((colours[..., 0] + colours[..., 1] + colours[..., 2]) * np.float32(1 / 3))


def gradient(plane: Plane, side: int) -> Plane:
    """The range of the values in a square round each pixel."""
    return np.asarray(cv.morphologyEx(plane, cv.MORPH_GRADIENT, np.ones((side, side), np.uint8)), np.float32)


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
