"""A strip as plain pixels in a few shades, coded without loss.

The entropy model only sets what a shape costs: whatever goes in comes out, so no character can be invented.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.format.line.arithmetic import Reader, Writer, favouring, shares_of
from wirephoto.card.format.line.layer import stretched
from wirephoto.card.geometry import Plane
from wirephoto.errors import SmsError
from wirephoto_models.line_entropy import ONE, entropy_model

SHADES = (2, 3, 4, 6)
LARGEST = (1024, 64)

Places = tuple[NDArray[np.intp], NDArray[np.intp]]
"""Rows and columns."""

_REACH = 4
_NEIGHBOURS = np.array(
    [
        (row, column)
        for row in range(-_REACH, 1)
        for column in range(-_REACH, _REACH + 1)
        if column + 2 * row < 0 and (row, column) < (0, 0) and row**2 + column**2 <= 18
    ]
)
_HEIGHT_WEIGHTS = favouring(LARGEST[1], range(7, 23), 8)
_WIDTH_WEIGHTS = favouring(LARGEST[0], range(31, 159), 16)


@dataclass(frozen=True, eq=False)
class Shaded:
    pixels: NDArray[np.uint8]
    """From 0 (paper) to `shades` - 1."""
    shades: int

    @cached_property
    def shares(self) -> NDArray[np.int64]:
        """Each pixel's share of the coder's range, diagonal by diagonal."""
        rows, columns = np.indices(self.pixels.shape).reshape(2, -1)
        order = np.argsort(columns + 2 * rows, kind="stable")
        places = rows[order], columns[order]
        return shares_of(self.pixels[places], _weights(_padded(self.pixels), self.shades, places))

    def coverage(self, size: tuple[int, int]) -> Plane:
        return smoothed(np.asarray(self.pixels / (self.shades - 1), np.float32), self.shades, size)


def smoothed(ink: Plane, shades: int, size: tuple[int, int]) -> Plane:
    """Pixels as they are drawn. The fewer the shades, the more the steps between them would show."""
    return stretched(ink, size, paper=0.02, solid=0.95, blur=1.4 / shades * size[1] / len(ink))


def contexts(strokes: Shaded) -> NDArray[np.int32]:
    """What the probabilities of each pixel depend on, row by row."""
    rows, columns = np.indices(strokes.pixels.shape).reshape(2, -1)
    return _contexts(_padded(strokes.pixels), strokes.shades, (rows, columns))


def write_shaded(writer: Writer, strokes: Shaded) -> None:
    height, width = strokes.pixels.shape
    writer.uniform(SHADES.index(strokes.shades), len(SHADES))
    writer.weighted(height - 1, _HEIGHT_WEIGHTS)
    writer.weighted(width - 1, _WIDTH_WEIGHTS)
    writer.shares(strokes.shares.tolist())


def read_shaded(reader: Reader, most_pixels: int) -> Shaded:
    shades = SHADES[reader.uniform(len(SHADES))]
    height, width = reader.weighted(_HEIGHT_WEIGHTS) + 1, reader.weighted(_WIDTH_WEIGHTS) + 1
    if height * width > most_pixels:
        raise SmsError("the card is damaged: a line has more pixels than its bytes can hold")
    padded = _padded(np.zeros((height, width), np.uint8))
    for rows, columns in _diagonals((height, width)):
        weights = _weights(padded, shades, (rows, columns))
        padded[rows + _REACH, columns + _REACH] = [reader.weighted(each) for each in weights.tolist()]
    return Shaded(padded[_REACH:, _REACH:-_REACH].astype(np.uint8), shades)


def _diagonals(shape: tuple[int, int]) -> Iterator[Places]:
    """Each row runs two pixels behind the one above, so a whole diagonal is predicted at once."""
    height, width = shape
    for diagonal in range(width + 2 * (height - 1)):
        rows = np.arange(max(0, (diagonal - width) // 2 + 1), min(height, diagonal // 2 + 1))
        yield rows, diagonal - 2 * rows


def _padded(pixels: NDArray[np.uint8]) -> NDArray[np.int32]:
    return np.pad(pixels.astype(np.int32), ((_REACH, 0), (_REACH, _REACH)))


def _contexts(padded: NDArray[np.int32], shades: int, places: Places) -> NDArray[np.int32]:
    (rows, columns), height = places, len(padded) - _REACH
    found = np.empty((len(rows), len(_NEIGHBOURS) + 4), np.int32)
    near = padded[
        rows[:, None] + (_REACH + _NEIGHBOURS[:, 0]), columns[:, None] + (_REACH + _NEIGHBOURS[:, 1])
    ]
    found[:, :-4] = near * ONE // (shades - 1)
    found[:, -4] = ONE * (2 * rows + 1) // height
    found[:, -3] = ONE // 4 * np.minimum(height - 1 - rows, 4)
    found[:, -2:] = ONE // 16 * min(height, 32), ONE // 4 * shades
    return found


def _weights(padded: NDArray[np.int32], shades: int, places: Places) -> NDArray[np.int64]:
    return entropy_model("shaded").weights(_contexts(padded, shades, places), SHADES.index(shades), shades)
