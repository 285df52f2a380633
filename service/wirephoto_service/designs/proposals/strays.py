"""The holder's ink that is in no line of print: a signature, a lone letter, a barcode."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.detect.barcodes import barcodes_on
from wirephoto.card.geometry import UNIT_SQUARE, Pixels, size_of
from wirephoto.card.planes import bounds, box_mask, grown, paper_of, patches, shrunk, stretched, window
from wirephoto.results import Box
from wirephoto_models.native import cv
from wirephoto_service.designs.proposals.boxes import RIM, overlap, padded

_AS_DARK = 0.42
"""As a share of the values' own ink. Artwork is paler."""
_FAINTEST = 0.2
_EMBLEM = 0.6
"""A ground that is darker than this share of the card's is a flag or an emblem."""
_JOINED = (10, 5)
"""Strokes that come this near each other, across and down, are one thing."""
_LOWEST = 11
_LEAST_INK = 30
_MARGIN = 4
_QUIET_ZONE = 8


def barcode_boxes(card: Pixels) -> list[Box]:
    size = size_of(card)
    read, unread = barcodes_on(card, UNIT_SQUARE * size, size)
    return [padded(box, _QUIET_ZONE, size) for box in (*(code.box for code in read), *unread)]


def stray_ink(card: Pixels, values: Sequence[Box], explained: Sequence[Box]) -> list[Box]:
    """Round whatever is as dark as the `values`, outside the `explained` boxes."""
    if not values:
        return []
    # Black and blue ink take red light, and most security print does not.
    red = np.ascontiguousarray(card[..., 0])
    paper = stretched(paper_of(shrunk(red, 2), 7), red.shape).astype(np.float32)
    taken = (paper - red) / np.maximum(paper, 64)
    usual = np.median([np.percentile(taken[window(box)], 95) for box in values])
    taken[paper < _EMBLEM * np.median(paper)] = 0
    width, height = size_of(card)
    ink = (taken > max(_AS_DARK * usual, _FAINTEST)) & ~box_mask(red.shape, explained, 2)
    ink &= box_mask(red.shape, [(RIM, RIM, width - 2 * RIM, height - 2 * RIM)])
    labels, groups = patches(grown(ink, *_JOINED))
    found = []
    for number, group in enumerate(groups, 1):
        strokes = (ink & (labels == number))[window(group)]
        x, y, wide, high = cv.boundingRect(strokes.astype(np.uint8))
        if strokes.sum() >= _LEAST_INK and high >= _LOWEST:
            found.append(padded((group[0] + x, group[1] + y, wide, high), _MARGIN, (width, height)))
    return found


def merged(boxes: Sequence[Box]) -> list[Box]:
    """Those that overlap become one, as a signature and its flourish do."""
    apart: list[Box] = []
    for box in boxes:
        while touched := [other for other in apart if overlap(box, other)]:
            apart = [other for other in apart if other not in touched]
            box = bounds([box, *touched])
        apart.append(box)
    return apart
