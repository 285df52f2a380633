"""Finding a card in a photo, flattening it and turning it upright.

Text leads the way, since every document has it and few photos do: a preview finds blocks of parallel lines,
the straight edges round a block give its outline, and what is printed inside says whether it is a document.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np
from PIL import Image

from wirephoto.card.detect import capture
from wirephoto.card.detect.barcodes import barcode_quads
from wirephoto.card.detect.blocks import card_shapes, text_blocks
from wirephoto.card.detect.document import is_document
from wirephoto.card.detect.flat import FlatCard, flat_card
from wirephoto.card.detect.layout import fitted, lay_out
from wirephoto.card.detect.other_side import find_other_side
from wirephoto.card.detect.outline import Outline, Side
from wirephoto.card.detect.search import given_outline, is_same, outline_round, outlines
from wirephoto.card.detect.sheet import outline_on_sheet
from wirephoto.card.geometry import Pixels, checked_corners

__all__ = ["FlatCard", "find_card"]

_SMALLEST_PICTURE = 64
_MOST_TRIES = 3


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
        return flat_card(rgb, lay_out(lit, given_outline(lit, checked_corners(corners, image.size))))
    if min(image.size) < _SMALLEST_PICTURE or not (card := _first_card(rgb, lit, insist)):
        return None
    if not (other := find_other_side(rgb, np.array(card.corners))):
        return card
    front = other if other.portrait and not card.portrait else card
    return replace(front, advice=(*front.advice, capture.OTHER_SIDE), other_side=True)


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
    """Outlines round text, and then round a bare shape or a barcode, for a back that has little text."""
    found = islice(outlines(rgb, text_blocks(rgb, thorough=thorough), thorough=thorough), _MOST_TRIES)
    first = list(islice(found, 1))
    if not any(outline.sides.count(Side.EDGE) >= 3 for outline in first) and (copy := outline_on_sheet(rgb)):
        first.insert(0, copy)
    tried = []
    for outline in chain(first, found):
        tried.append(outline.quad)
        yield outline
    for rectangle in (*card_shapes(rgb)[:1], *barcode_quads(rgb)[:1]):
        if (bare := outline_round(rgb, rectangle)) and not any(is_same(bare.quad, quad) for quad in tried):
            tried.append(bare.quad)
            yield bare
