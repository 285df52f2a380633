"""Whether some of a drawn picture's pixels are those of a photo."""

import numpy as np

from wirephoto.card.geometry import Pixels, Plane, grey_of, resized
from wirephoto.card.planes import window
from wirephoto.card.text.reading import first_reading
from wirephoto.results import Box
from wirephoto_models import ocr
from wirephoto_models.native import cv

_FINEST, _COARSEST = 1.0, 3.0
"""The blurs between which detail counts: finer is lost in coding, and coarser is only the light."""
_FEATURELESS = 1.0
_SURE = 0.95


def likeness(drawn: Pixels, box: Box, photo: Pixels, rows: int, reach: int) -> float:
    """The best correlation of a box, seen `rows` high, with the photo within `reach` of the same place.

    1 for a box in which nothing is drawn, since that claims nothing.
    """
    own, around = drawn[window(box)], photo[window(box, reach)]
    if min(own.shape[:2]) < 2:
        return 1
    if len(around) < len(own) or around.shape[1] < own.shape[1]:
        return 0
    scale = min(rows / len(own), 1)
    pattern = _detail(own, scale)
    if pattern.std() < _FEATURELESS:
        return 1
    return float(cv.matchTemplate(_detail(around, scale), pattern, cv.TM_CCOEFF_NORMED).max())


def reading_of(drawn: Pixels, line: Box) -> str | None:
    """What a line's pixels say, if that is beyond doubt."""
    pixels = drawn[window(line)]
    if min(pixels.shape[:2]) < 2:
        return None
    margins = ((len(pixels) // 8,) * 2, (len(pixels) // 4,) * 2, (0, 0))
    reading = first_reading(np.pad(pixels, margins, "median"), ocr.FINE)
    return reading.text if reading.text and min(reading.confidences) >= _SURE else None


def _detail(pixels: Pixels, scale: float) -> Plane:
    size = max(1, round(pixels.shape[1] * scale)), max(1, round(len(pixels) * scale))
    grey = resized(grey_of(pixels), size).astype(np.float32)
    return np.asarray(cv.GaussianBlur(grey, (0, 0), _FINEST) - cv.GaussianBlur(grey, (0, 0), _COARSEST))
