"""Wiping a holder off the picture that a design is made from."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.geometry import Pixels
from wirephoto.card.planes import Mask, box_mask, filled, grown, paper_of
from wirephoto.results import Box
from wirephoto_models.native import cv

_MARGIN = 1
_STROKE = 0.3
"""How far a stroke's grey is from the paper's, as a share of the paper's."""
_MOSTLY_INSIDE = 0.55
_LONGEST_SPILL = 24
_UNLIKE_PAPER = 45
"""Grey levels. A flag or a heading that is so far from its surroundings lends no colour to a box."""


def blanked(picture: Pixels, boxes: Sequence[Box], portrait: Box | None) -> Pixels:
    """The boxes are filled from the paper round them, so nothing that was in them can be recovered."""
    framed = box_mask(picture.shape, filter(None, [portrait]), 2 * _MARGIN)
    spills = _spills(picture, [box for box in boxes if box != portrait], framed)
    wiped = box_mask(picture.shape, boxes, _MARGIN) | framed | grown(spills, 2 * _MARGIN)
    small = cv.resize(picture, None, fx=0.25, fy=0.25, interpolation=cv.INTER_AREA)
    clear = cv.resize(wiped.astype(np.float32), small.shape[1::-1], interpolation=cv.INTER_AREA) == 0
    rough = filled(small, clear).round().astype(np.uint8)
    plain = cv.absdiff(rough, cv.medianBlur(rough, 61)).max(2) < _UNLIKE_PAPER
    paper = filled(paper_of(filled(small, clear & plain).round().astype(np.uint8), 5), clear & plain)
    large = cv.resize(paper.round().astype(np.uint8), picture.shape[1::-1], interpolation=cv.INTER_LINEAR)
    return np.where(wiped[..., None], large, picture).astype(np.uint8)


def _spills(picture: Pixels, boxes: Sequence[Box], framed: Mask) -> Mask:
    """Strokes that start in a box and run out of it: a descender, or a signature's flourish."""
    grey = np.asarray(cv.cvtColor(picture, cv.COLOR_RGB2GRAY), np.uint8)
    small = np.asarray(cv.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv.INTER_AREA), np.uint8)
    paper = cv.resize(paper_of(small, 7), grey.shape[::-1], interpolation=cv.INTER_LINEAR)
    strokes = (cv.absdiff(grey, paper) > np.float32(_STROKE) * np.maximum(paper, 128)) & ~framed
    count, labels = cv.connectedComponents(strokes.astype(np.uint8))
    inside, whole = (
        np.bincount(labels[part], minlength=count)
        for part in (strokes & box_mask(grey.shape, boxes), strokes)
    )
    spilling = inside > _MOSTLY_INSIDE * whole
    return np.asarray(
        spilling.take(np.asarray(labels, np.intp)) & box_mask(grey.shape, boxes, _LONGEST_SPILL)
    )
