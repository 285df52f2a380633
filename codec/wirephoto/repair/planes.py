"""Quantised coefficients to pixels. Nothing is clipped, so that an offset can still be undone."""

from collections.abc import Sequence

import numpy as np

from wirephoto.concealment import Pixels
from wirephoto.repair.entropy import Units
from wirephoto.repair.structure import ZIGZAG, Component, Jpeg
from wirephoto_models.native import cv

_COSINES = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
_COSINES[0] /= np.sqrt(2)
_BASIS = np.kron(_COSINES, _COSINES)[ZIGZAG].astype(np.float32)
_TO_RGB = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)


def tiles(units: Units, components: Sequence[Component], index: int) -> Pixels:
    """One component's pixels about zero, by unit, row and column."""
    down, across = components[index].down, components[index].across
    first = sum(component.down * component.across for component in components[:index])
    blocks = units[:, first : first + down * across].reshape(-1, 64) * components[index].quantiser @ _BASIS
    return np.asarray(blocks.reshape(-1, down, across, 8, 8).swapaxes(2, 3).reshape(-1, 8 * down, 8 * across))


def plane(unit_tiles: Pixels, grid: tuple[int, int]) -> Pixels:
    _, height, width = unit_tiles.shape
    return unit_tiles.reshape(*grid, height, width).swapaxes(1, 2).reshape(grid[0] * height, grid[1] * width)


def to_pixels(planes: Sequence[Pixels], jpeg: Jpeg) -> Pixels:
    """Grey or RGB, from 0 to 255, at the picture's size."""
    width, height = jpeg.size
    full = [cv.resize(each.clip(-128, 127), planes[0].shape[::-1])[:height, :width] for each in planes]
    pixels = np.stack(full, axis=2, dtype=np.float32)
    if len(planes) == 3:
        pixels = pixels @ _TO_RGB
    pixels += 128
    return pixels.clip(0, 255, out=pixels)
