"""Signs in the ink itself that a reading leaves something out, which a reader does with full confidence."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.text.ink import Ink

Placed = Sequence[tuple[str, int]]
"""Each character but spaces, and the column of the ink that it was read at."""

_PLAIN_CAPITALS = frozenset("ABCDEFGHIKLMNOPRSTUVWXYZ")
"""Those that reach neither above the capitals' line nor below the baseline, which J and Q may."""
_PLAIN_SMALL = frozenset("aceosuz")
_SOLID_INK, _FAINT_INK = 0.5, 0.3
_ACCENT = 0.14
"""As a share of the type size: round letters overshoot by less, and any accent reaches further."""
_SMALL_ACCENT = 0.24
"""The same for small letters, which are held against each other and not against a median."""
_STROKE_HEIGHT, _STROKE_WIDTH = 0.25, 0.1
"""The least that is left of a character half lost in glare, as shares of the type size."""
_CHARACTER_REACH = 0.66
"""How far from where it was read a character's ink may lie, as a share of the pitch."""
_GLARING, _BURNT_OUT = 232, 245
_PALER, _FAR_PALER = 8, 12
"""Grey levels by which glare must outshine the rest of the line's paper, which may itself be white."""
_FADED = 0.8


def has_unread_accent(ink: Ink, characters: Placed, size: float) -> bool:
    """Whether ink lies above or below a letter that was read as having no mark."""
    reach = max(2, round(0.2 * size))
    capitals, small = [], []
    for character, middle in characters:
        rows = np.flatnonzero((ink.plane[:, max(0, middle - reach) : middle + reach] > _SOLID_INK).any(1))
        if len(rows) and character in _PLAIN_CAPITALS:
            capitals.append((-rows[0], rows[-1]))
        elif len(rows) and character in _PLAIN_SMALL:
            small.append(rows[-1] - rows[0])
    # Each capital is held against its nearest neighbours, since a bent card bends its lines.
    for place, reaches in enumerate(capitals if len(capitals) > 2 else ()):
        first = max(0, min(place - 2, len(capitals) - 5))
        if (reaches - np.median(capitals[first : first + 5], axis=0)).max() > _ACCENT * size:
            return True
    return len(small) > 1 and bool(max(small) - min(small) > _SMALL_ACCENT * size)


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
    core, (x, _, width, _), reach = ink.core, ink.extent, round(size)
    band = ink.photo[core.start : core.stop].mean(2)
    paper = np.quantile(band, 0.8, axis=0)
    depth, line = paper - band.min(0), np.s_[x : x + width]
    usual_paper, usual_depth = np.quantile(paper[line], 0.35), np.quantile(depth[line], 0.85)
    fades = any(
        paper[line][end].mean() > max(_GLARING, usual_paper + _PALER)
        and depth[line][end].max() < _FADED * usual_depth
        for end in (np.s_[:reach], np.s_[-reach:])
    )
    beyond = (paper[max(0, x - reach) : x], paper[x + width : x + width + reach])
    return fades or any(len(end) and end.mean() > max(_BURNT_OUT, usual_paper + _FAR_PALER) for end in beyond)
