"""Signs in the ink itself that a reading leaves something out, which a reader does with full confidence."""

import itertools
from collections.abc import Sequence

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto.card.text.ink import Ink
from wirephoto_models.glyphs import SEVERAL, UNKNOWN, glyph_of
from wirephoto_models.native import cv
from wirephoto_models.ocr import Reading

Placed = Sequence[tuple[str, int]]
"""Each character but spaces, and the column of the ink that it was read at."""

_PLAIN_CAPITALS = frozenset("ABCDEFGHIKLMNOPRSTUVWXYZ")
"""Those that reach neither above the capitals' line nor below the baseline, which J and Q may."""
_PLAIN_SMALL = frozenset("acemnorsuvwxz")
_SOLID_INK, _FAINT_INK = 0.5, 0.3
_ACCENT = 0.14
"""As a share of the type size: round letters overshoot by less, and any accent reaches further."""
_SMALL_ACCENT = 0.24
"""The same for small letters, which are held against each other and not against a median."""
_ACCENT_BAND, _BLURRED_ACCENT = (0.32, 0.14), 0.18
"""Where an accent lies above a capital, and how dark blur leaves one that both readers overlook."""
_SURELY_BARE = 0.99
_STROKE_HEIGHT, _STROKE_WIDTH = 0.25, 0.1
"""The least that is left of a character half lost in glare, as shares of the type size."""
_CHARACTER_REACH = 0.66
"""How far from where it was read a character's ink may lie, as a share of the pitch."""
_FAINTEST_STOP = 0.14
"""By how much a spot on the baseline must be darker than the gap above it."""
_WIDE_STEP = 1.3
"""From one digit to the next with room for a stop between them, as a share of the usual step."""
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
_GLARING, _BURNT_OUT, _CLIPPED = 232, 245, 252
_PALER, _FAR_PALER = 8, 12
"""Grey levels by which glare must outshine the rest of the line's paper, which may itself be white."""
_FADED, _FAR_FADED = 0.8, 0.6


def placed(text: str, reading: Reading, left: int = 0) -> Placed:
    """For a text that is the reading but for its marks, of a picture that starts at column `left`."""
    places = zip(text, reading.positions, strict=True)
    return [(character, round(left + place)) for character, place in places if character != " "]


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


def has_unread_stop(ink: Ink, characters: Placed, size: float) -> bool:
    """Whether a faint spot lies low in a gap before a digit: both readers take a worn stop for a space."""
    band = ink.plane[ink.core.start : ink.core.stop]
    low = len(band) - max(2, round(0.3 * len(band)))
    above, below = band[:low].max(0), band[low:].max(0)
    pitch = np.median(np.diff([middle for _, middle in characters])) if len(characters) > 2 else 0
    for (before, start), (after, end) in itertools.pairwise(characters):
        if before.isalnum() and after.isdigit() and end - start > max(0.9 * size, _WIDE_STEP * pitch):
            gap = np.arange(start + round(0.4 * size), end - round(0.4 * size) + 1)
            # A digit's own foot grows darker towards the digit, and a stop does not.
            peaks = gap[(below[gap] >= below[gap - 1]) & (below[gap] >= below[gap + 1])]
            if (below[peaks] - above[peaks] > _FAINTEST_STOP).any():
                return True
    return False


def has_unread_accent(plane: Plane, characters: Placed, size: float, bare: Sequence[float]) -> bool:
    """Whether ink lies above or below a letter that was read as having no mark.

    `bare` is the second reader's chance of that. Where it has no doubt, the ink is a tall neighbour's.
    """
    reach = max(2, round(0.2 * size))
    capitals, small, suspects, middles = [], [], [], []
    for (character, middle), chance in zip(characters, bare, strict=False):
        rows = np.flatnonzero((plane[:, max(0, middle - reach) : middle + reach] > _SOLID_INK).any(1))
        if len(rows) and character in _PLAIN_CAPITALS:
            capitals.append((-rows[0], rows[-1]))
            suspects.append(chance < _SURELY_BARE)
            middles.append(middle)
        elif len(rows) and character in _PLAIN_SMALL:
            small.append((rows[-1] - rows[0], chance < _SURELY_BARE))
    # Each capital is held against its nearest neighbours, since a bent card bends its lines.
    for place, reaches in enumerate(capitals if len(capitals) > 2 else ()):
        first = max(0, min(place - 2, len(capitals) - 5))
        beyond = (reaches - np.median(capitals[first : first + 5], axis=0)).max()
        if suspects[place] and beyond > _ACCENT * size:
            return True
        if _smudge(plane, middles[place], middles[first : first + 5], size) > _BLURRED_ACCENT:
            return True
    return any(suspect and height - min(small)[0] > _SMALL_ACCENT * size for height, suspect in small)


