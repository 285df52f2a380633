"""Whether a drawing has the loose pieces and the gaps that its text calls for. Readers overlook both."""

import re
from collections.abc import Sequence

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto.card.text.second_reader import Support
from wirephoto_models.glyphs import SEVERAL, UNKNOWN, glyph_of
from wirephoto_models.native import cv

_DOT_HEIGHT = 0.4
_VISIBLE_INK = 0.3
_DOTS = {
    **dict.fromkeys("ij.,-'\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u030a\u030c\u0323\u0327\u0328", 1),
    **dict.fromkeys((":", "\u0308", "\u030b", SEVERAL), 2),
    **dict.fromkeys((UNKNOWN, "Ξ"), 3),
}
"""How many small pieces a shape or an accent may have, apart from its letter."""
_LIKE_A_DIGIT = re.compile(r"[BDGSZ](?=[A-Z]{0,2} ?[0-9]{3})|(?<=[0-9]{2})[BDGSZ]")
_SURELY_A_LETTER = 0.9
_WHOLE_STEM = 0.65
"""The left side of an 8 measures up to 0.6."""
_OPEN = frozenset("2357CFGS")
_LEAST_HOLE = 4
"""In pixels of a strip."""
_HOLE_REACH = 0.36
"""How far a hole lies from its character's middle, as a share of the pitch."""


def has_unread_dot(plane: Plane, text: str, size: float) -> bool:
    """Whether a drawing has more small loose pieces than the text has dots, stops and accents."""
    allowed = sum(_DOTS.get(part, 0) for character in text for part in glyph_of(character))
    return _loose_pieces(plane, size) > allowed


def has_joined_dots(plane: Plane, text: str, size: float) -> bool:
    """Whether a drawing lacks two pieces for each umlaut, which then looks like a bar or a tilde."""
    umlauts = sum(glyph_of(character)[1] == "\u0308" for character in text)
    return bool(umlauts) and _loose_pieces(plane, size) < 2 * umlauts


def closed_up(strip: Plane, text: str, places: Sequence[float]) -> list[float]:
    """The places of open characters that a drawing closes. A reader still knows such a 5; people see a 6.

    Each character but spaces has its place, as a share of the strip's width.
    """
    letters, paper = text.replace(" ", ""), np.pad(strip <= _VISIBLE_INK, 1, constant_values=True)
    _, _, extents, middles = cv.connectedComponentsWithStats(paper.astype(np.uint8), connectivity=4)
    holes = [
        (x - 0.5) / strip.shape[1]
        for (x, _), area in zip(np.asarray(middles)[2:], np.asarray(extents)[2:, 4], strict=True)
        if area >= _LEAST_HOLE
    ]
    return [
        place
        for character, place in zip(letters, places, strict=True)
        if character in _OPEN and any(abs(hole - place) * len(letters) < _HOLE_REACH for hole in holes)
    ]


def like_digits(strip: Plane, text: str, support: Support) -> list[float]:
    """The places of letters in a number that are drawn too like digits, as a B whose stem has no corners."""
    letters, places = text.replace(" ", ""), support.places.tolist()
    width = strip.shape[1]
    return [
        places[at]
        for at in letters_among_digits(text)
        if support.shapes[at] < _SURELY_A_LETTER
        or (letters[at] in "BD" and _stem(strip, places[at] * width, width / len(letters)) < _WHOLE_STEM)
    ]


def letters_among_digits(text: str) -> list[int]:
    """Counted without spaces, the letters that could pass for digits, and have no word to speak for them."""
    found = (one.start() for one in _LIKE_A_DIGIT.finditer(text))
    return [at - text.count(" ", 0, at) for at in found]


def _stem(strip: Plane, middle: float, pitch: float) -> float:
    """How nearly some column in a letter's left half is inked from its top to its foot."""
    half = strip[:, max(0, round(middle - 0.6 * pitch)) : round(middle) + 1]
    rows = half[half.max(1) > 0.5]
    return float((rows / rows.max(1, keepdims=True)).min(0).max()) if len(rows) else 0


def _loose_pieces(plane: Plane, size: float) -> int:
    extents = cv.connectedComponentsWithStats((plane > _VISIBLE_INK).astype(np.uint8))[2][1:]
    left, top, width, height = np.asarray(extents)[:, :4].T
    # The dot that some fonts put inside a zero lies within its letter's extent.
    within = (left[:, None] > left) & (top[:, None] > top)
    within &= ((left + width)[:, None] < left + width) & ((top + height)[:, None] < top + height)
    return int(((height < _DOT_HEIGHT * size) & ~within.any(1)).sum())
