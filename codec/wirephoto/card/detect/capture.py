"""Faults of the photo that a retake would cure, and what to tell the agent about each."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from wirephoto.card.detect.outline import Side, shape_error
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    Pixels,
    Plane,
    Points,
    Size,
    crop,
    grey_of,
    mapped,
    resized,
    share_in_frame,
    size_of,
    size_with_area,
)
from wirephoto.card.planes import most_of, quantile
from wirephoto.results import Advice, Box
from wirephoto_models.native import cv

CUT_OFF = Advice("cut_off", "Part of the card is outside the photo. Retake it with all four corners in view.")
BLUR = Advice(
    "blur", "The card's text is blurred. Hold the phone still, closer or in better light, and retake it."
)
DARK = Advice("dark", "The photo is too dark. Move into the light or turn on the flash, and retake it.")
GLARE = Advice(
    "glare", "Glare covers some of the card's text. Tilt the card or turn off the flash, and retake it."
)
MIRRORED = Advice("mirrored", "The photo was mirrored, as by a front camera. The card has been turned back.")
OTHER_SIDE = Advice(
    "other_side", "The photo shows two sides or two cards, and only one is sent. Photograph the other alone."
)
BARCODE_UNREAD = Advice(
    "barcode_unread", "The card's barcode cannot be read. Move closer, hold the phone still, and retake it."
)
_ALL_BLURRED = Advice(
    "blur", "The photo is blurred. If it is of a card, hold the phone still, let it focus, and retake it."
)

_LEAST_IN_FRAME = 0.96
"""The share of a card that is left when only its blank corners are out of the frame."""
_CUT_SHAPE = 0.1
_AT_THE_FRAME = 0.004
"""Of the photo's longer side."""

_SOFTEST = 0.2
"""Edges wider than this share of a line's height close the gaps that tell 5, 6 and 8 apart."""
_LINES_MEASURED = 12
_LOWEST_MEASURED = 8
_WHOLE_PHOTO_PIXELS = 300_000
_FINE, _COARSE = 0.7, 3.0
_LEAST_CRISP = 1.75
"""A sharp edge is 3 times steeper under the fine blur than the coarse. At this, a card's print has run."""
_LEAST_EDGE = 1.0
"""Levels a pixel, under the coarse blur. A picture with no steeper edge has nothing to be sharp."""

_DARKEST = 64
"""If the brightest parts stay below this, a phone's noise is as strong as fine print."""
_DIM = 110
"""The search's networks and thresholds expect a lit picture, so one with dimmer highlights is raised."""
_LIT = 200
_MOST_GAIN = 8


def faults(flat: Pixels, lines: Sequence[Box]) -> list[Advice]:
    """What is wrong with a flat card that has these lines."""
    found = {DARK: _highlights(flat) < _DARKEST, BLUR: _softness(flat, lines) > _SOFTEST}
    return [advice for advice, present in found.items() if present]


def why_no_card(image: Image.Image) -> list[Advice]:
    """What may have hidden a card, in a photo where none was found."""
    rgb = np.asarray(image.convert("RGB"))
    if _highlights(rgb) < _DARKEST:
        return [DARK]
    if image.width * image.height < _WHOLE_PHOTO_PIXELS or max(image.size) > 4 * min(image.size):
        return []
    grey = resized(grey_of(rgb), size_with_area(image.size, _WHOLE_PHOTO_PIXELS))
    fine, coarse = (_steepest(_blurred(grey, blur), 0.999) for blur in (_FINE, _COARSE))
    return [_ALL_BLURRED] if ((fine < _LEAST_CRISP * coarse) & (coarse > _LEAST_EDGE)).any() else []


def brightened(rgb: Pixels) -> Pixels:
    if (highlights := _highlights(rgb)) >= _DIM:
        return rgb
    return np.asarray(cv.convertScaleAbs(rgb, alpha=min(_LIT / max(highlights, 1), _MOST_GAIN)), np.uint8)


def is_cut_off(flat: Pixels, lines: Sequence[Box], quad: Points, sides: Sequence[Side], size: Size) -> bool:
    if share_in_frame(quad, size) < _LEAST_IN_FRAME:
        return True
    width, height = size_of(flat)
    # A scan has the frame on every side. A photo that has it on some has lost something if its shape is off.
    if (
        Side.FRAME in sides
        and sides.count(Side.EDGE) >= 2
        and shape_error(np.array(width / height)) > _CUT_SHAPE
    ):
        return True
    ends = [(x + inset, y + h / 2) for x, y, w, h in lines if w > 2 * h for inset in (0.1 * h, w - 0.1 * h)]
    placed = mapped(np.array(ends).reshape(-1, 2), UNIT_SQUARE * (width, height), quad)
    slack = _AT_THE_FRAME * max(size)
    return bool(((placed < slack) | (placed > np.subtract(size, slack))).any(axis=1).sum() >= 2)


def _softness(flat: Pixels, lines: Sequence[Box]) -> float:
    """The width of the strokes' edges as a share of the line's height, in the direction where it is worst."""
    widths = []
    rows = (box for box in lines if box[3] >= _LOWEST_MEASURED and box[2] > 2 * box[3])
    for box in sorted(rows, key=lambda box: -box[3])[:_LINES_MEASURED]:
        grey = _blurred(grey_of(crop(flat, box)), _FINE)
        depth = quantile(grey, 0.9) - quantile(grey, 0.02)
        widths.append(depth / max(_steepest(grey, 0.98).min(), 0.1) / box[3])
    return float(np.median(widths)) if widths else 0.0


def _highlights(rgb: Pixels) -> float:
    return quantile(most_of(rgb[::4, ::4]), 0.99)


def _steepest(grey: Plane, share: float) -> Points:
    """In each of four directions: a shaken camera smears one and leaves the others sharp."""
    down, across = np.gradient(grey)
    slopes = (across, down, (across + down) / 2**0.5, (across - down) / 2**0.5)
    return np.array([quantile(np.abs(slope), share) for slope in slopes])


def _blurred(grey: Pixels, blur: float) -> Plane:
    return np.asarray(cv.GaussianBlur(grey.astype(np.float32), (0, 0), blur), np.float32)
