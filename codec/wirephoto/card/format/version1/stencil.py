"""Black-and-white pictures of text. Each pixel is arithmetic-coded with a chance set by ten neighbours."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.runtime import WEIGHTS

Bits = NDArray[np.bool_]

TABLE = "stencil-1.bin"
NEIGHBOURS = ((-2, -1), (-2, 0), (-2, 1), (-1, -2), (-1, -1), (-1, 0), (-1, 1), (-1, 2), (0, -2), (0, -1))
"""Row and column of each, from the highest bit of the table's index to the lowest."""

_FULL_RANGE, _LEAST_RANGE = 1 << 32, 1 << 24


def contexts(bits: Bits) -> NDArray[np.int32]:
    """Each pixel's index into the table. Beyond the edges is paper."""
    height, width = bits.shape
    padded = np.pad(bits, 2).astype(np.int32)
    found = np.zeros(bits.shape, np.int32)
    for row, column in NEIGHBOURS:
        found = 2 * found + padded[2 + row : 2 + row + height, 2 + column : 2 + column + width]
    return found


def decode(data: bytes, size: tuple[int, int]) -> Bits:
    width, height = size
    next_pixel = _pixel_reader(data)
    bits = np.zeros((height, width), bool)
    for row in range(height):
        # This row is still blank, so the lowest two bits of each context are left to fill in.
        above, left, pixels = contexts(bits[max(0, row - 2) : row + 1])[-1].tolist(), 0, []
        for context in above:
            pixels.append(next_pixel(context + left))
            left = (2 * left + pixels[-1]) & 3
        bits[row] = pixels
    return bits


def _pixel_reader(data: bytes) -> Callable[[int], bool]:
    table, rest = _table(), iter(data[4:])
    value, span = int.from_bytes(data[:4].ljust(4, b"\0")), _FULL_RANGE

    def next_pixel(context: int) -> bool:
        nonlocal value, span
        split = (span >> 8) * table[context]
        inked = value >= split
        value, span = (value - split, span - split) if inked else (value, split)
        while span < _LEAST_RANGE:
            value, span = value << 8 | next(rest, 0), span << 8
        return inked

    return next_pixel


@cache
def _table() -> bytes:
    """For each context, the chance of paper in 256ths, from 1 to 255."""
    return (WEIGHTS / TABLE).read_bytes()
