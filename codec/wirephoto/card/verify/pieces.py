"""Whether a drawing has the loose pieces and the gaps that its text calls for. Readers overlook both."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto_models.glyphs import SEVERAL, UNKNOWN, glyph_of
from wirephoto_models.native import cv

_DOT_HEIGHT, _VISIBLE_INK = 0.4, 0.3
_DOTS = {
    **dict.fromkeys("ij.,-'\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u030a\u030c\u0323\u0327\u0328", 1),
    **dict.fromkeys((":", "\u0308", "\u030b", SEVERAL), 2),
    **dict.fromkeys((UNKNOWN, "Ξ"), 3),
}
"""How many small pieces a shape or a mark may have, apart from its letter."""
_OPEN = frozenset("2357CFGS")
_LEAST_HOLE, _HOLE_REACH = 4, 0.36
"""In pixels of a strip; and how far from its character's middle, as a share of the pitch."""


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


def _loose_pieces(plane: Plane, size: float) -> int:
    extents = cv.connectedComponentsWithStats((plane > _VISIBLE_INK).astype(np.uint8))[2][1:]
    left, top, width, height = np.asarray(extents)[:, :4].T
    # The dot that some fonts put inside a zero lies within its letter's extent.
    within = (left[:, None] > left) & (top[:, None] > top)
    within &= ((left + width)[:, None] < left + width) & ((top + height)[:, None] < top + height)
    return int(((height < _DOT_HEIGHT * size) & ~within.any(1)).sum())
