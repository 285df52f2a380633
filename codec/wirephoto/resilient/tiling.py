"""How a picture is cut into cells, and the cells dealt to shards."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

CELL = 16
LONGEST = 768
MOST_ALONG = LONGEST // CELL


@dataclass(frozen=True)
class Tiling:
    size: tuple[int, int]
    """The width and height at which the picture is shown."""
    along: int
    """Cells along its long side."""

    @property
    def grid(self) -> tuple[int, int]:
        """Rows and columns of cells."""
        width, height = self.size
        longest = max(self.size)
        rows, columns = (max(1, (self.along * side + longest // 2) // longest) for side in (height, width))
        return rows, columns

    @property
    def coded_size(self) -> tuple[int, int]:
        rows, columns = self.grid
        return columns * CELL, rows * CELL

    def deal(self, shards: int) -> list[NDArray[np.intp]]:
        """Each shard's cells, by raster number. With fewer cells than shards, a cell rides in several."""
        rows, columns = self.grid
        count = rows * columns
        y, x = np.divmod(np.arange(count), columns)
        order = np.argsort((x + _shear(shards) * y) % shards, kind="stable")
        starts = [index * count // shards for index in range(shards + 1)]
        return [order[starts[index] : max(starts[index + 1], starts[index] + 1)] for index in range(shards)]


def _shear(shards: int) -> int:
    """The shift from row to row that keeps the cells of one shard farthest apart."""

    def nearest(shear: int) -> int:
        return min(y * y + min(shear * y % shards, -shear * y % shards) ** 2 for y in range(1, shards + 1))

    return max(range(shards), key=nearest)
