"""Signs in the ink itself that a reading leaves something out, which a reader does with full confidence."""

import itertools
from collections.abc import Sequence

import numpy as np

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
    """Whether ink lies above or below a letter that was read as having no accent.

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