def _smudge(plane: Plane, middle: int, neighbours: Sequence[int], size: float) -> float:
    """How much darker it is above one capital than above those round it."""

    def by_row(centre: int, reach: float) -> Plane:
        return np.asarray(
            plane[:, max(0, round(centre - reach * size)) : round(centre + reach * size)].mean(1)
        )

    letters = np.median([by_row(one, 0.4) for one in neighbours], axis=0)
    top = int((letters > 0.5 * np.median(np.sort(letters)[-round(size) :])).argmax())
    above = slice(*(max(0, round(top - rise * size)) for rise in _ACCENT_BAND))
    usual = np.quantile([by_row(one, 0.2) for one in neighbours], 0.4, axis=0)
    return float((by_row(middle, 0.2) - usual)[above].max(initial=0))


def has_unread_ink(ink: Ink, characters: Placed, size: float) -> bool:
    """Whether a stroke stands where no character was read, which leaves a number short."""
    core, (x, _, width, _) = ink.core, ink.extent
    inked = (ink.plane[core.start : core.stop] > _FAINT_INK).mean(0) > _STROKE_HEIGHT
    middles = np.array([middle for _, middle in characters])
    pitch = min(np.median(np.diff(middles)), size) if len(middles) > 2 else size
    columns = np.arange(max(0, round(x - 0.6 * pitch)), min(len(inked), round(x + width + 0.6 * pitch)))
    unexplained = np.abs(columns[:, None] - middles).min(1) > _CHARACTER_REACH * max(pitch, 0.85 * size) + 2
    return bool((inked[columns] & unexplained).sum() > _STROKE_WIDTH * size)


def runs_into_glare(ink: Ink, size: float) -> bool:
    """Whether an end of the line fades into burnt-out paper, or meets some, where more may be hidden."""
    (x, _, width, _), reach, paper = ink.extent, round(size), _across(ink, size)[0]
    glaring = max(_BURNT_OUT, np.quantile(paper[x : x + width], 0.35) + _FAR_PALER)
    beyond = (paper[max(0, x - reach) : x], paper[x + width : x + width + reach])
    return fades_into_glare(ink, size) or any(len(end) and end.mean() > glaring for end in beyond)


def fades_into_glare(ink: Ink, size: float) -> bool:
    """Whether an end of the line is paler than the rest, on paper that is paler too, or burnt out."""
    (x, _, width, _), reach = ink.extent, round(size)
    paper, depth = (each[x : x + width] for each in _across(ink, size))
    glaring, usual = max(_GLARING, np.quantile(paper, 0.35) + _PALER), np.quantile(depth, 0.85)
    ends = [(paper[end].mean(), depth[end].max() / max(usual, 1)) for end in (np.s_[:reach], np.s_[-reach:])]
    return any(
        (white > glaring and left < _FADED) or (white > _CLIPPED and left < _FAR_FADED)
        for white, left in ends
    )


def _across(ink: Ink, size: float) -> tuple[Plane, Plane]:
    """For each column, the paper's grey level, and how far below it the ink goes."""
    band = ink.photo[ink.core.start : ink.core.stop].mean(2)
    # A stem leaves no paper in its own column.
    paper = cv.dilate(np.quantile(band, 0.8, axis=0)[None], np.ones((1, round(size) // 2 | 1), np.uint8))[0]
    return np.asarray(paper, np.float32), np.asarray(paper - band.min(0), np.float32)
