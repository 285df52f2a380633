"""Telling an identity document from a sign, a poster or a page."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.detect.outline import Outline, Side, shape_error
from wirephoto.card.geometry import Pixels, crop
from wirephoto.results import Box
from wirephoto_models import ocr

FEWEST_ROWS = 4
_MANY_ROWS = 14
_ZONE_LINE_WORTH = 5

# Reading is the dear part, so it stops after this many line heights of text.
_READING_ALLOWANCE = 90
_LONGEST_READ = 16


def is_document(flat: Pixels, lines: Sequence[Box], portrait: Box | None, outline: Outline) -> bool:
    """Whether this has a document's shape and small print, with a portrait or numbers to go with them."""
    height, width = flat.shape[:2]
    rows = [box for box in lines if box[2] > 1.7 * box[3]]
    if len(rows) < FEWEST_ROWS or np.median([box[3] for box in rows]) > 0.12 * min(height, width):
        return False
    if sum(box[2] * box[3] for box in rows) < 0.025 * width * height:
        return False
    error = np.inf if Side.GUESS in outline.sides else float(shape_error(np.array(width / height)))
    if portrait and error < 0.12:
        return len(rows) >= _MANY_ROWS or _has_numbers(flat, rows, wanted=1 if len(rows) >= 6 else 2)
    if portrait:
        return _has_numbers(flat, rows, wanted=2)
    # With no portrait, what is taller than wide and has no clear edges is a page or a screen.
    if height > width and not outline.is_sure:
        return False
    dark_on_pale = np.median([_lean_to_pale(crop(flat, box)) for box in rows]) > 0
    if dark_on_pale and error < 0.05:
        return _has_numbers(flat, rows, wanted=1 if outline.is_sure and len(rows) >= 6 else 2)
    return _has_numbers(flat, rows, wanted=_ZONE_LINE_WORTH)


def _lean_to_pale(line: Pixels) -> float:
    """Most of a line's box is paper, so its median lies on the paper's side of its mean."""
    return float(np.median(line[..., 1]) - line[..., 1].mean())


def _has_numbers(flat: Pixels, rows: Sequence[Box], wanted: int) -> bool:
    """Whether that many lines hold a date or a number. A machine-readable line counts for several."""
    allowance = float(_READING_ALLOWANCE)
    # Values are printed larger than their captions.
    for x, y, width, height in sorted(rows, key=lambda box: -box[3]):
        length = min(width, _LONGEST_READ * height)
        text = ocr.read([crop(flat, (x + width - length, y, length, height))])[0].text
        wanted -= _ZONE_LINE_WORTH if "<<" in text else sum(character.isdigit() for character in text) >= 6
        allowance -= length / height
        if wanted <= 0 or allowance <= 0:
            break
    return wanted <= 0
