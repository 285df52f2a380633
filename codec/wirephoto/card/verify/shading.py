"""Turning a line's ink into plain pixels: the finer the grid and the more shades, the closer to the photo."""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from wirephoto.card.format.line.shaded import LARGEST, SHADES, Shaded, smoothed
from wirephoto.card.geometry import Plane
from wirephoto.card.planes import quantile
from wirephoto.card.text.ink import Ink
from wirephoto_models.native import cv

_SQUEEZE = 0.85
"""Print bears squeezing lengthwise better than it bears losing rows."""
_SHARPENING = 1.2
_SHARPENING_REACH = 0.13
"""Against the camera's blur, which fills the gap that tells 5 and 8 from 6. The reach is in type sizes."""
_PAPER = 0.08
_FAINTEST_SOLID = 0.3
_SOLID_RANK = 0.985
"""Only a stroke's very middle is solid. In blurred print, the gaps are little paler than that."""
_CORRECTIONS = 2
_CORRECTION_STRENGTH = 0.8

_LEAST_TYPE, _FINEST_TYPE = 7.5, 26.0
"""Sizes of shaded type, in pixels. Under the least, digits can be taken for each other."""
_CLOSE = 0.02
"""Once this close, a step that gains nothing is the end. Before, it is the luck of where the rows fell."""
_FINER = 1.18
"""A grid this much finer costs a sixth more bytes. The next number of shades costs twice that."""


@dataclass(frozen=True)
class Shading:
    strokes: Shaded
    type_size: float
    error: float
    """How far its drawing is from the photo's ink: 0 for not at all, and 1 for blank paper."""


_tried = WeakKeyDictionary[Ink, dict[tuple[float, int], Shading]]()
"""Sharing out a budget comes back to a line several times."""


def ever_closer(ink: Ink) -> Iterator[Shading]:
    """From the coarsest on. Each step takes a finer grid or more shades, whichever gains more by the byte.

    Sharp print with small signs, such as Thai, gains by the grid, and blurred print by the shades.
    """
    box, size, tried = ink.box[2:], ink.size, _tried.setdefault(ink, {})
    wanted = _wanted(ink.strip(*box), size, squeeze=1)
    # A grid much finer than the photo's would add nothing.
    finest = min(_FINEST_TYPE, max(size, 2 * _LEAST_TYPE))

    def shading(type_size: float, shades: int) -> Shading:
        if (type_size, shades) not in tried:
            strokes = shade(ink, type_size, shades)
            error = np.square(strokes.coverage(box) - wanted).sum() / max(np.square(wanted).sum(), 1)
            tried[type_size, shades] = Shading(strokes, type_size, float(error))
        return tried[type_size, shades]

    last: Shading | None = shading(_LEAST_TYPE, SHADES[1])
    while last:
        yield last
        type_size, shades, error = last.type_size, last.strokes.shades, last.error
        finer = shading(type_size * _FINER, shades) if type_size * _FINER <= finest else None
        deeper = next((shading(type_size, more) for more in SHADES if more > shades), None)
        if finer and deeper:
            last = finer if finer.error**2 <= deeper.error * error else deeper
        else:
            last = finer or deeper
        if last and last.error >= error and error < _CLOSE:
            return


def shade(ink: Ink, type_size: float, shades: int) -> Shaded:
    """The line on a grid in which its type is `type_size` pixels high."""
    width, height = (side * type_size / ink.size for side in ink.box[2:])
    rows = int(np.clip(round(height), 4, LARGEST[1]))
    # Rows come in whole numbers, so the width makes up the difference.
    columns = int(np.clip(round(_SQUEEZE * width * min(height / rows, 1.1)), 4, LARGEST[0]))
    return shaded(ink.strip(2 * columns, 2 * rows), (columns, rows), type_size, shades)


def shaded(strip: Plane, grid: tuple[int, int], type_size: float, shades: int) -> Shaded:
    """The pixels whose drawing is closest to the photo's ink. Nothing that knows letters has a say."""

    def on_grid(plane: Plane) -> Plane:
        return np.asarray(cv.resize(plane, grid, interpolation=cv.INTER_AREA), np.float32)

    wanted = _wanted(strip, type_size * len(strip) / grid[1], _SQUEEZE)
    ink = on_grid(wanted)
    for _ in range(_CORRECTIONS):  # for the blur that drawing adds
        lacking = wanted - smoothed(ink, shades, (strip.shape[1], len(strip)))
        ink = np.clip(ink + _CORRECTION_STRENGTH * on_grid(lacking), 0, 1)
    return Shaded((ink * (shades - 1)).round().astype(np.uint8), shades)


def _wanted(strip: Plane, size: float, squeeze: float) -> Plane:
    soft = cv.GaussianBlur(strip, (0, 0), _SHARPENING_REACH * squeeze * size, sigmaY=_SHARPENING_REACH * size)
    sharp = strip + _SHARPENING * (strip - soft)
    solid = max(quantile(sharp, _SOLID_RANK), _FAINTEST_SOLID)
    return np.asarray(np.clip((sharp / solid - _PAPER) / (1 - _PAPER), 0, 1), np.float32)
