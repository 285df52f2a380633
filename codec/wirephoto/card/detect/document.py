"""Telling an identity document from a sign, a poster or a page."""

from collections.abc import Iterator, Sequence

import numpy as np

from wirephoto.card.detect.blocks import LONG
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.detect.outline import Outline, Side, shape_error
from wirephoto.card.geometry import Pixels, crop
from wirephoto.results import Box
from wirephoto_models import ocr

FEWEST_ROWS = 4
_SEVERAL_ROWS = 6
"""With so many rows of print, one number shows a document."""
_MANY_ROWS = 14
"""With so many and a portrait, no number is needed."""
_LARGEST_TYPE = 0.12
"""Of the shorter side. A sign's letters are larger."""
_LEAST_PRINT = 0.025
"""The share of a card that its lines cover."""
_TRUE_SHAPE, _FAIR_SHAPE = 0.05, 0.12
_NUMBER_DIGITS = 6
_ZONE_LINE_WORTH = 5
"""In numbers. A machine-readable line is proof enough by itself."""
_READING_ALLOWANCE = 90
"""How much text is read in all, in line heights, since reading is slow."""
_LONGEST_READ = 16
"""How much of one line is."""
_UNREAD = 0.8
"""The reader's confidence is below this in a script that it lacks, and near 1 otherwise."""


def is_document(card: FlatCard, outline: Outline, *, expected: bool = False) -> bool:
    """Whether this has a document's shape and small print, with a portrait, numbers or a barcode.

    Less is asked of one that is `expected`, because it lies beside another.
    """
    flat, (height, width) = card.image, card.image.shape[:2]
    error = np.inf if Side.GUESS in outline.sides else float(shape_error(np.array(width / height)))
    rows = [box for box in card.lines if box[2] > LONG * box[3]]
    edged = outline.is_sure and error < _TRUE_SHAPE
    if card.has_barcode and (edged or expected or (rows and error < _TRUE_SHAPE)):
        return True
    if len(rows) < (2 if edged or expected else FEWEST_ROWS):
        return False
    if np.median([box[3] for box in rows]) > _LARGEST_TYPE * min(height, width):
        return False
    if sum(box[2] * box[3] for box in rows) < _LEAST_PRINT * width * height:
        return False
    if (card.portrait and (expected or edged or (error < _FAIR_SHAPE and len(rows) >= _MANY_ROWS))) or (
        expected and edged and len(rows) >= FEWEST_ROWS
    ):
        return True
    wanted = 1 if expected else _numbers_wanted(card, rows, outline, error)
    if wanted is None:
        return False
    confidences = []
    for reading in _readings(flat, rows):
        is_number = sum(character.isdigit() for character in reading.text) >= _NUMBER_DIGITS
        wanted -= _ZONE_LINE_WORTH if "<<" in reading.text else is_number
        if wanted <= 0:
            return True
        confidences.append(np.mean(reading.confidences or 0))
    # Numbers in Arabic or Thai digits cannot be counted, so the shape must speak for them.
    shaped = edged or (
        error < _TRUE_SHAPE and (card.portrait is not None or set(outline.sides) == {Side.FRAME})
    )
    return shaped and len(rows) >= FEWEST_ROWS and bool(np.median(confidences) < _UNREAD)


def _numbers_wanted(card: FlatCard, rows: Sequence[Box], outline: Outline, error: float) -> int | None:
    """The less it looks like a document, the more lines must hold a date or a number."""
    several = len(rows) >= _SEVERAL_ROWS
    if card.portrait:
        return 1 if several and error < _FAIR_SHAPE else 2
    # With no portrait, what is taller than wide and has no clear edges is a page or a screen.
    if card.image.shape[0] > card.image.shape[1] and not outline.is_sure:
        return None
    dark_on_pale = np.median([_lean_to_pale(crop(card.image, box)) for box in rows]) > 0
    if error < _TRUE_SHAPE and (dark_on_pale or outline.is_sure):
        return 1 if outline.is_sure and dark_on_pale else 2
    return _ZONE_LINE_WORTH


def _lean_to_pale(line: Pixels) -> float:
    """Most of a line's box is paper, so its median lies on the paper's side of its mean."""
    return float(np.median(line[..., 1]) - line[..., 1].mean())


def _readings(flat: Pixels, rows: Sequence[Box]) -> Iterator[ocr.Reading]:
    allowance = float(_READING_ALLOWANCE)
    # Values are printed larger than their captions.
    for x, y, width, height in sorted(rows, key=lambda box: -box[3]):
        length = min(width, _LONGEST_READ * height)
        yield ocr.read([crop(flat, (x + width - length, y, length, height))], ocr.COARSE)[0]
        if (allowance := allowance - length / height) <= 0:
            return
