"""Telling an identity document from a sign, a poster or a page."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.outline import Outline, Side, shape_error
from wirephoto.card.perspective import Pixels
from wirephoto.results import Box
from wirephoto_models import ocr

# Reading is the dear part, so it stops after this many line heights of text.
_READING_ALLOWANCE = 90
_LONGEST_READ = 16


def crop(flat: Pixels, box: Box) -> Pixels:
    x, y, width, height = box
    return flat[y : y + height, x : x + width]


def is_document(flat: Pixels, lines: Sequence[Box], portrait: Box | None, outline: Outline) -> bool:
    """Whether this has a document's shape and small print, with a portrait or numbers to go with them."""
    height, width = flat.shape[:2]
    rows = [box for box in lines if box[2] > 1.7 * box[3]]
    if len(rows) < 4 or np.median([box[3] for box in rows]) > 0.12 * min(height, width):
        return False
    if sum(box[2] * box[3] for box in rows) < 0.05 * width * height:
        return False
    shaped = Side.GUESS not in outline.sides and shape_error(np.array(width / height)) < 0.12
    if portrait and shaped and len(rows) >= 14:
        return True
    if portrait:
        return _has_numbers(flat, rows, wanted=1 if shaped and len(rows) >= 6 else 2)
    return _has_numbers(flat, rows, wanted=2 if shaped else 3)


def _has_numbers(flat: Pixels, rows: Sequence[Box], wanted: int) -> bool:
    """Whether that many lines hold a date or a number. A machine-readable line counts twice."""
    allowance = float(_READING_ALLOWANCE)
    # Values are printed larger than their captions.
    for x, y, width, height in sorted(rows, key=lambda box: -box[3]):
        length = min(width, _LONGEST_READ * height)
        text = ocr.read([crop(flat, (x + width - length, y, length, height))])[0].text
        wanted -= 2 if "<<" in text else sum(character.isdigit() for character in text) >= 6
        allowance -= length / height
        if wanted <= 0 or allowance <= 0:
            break
    return wanted <= 0
