"""Coding the base, which gives the card its colours."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from wirephoto.card.format.base import BaseLayer
from wirephoto.card.format.layers import size_of
from wirephoto.card.geometry import Pixels
from wirephoto.card.pictures import finest_within
from wirephoto.results import Box
from wirephoto_models.native import cv


def code_base(card: Pixels, lines: Sequence[Box], budget: int) -> BaseLayer | None:
    """The card with its text wiped off, so small that only its colours remain."""
    small = cv.resize(card, None, fx=0.125, fy=0.125, interpolation=cv.INTER_AREA)
    text = np.zeros(small.shape[:2], np.uint8)
    for x, y, width, height in lines:
        text[y // 8 : -(-(y + height) // 8), x // 8 : -(-(x + width) // 8)] = 1
    # Print too small to be found as lines would still show as grey smears.
    paper = cv.morphologyEx(card, cv.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    small = cv.inpaint(
        cv.resize(paper, small.shape[1::-1], interpolation=cv.INTER_AREA), text, 2, cv.INPAINT_TELEA
    )
    side = 8 * round(float(np.interp(budget, (40, 100, 250), (16, 32, 64))) / 8)
    size = (side, 8 * max(1, round(side * card.shape[0] / card.shape[1] / 8)))
    data = finest_within(
        Image.fromarray(small).resize(size, Image.Resampling.BOX), budget - size_of(BaseLayer(b""))
    )
    return BaseLayer(data) if data else None
