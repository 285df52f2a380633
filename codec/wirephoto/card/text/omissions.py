"""Signs in the ink itself that a reading leaves something out, which a reader does with full confidence."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.geometry import Plane
from wirephoto.card.text.ink import Ink
from wirephoto_models.ocr import Reading

Placed = Sequence[tuple[str, int]]
"""Each character but spaces, and the column of the ink that it was read at."""

_PLAIN_CAPITALS = frozenset("ABCDEFGHIKLMNOPRSTUVWXYZ" + "АБВГЕЄЖЗИІКЛМНОПРСТУХЧШЪЫЬЭЮЯ")
"""Those that reach neither above the capitals' line nor below the baseline, which J and Q may."""
_PLAIN_SMALL = frozenset("acemnorsuvwxz" + "авгеєжзиклмнопстхчшъыьэюя")
_SOLID_INK, _FAINT_INK = 0.5, 0.3
_ACCENT = 0.14
"""As a share of the type size: round letters overshoot by less, and any accent reaches further."""
_SMALL_ACCENT = 0.24
"""The same for small letters, which are held against each other and not against a median."""
_ACCENT_BAND = (0.32, 0.14)
"""Where an accent lies above a capital, in type sizes."""
_BLURRED_ACCENT = 0.18
"""How dark blur leaves an accent that both readers overlook."""
_SURELY_BARE = 0.99
_NEIGHBOURS = 5
_STROKE_HEIGHT, _STROKE_WIDTH = 0.25, 0.1
"""The least that is left of a character half lost in glare, as shares of the type size."""
_CHARACTER_REACH = 0.66
"""How far from where it was read a character's ink may lie, as a share of the pitch."""
_FAINTEST_STOP = 0.14
"""By how much a spot on the baseline must be darker than the gap above it."""
_WIDE_STEP = 1.3
"""From one digit to the next with room for a stop between them, as a share of the usual step."""


def placed(text: str, reading: Reading, left: int = 0) -> Placed:
    """For a text that is the reading but for its accents, of a picture that starts at column `left`."""
    places = zip(text, reading.positions, strict=True)
    return [(character, round(left + place)) for character, place in places if character != " "]


def has_unread_stop(ink: Ink, characters: Placed) -> bool:
    """Whether a faint spot lies low in a gap before a digit: both readers take a worn stop for a space."""
    band, size = ink.plane[ink.core.start : ink.core.stop], ink.size
    low = len(band) - max(2, round(0.3 * len(band)))
    above, below = band[:low].max(0), band[low:].max(0)
    # A digit's own foot has the digit above it, or grows darker towards it. A stop does neither.
    peaks = (below >= np.roll(below, 1)) & (below >= np.roll(below, -1))
    stops = peaks & (above < _SOLID_INK) & (below - above > _FAINTEST_STOP)
    pitch = np.median(np.diff([middle for _, middle in characters])) if len(characters) > 2 else 0
    return any(
        stops[start + round(0.4 * size) : end - round(0.4 * size) + 1].any()
        for (before, start), (after, end) in itertools.pairwise(characters)
        if before.isalnum() and after.isdigit() and end - start > max(0.9 * size, _WIDE_STEP * pitch)
    )


def has_unread_accent(plane: Plane, characters: Placed, size: float, bare: Sequence[float]) -> bool:
    """Whether ink lies above or below a letter that was read as having no accent.

    `bare` is the second reader's chance of that. Where it has no doubt, the ink is a tall neighbour's.
    """
    middles = np.array([middle for _, middle in characters], int).clip(0, plane.shape[1] - 1)
    reach, suspect = max(2, round(0.2 * size)), np.less(bare, _SURELY_BARE)
    solid = _by_row((plane > _SOLID_INK).astype(np.float32), middles, reach) > 0
    ends = np.stack([-solid.argmax(1), len(plane) - 1 - solid[:, ::-1].argmax(1)], axis=1)
    capitals, small = (
        np.flatnonzero(solid.any(1) & np.array([one in plain for one, _ in characters], bool))
        for plain in (_PLAIN_CAPITALS, _PLAIN_SMALL)
    )
    heights = ends[small].sum(1)
    if (suspect[small] & (heights - heights.min(initial=len(plane)) > _SMALL_ACCENT * size)).any():
        return True
    if len(capitals) <= 2:
        return False
    # Each capital is held against its nearest neighbours, since a bent card bends its lines.
    count = min(len(capitals), _NEIGHBOURS)
    firsts = np.clip(np.arange(len(capitals)) - count // 2, 0, len(capitals) - count)
    neighbours = capitals[firsts[:, None] + np.arange(count)]
    beyond = (ends[capitals] - np.median(ends[neighbours], axis=1)).max(1)
    narrow, wide = (_by_row(plane, middles, round(share * size)) for share in (0.2, 0.4))
    letters = np.median(wide[neighbours], axis=1)
    tops = (letters > np.median(np.sort(letters)[:, -round(size) :], axis=1, keepdims=True) / 2).argmax(1)
    rises = tops[:, None] - np.arange(len(plane))
    above = (rises <= round(_ACCENT_BAND[0] * size)) & (rises > round(_ACCENT_BAND[1] * size))
    smudges = above * (narrow[capitals] - np.quantile(narrow[neighbours], 0.4, axis=1))
    return bool((suspect[capitals] & (beyond > _ACCENT * size)).any() or smudges.max() > _BLURRED_ACCENT)


def _by_row(plane: Plane, middles: NDArray[np.int_], reach: int) -> Plane:
    """For each character, the mean of each row within `reach` of its middle."""
    columns = (middles[:, None] + np.arange(-reach, max(reach, 1))).clip(0, plane.shape[1] - 1)
    return np.asarray(plane[:, columns].mean(2).T)


def has_unread_ink(ink: Ink, characters: Placed) -> bool:
    """Whether a stroke stands where no character was read, which leaves a number short."""
    core, size, (x, _, width, _) = ink.core, ink.size, ink.extent
    inked = (ink.plane[core.start : core.stop] > _FAINT_INK).mean(0) > _STROKE_HEIGHT
    middles = np.array([middle for _, middle in characters])
    pitch = min(np.median(np.diff(middles)), size) if len(middles) > 2 else size
    columns = np.arange(max(0, round(x - 0.6 * pitch)), min(len(inked), round(x + width + 0.6 * pitch)))
    unexplained = np.abs(columns[:, None] - middles).min(1) > _CHARACTER_REACH * max(pitch, 0.85 * size) + 2
    return bool((inked[columns] & unexplained).sum() > _STROKE_WIDTH * size)
