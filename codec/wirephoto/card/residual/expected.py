"""What a design predicts of any photo of it. It is worked out once for each design."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wirephoto.card.design import Design
from wirephoto.card.geometry import Pixels, Plane, grey_of
from wirephoto.card.planes import Mask, box_mask, grown, light_of, most_of, patches, shrunk, window
from wirephoto.card.residual.split import HALF, Split, split
from wirephoto.results import Box
from wirephoto_models.native import cv

RIM = 14
"""Pixels round the card, where its edge and rounded corners show the table."""
_FIRM_INK = 0.22
_FIRM_STROKES = 0.045
"""Print with weaker strokes than this, once a camera has blurred it, is only a pattern."""
_CAMERA_BLUR = 1.5
_TALLEST_ROW, _USUAL_ROW = 44, 32
_SHORTEST_WORD = 44
_SMALLEST_WORD = (16, 10)


@dataclass(frozen=True, eq=False)
class Expected:
    design: Design
    split: Split
    shared: Mask
    """At half size: where the card is the same for every holder."""
    printed: Plane
    """At half size: the strength of the design's ink, as far as a photo may spread it."""
    firm: Mask
    """At half size: the heading, captions and arms, as against the background's pattern."""
    words: list[tuple[Box, Plane]]
    """The firm print in pieces of about a word, each with its `strokes_of`."""


@lru_cache(maxsize=2)
def expected(design: Design) -> Expected:
    parts = split(design.picture)
    shape = design.picture.shape
    shared = box_mask(shape, [(0, 0, *design.size)], -RIM) & ~box_mask(shape, design.boxes, 2)
    firm = (cv.blur(parts.strength, (2, 2)) > _FIRM_INK) & shrunk(shared, HALF)
    strokes = strokes_of(design.picture, _CAMERA_BLUR)
    words = [
        (box, strokes[window(box)].copy())
        for box in _pieces(firm)
        if strokes[window(box)].std() > _FIRM_STROKES and shared[window(box)].mean() > 0.9
    ]
    printed = np.asarray(cv.dilate(most_of(parts.ink), np.ones((5, 5), np.uint8)), np.float32)
    return Expected(design, parts, shrunk(shared, HALF), printed, firm, words)


def strokes_of(card: Pixels, blur: float) -> Plane:
    """What changes along a row. Any two rows of print would be alike without this."""
    level = cv.GaussianBlur(light_of(grey_of(card)), (0, 0), blur)
    return np.asarray(level - cv.blur(level, (17, 1)), np.float32)


def _pieces(firm: Mask) -> Iterator[Box]:
    for box in patches(grown(firm, 2, 0))[1]:
        x, y, width, height = (HALF * side for side in box)
        rows = round(height / _USUAL_ROW) if height > _TALLEST_ROW else 1
        columns = max(1, round(width / max(_SHORTEST_WORD, 1.8 * height / rows)))
        across, down = width // columns, height // rows
        if across >= _SMALLEST_WORD[0] and down >= _SMALLEST_WORD[1]:
            for row, column in itertools.product(range(rows), range(columns)):
                yield x + column * across, y + row * down, across, down
