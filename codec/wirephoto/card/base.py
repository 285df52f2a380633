"""Coding the base: a tiny view of the real card, which gives it its colours."""

import numpy as np
from PIL import Image

from wirephoto.card.format.base import BaseLayer
from wirephoto.card.format.layers import HEADER_BYTES
from wirephoto.card.geometry import Pixels
from wirephoto.card.pictures import finest_within
from wirephoto.card.planes import Mask, filled, paper_of, shrunk

_LEAST_BASE, _MOST_BASE = 16, 220
_SIDES = ((40, 100, 250), (16, 32, 64))
"""Bytes, and the width that they fill best."""


def code_base(card: Pixels, elsewhere: Mask, budget: int) -> BaseLayer | None:
    """The card without its print, and without what is `elsewhere`: in another layer, or out of the frame."""
    if budget < _LEAST_BASE:
        return None
    budget = min(budget, _MOST_BASE)
    paper = filled(shrunk(paper_of(shrunk(card, 4), 5), 2), shrunk(~elsewhere, 8)).round().astype(np.uint8)
    side = 8 * round(float(np.interp(budget, *_SIDES)) / 8)
    for width in (side, 8):
        size = (width, 8 * max(1, round(width * card.shape[0] / card.shape[1] / 8)))
        if data := finest_within(
            Image.fromarray(paper).resize(size, Image.Resampling.BOX), budget - HEADER_BYTES
        ):
            return BaseLayer(data)
    return None
