"""Faults of the photo that a retake would cure: a card cut off, blur, and glare over text."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.detect.outline import Side, shape_error
from wirephoto.card.geometry import UNIT_SQUARE, Pixels, Points, Size, crop, mapped, share_in_frame, size_of
from wirephoto.results import Advice, Box
from wirephoto_models.native import cv

CUT_OFF = Advice("cut_off", "Part of the card is outside the photo. Retake it with all four corners in view.")
BLUR = Advice(
    "blur", "The card's text is blurred. Hold the phone still, closer or in better light, and retake it."
)
GLARE = Advice(
    "glare", "Glare covers some of the card's text. Tilt the card or turn off the flash, and retake it."
)

_SOFTEST = 0.2
_BURNT_OUT = 243


def is_cut_off(flat: Pixels, lines: Sequence[Box], quad: Points, sides: Sequence[Side], size: Size) -> bool:
    if share_in_frame(quad, size) < 0.96:
        return True
    width, height = size_of(flat)
    # A scan has the frame on every side. A photo that has it on some has lost something if its shape is off.
    if Side.FRAME in sides and sides.count(Side.EDGE) >= 2 and shape_error(np.array(width / height)) > 0.1:
        return True
    ends = [(x + inset, y + h / 2) for x, y, w, h in lines if w > 2 * h for inset in (0.1 * h, w - 0.1 * h)]
    placed = mapped(np.array(ends).reshape(-1, 2), UNIT_SQUARE * (width, height), quad)
    slack = 0.004 * max(size)
    return bool(((placed < slack) | (placed > np.subtract(size, slack))).any(axis=1).sum() >= 2)


def softness(flat: Pixels, lines: Sequence[Box]) -> float:
    """The width of the strokes' edges as a share of the line's height, in the direction where it is worst."""
    widths = []
    for box in sorted((box for box in lines if box[2] > 2 * box[3] >= 16), key=lambda box: -box[3])[:12]:
        grey = cv.GaussianBlur(crop(flat, box).mean(axis=2, dtype=np.float32), (0, 0), 0.7)
        ink, paper = np.percentile(grey, (2, 90))
        down, across = np.gradient(grey)
        # A shaken camera smears one direction and leaves the other sharp.
        slopes = (across, down, (across + down) / 2**0.5, (across - down) / 2**0.5)
        steepest = min(np.percentile(np.abs(slope), 98) for slope in slopes)
        widths.append((paper - ink) / max(steepest, 0.1) / box[3])
    return float(np.median(widths)) if widths else 0.0


def is_blurred(flat: Pixels, lines: Sequence[Box]) -> bool:
    return softness(flat, lines) > _SOFTEST


def has_glare(flat: Pixels, lines: Sequence[Box]) -> bool:
    """Whether a line runs into a burnt-out patch that fades into darker paper, as print would not."""
    dimmest = cv.blur(np.minimum(np.minimum(flat[..., 0], flat[..., 1]), flat[..., 2]), (3, 3))
    paper = cv.morphologyEx(dimmest, cv.MORPH_CLOSE, np.ones((15, 15), np.uint8))
    if np.median(paper) > _BURNT_OUT - 12:
        return False
    # Legible print breaks a white area into pieces that the opening removes.
    burnt = cv.morphologyEx(
        (dimmest > _BURNT_OUT).astype(np.uint8), cv.MORPH_OPEN, np.ones((21, 21), np.uint8)
    )
    count, patches = cv.connectedComponents(burnt)
    for label in range(1, count):
        patch = (patches == label).astype(np.uint8)
        halo = np.asarray(cv.dilate(patch, np.ones((13, 13), np.uint8)), np.uint8)
        if np.median(paper[halo > patch]) < _BURNT_OUT - 15:
            continue
        for x, y, width, height in lines:
            reach = height // 2
            row = crop(halo, (max(x - reach, 0), y + height // 3, width + 2 * reach, height // 3 + 1))
            if width > 1.7 * height and row.all(axis=0).sum() > reach:
                return True
    return False
