"""The grid on which every head is coded: eyes and mouth in fixed places, fine on the face, coarse around it.

Head coordinates run across and down from between the eyes. The eyes are at (±0.5, 0), the mouth at (0, 1).
"""

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.geometry import Plane
from wirephoto.results import Box
from wirephoto_models.native import cv

Matrix = NDArray[np.float64]
"""2 by 3, from head coordinates to those of a picture's pixels, whose centres are at whole numbers."""

COLUMNS, ROWS = 80, 96
_DENSITY = 26
"""Cells to the distance between the eyes, in the middle of the face."""
_SPREAD = 0.7
"""The cells widen toward the edges, so that the grid reaches this share further than an even one."""
_MIDDLE = 0.4


def _places(cells: int, shares: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(cells / 2 / _DENSITY * (shares + _SPREAD * shares**5))


def cell_centres(times: int = 1) -> tuple[Plane, Plane]:
    """The head coordinates of each column and of each row, with every cell split `times` each way."""
    across, down = (
        _places(cells, (2 * np.arange(cells * times) + 1) / (cells * times) - 1) for cells in (COLUMNS, ROWS)
    )
    return across[None].astype(np.float32), (down + _MIDDLE)[:, None].astype(np.float32)


_HALF_WIDTH, _HALF_HEIGHT = (cells / 2 / _DENSITY * (1 + _SPREAD) for cells in (COLUMNS, ROWS))
REACH = (-_HALF_WIDTH, _MIDDLE - _HALF_HEIGHT, _HALF_WIDTH, _MIDDLE + _HALF_HEIGHT)
"""The grid's left, top, right and bottom."""


def oval(half_width: float, half_height: float) -> Plane:
    """For each cell, its distance from the middle of the face: 1 on an oval of this size."""
    across, down = cell_centres()
    return np.asarray(np.hypot(across / half_width, (down - _MIDDLE) / half_height), np.float32)


def placed(matrix: Matrix, across: Plane, down: Plane) -> tuple[Plane, Plane]:
    (a, b, c), (d, e, f) = matrix.tolist()
    return a * across + (b * down + c), d * across + (e * down + f)


def from_grid(cells: Plane, matrix: Matrix, box: Box) -> Plane:
    """The pixels of a box, from a picture on the grid."""
    x, y, width, height = box
    inverse = np.linalg.inv(np.vstack([matrix, (0, 0, 1)]))[:2]
    xs, ys = np.arange(x, x + width, dtype=np.float32), np.arange(y, y + height, dtype=np.float32)
    across, down = placed(inverse, xs[None], ys[:, None])
    # Lanczos keeps the finest detail that travelled, which cubic interpolation alone would dull.
    fine = cv.resize(cells, (2 * COLUMNS, 2 * ROWS), interpolation=cv.INTER_LANCZOS4)
    columns, rows = (
        np.interp(places, centres.ravel(), np.arange(centres.size)).astype(np.float32)
        for places, centres in zip((across, down), cell_centres(2), strict=True)
    )
    return np.asarray(
        cv.remap(fine, columns, rows, cv.INTER_CUBIC, borderMode=cv.BORDER_REPLICATE), np.float32
    )
