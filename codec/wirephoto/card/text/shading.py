"""Turning a line's ink into plain pixels: the finer the grid and the more shades, the closer to the photo."""

import numpy as np

from wirephoto.card.format.line.shaded import LARGEST, Shaded
from wirephoto.card.geometry import Plane
from wirephoto.card.text.ink import Ink
from wirephoto_models.native import cv

_SQUEEZE = 0.85
"""Print bears squeezing lengthwise better than it bears losing rows."""
_SHARPENING, _SHARPENING_REACH = 1.5, 0.09
"""Against the camera's blur, which fills the gap that tells 5 and 8 from 6. The reach is in type sizes."""
_NOISE_REACH, _STROKE_REACH = 0.02, 0.2
_FAINTEST_STROKE = 0.6
"""Ink is measured against the strongest nearby, but at least this, so that paper is not raised into ink."""
_PAPER, _SOLID = 0.05, 0.9


def shade(ink: Ink, size: float, type_size: float, shades: int) -> Shaded:
    """The line on a grid in which its type, of `size` on the card, is `type_size` pixels high."""
    width, height = (side * type_size / size for side in ink.box[2:])
    rows = int(np.clip(round(height), 4, LARGEST[1]))
    # Rows come in whole numbers, so the width makes up the difference: that gives sizes in fine steps.
    columns = int(np.clip(round(_SQUEEZE * width * min(height / rows, 1.1)), 4, LARGEST[0]))
    return shaded(ink.strip(2 * columns, 2 * rows), (columns, rows), type_size, shades)


def shaded(strip: Plane, grid: tuple[int, int], type_size: float, shades: int) -> Shaded:
    """Each pixel is the nearest shade to the photo's ink there. Nothing that knows letters has a say."""
    unit = type_size * len(strip) / grid[1]
    soft = cv.GaussianBlur(
        strip, (0, 0), _SHARPENING_REACH * _SQUEEZE * unit, sigmaY=_SHARPENING_REACH * unit
    )
    sharp = cv.GaussianBlur(strip + _SHARPENING * (strip - soft), (0, 0), _NOISE_REACH * unit)
    strongest = cv.dilate(sharp, np.ones((round(_STROKE_REACH * unit) | 1,) * 2, np.uint8))
    strength = np.maximum(cv.GaussianBlur(strongest, (0, 0), _STROKE_REACH / 4 * unit), _FAINTEST_STROKE)
    ink = (cv.resize(sharp / strength, grid, interpolation=cv.INTER_AREA) - _PAPER) / (_SOLID - _PAPER)
    return Shaded((np.clip(ink, 0, 1) * (shades - 1)).round().astype(np.uint8), shades)
