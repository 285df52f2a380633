"""Wiping a holder off the picture that a design is made from."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.planes import box_mask, filled, paper_of
from wirephoto.results import Box
from wirephoto_models.native import cv

_MARGIN = 2
"""Blur and JPEG spread a stroke this many pixels beyond a tight box."""
_STROKE = 0.25
"""How far a stroke's grey is from the paper's, as a share of the paper's."""
_MOSTLY_INSIDE = 0.4
_LONGEST_SPILL = 24


def blanked(picture: NDArray[np.uint8], boxes: Sequence[Box]) -> NDArray[np.uint8]:
    """The boxes are filled from the paper round them, so nothing that was in them can be recovered."""
    wiped = box_mask(picture.shape, boxes, _MARGIN) | _spills(picture, boxes)
    small = cv.resize(picture, None, fx=0.25, fy=0.25, interpolation=cv.INTER_AREA)
    touched = cv.resize(wiped.astype(np.float32), small.shape[1::-1], interpolation=cv.INTER_AREA) > 0
    paper = filled(paper_of(filled(small, ~touched).round().astype(np.uint8), 7), ~touched)
    large = cv.resize(paper.round().astype(np.uint8), picture.shape[1::-1], interpolation=cv.INTER_LINEAR)
    return np.where(wiped[..., None], large, picture).astype(np.uint8)


def _spills(picture: NDArray[np.uint8], boxes: Sequence[Box]) -> NDArray[np.bool_]:
    """Strokes that start in a box and run out of it: a descender, or a signature's flourish."""
    grey = np.asarray(cv.cvtColor(picture, cv.COLOR_RGB2GRAY), np.uint8)
    small = cv.resize(grey, None, fx=0.125, fy=0.125, interpolation=cv.INTER_AREA)
    paper = cv.resize(cv.medianBlur(small, 5), grey.shape[::-1], interpolation=cv.INTER_LINEAR)
    strokes = cv.absdiff(grey, paper) > np.float32(_STROKE) * np.maximum(paper, 128)
    count, labels = cv.connectedComponents(strokes.astype(np.uint8))
    inside = box_mask(picture.shape, boxes) & strokes
    shares = np.bincount(labels[inside], minlength=count) / np.bincount(
        labels[strokes], minlength=count
    ).clip(1)
    spills = (shares >= _MOSTLY_INSIDE)[labels] & box_mask(picture.shape, boxes, _LONGEST_SPILL)
    return np.asarray(cv.dilate(spills.astype(np.uint8), np.ones((2 * _MARGIN + 1,) * 2, np.uint8)) > 0)
