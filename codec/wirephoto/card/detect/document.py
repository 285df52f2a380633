"""Telling an identity document from a sign, a poster or a page, by adding up what speaks for one."""

from collections.abc import Iterator, Sequence

import numpy as np

from wirephoto.card.detect.blocks import LONG
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.detect.outline import Outline, Side, shape_error
from wirephoto.card.geometry import Pixels, crop
from wirephoto.results import Box
from wirephoto_models import ocr

_ENOUGH = 10
_FEWEST_ROWS = 4
_LARGEST_TYPE = 0.12
"""Of the shorter side. A sign's letters are larger."""
_LEAST_PRINT = 0.025
"""The share of a card that its lines cover."""
_TRUE_SHAPE, _FAIR_SHAPE = 0.05, 0.12
_NUMBER_DIGITS = 6
_NUMBER_WORTH = 3
_READING_ALLOWANCE = 90
"""How much text is read in all, in line heights, since reading is slow."""
_LONGEST_READ = 16
"""How much of one line is."""
_UNREAD = 0.8
"""The reader's confidence is below this in a script that it lacks, and near 1 otherwise."""


def is_document(card: FlatCard, outline: Outline, *, expected: bool = False) -> bool:
    """Less is asked of one that is `expected`, because it lies beside another."""
    height, width = card.image.shape[:2]
    error = np.inf if Side.GUESS in outline.sides else float(shape_error(np.array(width / height)))
    rows = [box for box in card.lines if box[2] > LONG * box[3]]
    edged = outline.is_sure and error < _TRUE_SHAPE
    signs = [
        (8, card.has_barcode),
        # A passport's facing page has edges and a few words too.
        (7, expected and (len(rows) >= _FEWEST_ROWS or not edged)),
        (5, edged),
        (4, card.portrait is not None),
        (2, error < (_FAIR_SHAPE if card.portrait else _TRUE_SHAPE)),
        (1, len(rows) >= 6),
        # A table of short entries. A page that lies across has fewer lines.
        (2, len(rows) >= 40 and edged and width > height),
        (3, len(rows) >= 14 and card.portrait is not None and width > height),
    ]
    score = sum(worth for worth, present in signs if present)
    if card.has_barcode and score >= _ENOUGH:
        return True
    if (
        len(rows) < (2 if edged or expected else _FEWEST_ROWS)
        or np.median([box[3] for box in rows]) > _LARGEST_TYPE * min(height, width)
        or sum(box[2] * box[3] for box in rows) < _LEAST_PRINT * width * height
        # With no portrait, what is taller than wide and has no clear edges is a page or a screen.
        or (height > width and not (card.portrait or outline.is_sure or expected))
    ):
        return False
    readings, confidences = _readings(card.image, rows), []
    while score < _ENOUGH and (reading := next(readings, None)):
        is_number = sum(map(str.isdigit, reading.text)) >= _NUMBER_DIGITS
        # A machine-readable line is proof enough by itself.
        score += _ENOUGH if "<<" in reading.text else _NUMBER_WORTH * is_number
        confidences.append(np.mean(reading.confidences or 0))
    # Numbers in Arabic or Thai digits cannot be counted, so the shape must speak for them.
    shaped = error < _TRUE_SHAPE and (edged or card.portrait is not None or outline.is_whole_picture)
    if score >= _ENOUGH:
        return True
    return bool(shaped and len(rows) >= _FEWEST_ROWS and np.median(confidences) < _UNREAD)


def _readings(flat: Pixels, rows: Sequence[Box]) -> Iterator[ocr.Reading]:
    allowance = float(_READING_ALLOWANCE)
    # Values are printed larger than their captions.
    for x, y, width, height in sorted(rows, key=lambda box: -box[3]):
        length = min(width, _LONGEST_READ * height)
        yield ocr.read([crop(flat, (x + width - length, y, length, height))], ocr.COARSE)[0]
        if (allowance := allowance - length / height) <= 0:
            return
