"""A second side, or a second card, in the photo of the first."""

from itertools import islice

import numpy as np

from wirephoto.card.detect.blocks import card_shapes, crowded_blocks
from wirephoto.card.detect.document import is_document
from wirephoto.card.detect.flat import FlatCard, flat_card
from wirephoto.card.detect.layout import fitted
from wirephoto.card.detect.outline import Outline
from wirephoto.card.detect.search import outline_round, outlines
from wirephoto.card.geometry import Pixels, Points, area, overlap, part_of, size_of
from wirephoto_models.native import cv

_LEAST_AREA, _MOST_AREA = 0.3, 3.0
"""Of the first side's. Perspective changes it, and a side without edges is trimmed to its print."""
_MOST_SHARED = 0.3
_NO_ROOM = 0.6
"""A card that fills this much of the photo leaves none for another."""


def find_other_side(rgb: Pixels, quad: Points) -> FlatCard | None:
    """Another document of about the size of the one at `quad`. Most photos pay only for a quick look."""
    if area(quad) > _NO_ROOM * rgb.shape[0] * rgb.shape[1]:
        return None
    rest = _painted_out(rgb, quad)

    def is_apart(other: Points) -> bool:
        sized = _LEAST_AREA < area(other) / area(quad) < _MOST_AREA
        return sized and overlap(other, quad) < _MOST_SHARED * area(other)

    def card_in(outline: Outline | None) -> FlatCard | None:
        if outline is None:
            return None
        layout = fitted(rest, outline)
        card = flat_card(rgb, layout)
        return (
            card
            if is_apart(layout.outline.quad) and is_document(card, layout.outline, expected=True)
            else None
        )

    for shape in islice(filter(is_apart, card_shapes(rest)), 1):
        if outline := outline_round(rest, shape):
            return card_in(outline)
    return card_in(next(outlines(rest, islice(crowded_blocks(rest), 1), thorough=True), None))


def _painted_out(rgb: Pixels, quad: Points) -> Pixels:
    """The photo with the table's colour where the card was."""
    around = part_of(quad, (-0.03, -0.04), (1.03, 1.04))
    steps = np.linspace(0, 1, 16)[:, None, None]
    x, y = (
        np.clip(around + steps * (np.roll(around, 1, axis=0) - around), 0, np.subtract(size_of(rgb), 1))
        .astype(int)
        .T
    )
    table = np.median(rgb[y, x].reshape(-1, 3), axis=0)
    return np.asarray(
        cv.fillConvexPoly(rgb.copy(), around.round().astype(np.int32), table.tolist()), np.uint8
    )
