"""Finding a card in a photo, flattening it and turning it upright.

Text leads the way, since every document has it and few photos do: a preview finds a block of parallel lines,
the straight edges round the block give its outline, and what is printed inside says whether it is a document.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np
from PIL import Image

from wirephoto.card.detect import capture
from wirephoto.card.detect.barcodes import barcode_quads
from wirephoto.card.detect.clues import crowded_places, head_in
from wirephoto.card.detect.document import is_document
from wirephoto.card.detect.flat import FlatCard, flat_card
from wirephoto.card.detect.layout import fitted, lay_out
from wirephoto.card.detect.outline import Outline, Side, find_outline
from wirephoto.card.detect.search import PREVIEW_PIXELS, is_card_shaped, outlines, round_head
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    Pixels,
    Points,
    area,
    checked_corners,
    overlap,
    part_of,
    size_of,
)
from wirephoto_models.native import cv

__all__ = ["FlatCard", "find_card", "find_other_side"]

_SMALLEST_PICTURE = 64
_MOST_TRIES = 3
_HEAD_PIXELS = 200_000
_THOROUGH_PIXELS = 600_000
_OTHER_SIDE_AREAS = (0.15, 3.0)
"""Of the first side's. Perspective changes it, and a side without edges is trimmed to its print."""
_MOST_SHARED = 0.3
_NO_ROOM = 0.6
"""A card that fills this much of the photo leaves none for another."""


def find_card(
    image: Image.Image, corners: Sequence[Sequence[float]] | None = None, *, insist: bool = False
) -> FlatCard | None:
    """The card in an upright photo or scan, or None if it shows none. Of two sides, it is the front.

    With `insist`, the caller says that there is a card: the search is longer, and any block of text will do.
    `corners` go round the card in either direction from any corner, and are taken at their word.
    """
    rgb = np.asarray(image if image.mode == "RGB" else image.convert("RGB"))
    lit = capture.brightened(rgb)
    if corners is not None:
        return flat_card(
            rgb, lay_out(lit, Outline(checked_corners(corners, image.size), (Side.EDGE,) * 4, 1))
        )
    if min(image.size) < _SMALLEST_PICTURE or not (card := _first_card(rgb, lit, insist)):
        return None
    if not (other := find_other_side(rgb, np.array(card.corners))):
        return card
    front = other if other.portrait and not card.portrait else card
    return replace(front, advice=(*front.advice, capture.OTHER_SIDE), other_side=True)


def find_other_side(rgb: Pixels, quad: Points) -> FlatCard | None:
    """Another document of about the size of the one at `quad`. Most photos pay only for a quick look."""
    if area(quad) > _NO_ROOM * rgb.shape[0] * rgb.shape[1]:
        return None
    around = part_of(quad, (-0.03, -0.04), (1.03, 1.04)).round().astype(np.int32)
    table = np.median(rgb[::32, ::32], axis=(0, 1)).tolist()
    rest = np.asarray(cv.fillConvexPoly(rgb.copy(), around, table), np.uint8)
    places = [(place, PREVIEW_PIXELS) for place in crowded_places(rest)[:1]]
    for outline in outlines(rest, places, thorough=True):
        layout = fitted(rest, outline)
        other, card = layout.outline.quad, flat_card(rgb, layout)
        sized = _OTHER_SIDE_AREAS[0] < area(other) / area(quad) < _OTHER_SIDE_AREAS[1]
        apart = overlap(other, quad) < _MOST_SHARED * area(other)
        if sized and apart and is_document(card, layout.outline, expected=True):
            return card
    return None


def _first_card(rgb: Pixels, lit: Pixels, insist: bool) -> FlatCard | None:
    doubtful = []
    for outline in _candidates(lit, insist):
        layout = fitted(lit, outline)
        card = flat_card(rgb, layout)
        if is_document(card, layout.outline):
            return card
        if insist and (card.lines or card.barcodes):
            doubtful.append(card)
    return max(doubtful, key=lambda card: (card.portrait is not None, len(card.lines)), default=None)


def _candidates(rgb: Pixels, thorough: bool) -> Iterator[Outline]:
    """Outlines round text. On a back that has little of it, a barcode may give a better one."""
    found = islice(outlines(rgb, _places(rgb, thorough), thorough=thorough), _MOST_TRIES)
    first = list(islice(found, 1))
    if not (first and is_card_shaped(first[0], size_of(rgb))):
        for code in barcode_quads(rgb)[:1]:
            rows = np.stack([part_of(code, (0.1, top), (0.9, top + 0.1)) for top in (0.15, 0.45, 0.75)])
            if is_card_shaped(outline := find_outline(rgb, rows, None), size_of(rgb)):
                yield outline
    yield from chain(first, found)


def _places(rgb: Pixels, thorough: bool) -> Iterator[tuple[Points, int]]:
    """Where to look for print, likeliest first, and at how many pixels. None is sought until it is needed."""
    whole = UNIT_SQUARE * size_of(rgb)
    yield from ((place, PREVIEW_PIXELS) for place in crowded_places(rgb))
    if (head := head_in(rgb, whole, _HEAD_PIXELS, (0, 1, 2, 3))) is not None:
        yield round_head(head), PREVIEW_PIXELS
    yield whole, PREVIEW_PIXELS
    if thorough:
        yield whole, _THOROUGH_PIXELS
