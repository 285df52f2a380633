"""A lapped cosine transform: it has no block edges, yet each cell has coefficients of its own."""

import numpy as np
from numpy.typing import NDArray

from wirephoto.concealment import Pixels
from wirephoto.resilient.tiling import CELL

Coefficients = NDArray[np.float32]
"""A row for each cell, in raster order, and a column for each position."""

GREY = 128
# Orthonormal, so that an error in the coefficients is the same error in RGB.
_OPPONENTS = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)
_CHROMA_DIAGONALS = 12
_LAP = 4
_LAP_SYNTHESIS = np.array([[41, -22, -2, -2], [26, 38, -18, -4], [5, 17, 48, -13], [3, 1, 10, 50]]) / 64


def _positions() -> NDArray[np.intp]:
    """Plane, vertical and horizontal frequency of each position: the three means, then plane by plane."""
    kept = [
        (plane, v, u) for plane, v, u in np.ndindex(3, CELL, CELL) if plane == 0 or u + v < _CHROMA_DIAGONALS
    ]
    return np.array(sorted(kept, key=lambda at: (at[1] + at[2] > 0, at[0], at[1] + at[2], at[1])))


_PLANE, _V, _U = _positions().T
POSITIONS = len(_PLANE)


def analyse(pixels: Pixels) -> Coefficients:
    """The coefficients of an RGB picture whose sides are whole cells."""
    height, width, _ = pixels.shape
    planes = ((pixels - GREY) @ _OPPONENTS.T).transpose(2, 0, 1)
    for _ in range(2):
        planes = (_cells(_lapped(planes, np.linalg.inv(_LAP_SYNTHESIS))) @ _ANALYSIS).reshape(planes.shape)
        planes = planes.swapaxes(1, 2)
    cells = planes.reshape(3, height // CELL, CELL, width // CELL, CELL).transpose(1, 3, 0, 2, 4)
    return np.asarray(cells[:, :, _PLANE, _V, _U].reshape(-1, POSITIONS))


def synthesise(coefficients: Coefficients, grid: tuple[int, int]) -> Pixels:
    rows, columns = grid
    cells = np.zeros((rows, columns, 3, CELL, CELL), np.float32)
    cells[:, :, _PLANE, _V, _U] = coefficients.reshape(rows, columns, POSITIONS)
    planes = cells.transpose(2, 0, 3, 1, 4).reshape(3, rows * CELL, columns * CELL)
    for _ in range(2):
        planes = _lapped((_cells(planes) @ _SYNTHESIS).reshape(planes.shape), _LAP_SYNTHESIS).swapaxes(1, 2)
    return np.asarray(planes.transpose(1, 2, 0) @ _OPPONENTS + GREY)


def _cells(planes: Pixels) -> Pixels:
    return planes.reshape(-1, CELL)


def _lapped(planes: Pixels, matrix: NDArray[np.floating]) -> Pixels:
    """Each row with `matrix` applied to the differences between pixels that face across a cell edge."""
    result = planes.copy()
    edges = np.arange(CELL, planes.shape[-1], CELL)[:, None]
    before, after = edges - 1 - np.arange(_LAP), edges + np.arange(_LAP)
    mean, half = (
        (planes[..., after] + planes[..., before]) / 2,
        (planes[..., after] - planes[..., before]) / 2,
    )
    half = (half.reshape(-1, _LAP) @ matrix.T).reshape(half.shape)
    result[..., before], result[..., after] = mean - half, mean + half
    return result


def _cosines() -> Pixels:
    basis = np.cos(np.outer(np.arange(CELL), np.arange(CELL) + 0.5) * np.pi / CELL)
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True), np.float32)


_SYNTHESIS = _cosines()
_ANALYSIS = _SYNTHESIS.T
