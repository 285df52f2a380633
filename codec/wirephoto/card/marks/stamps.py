"""From a few strokes of a stamp to all of it, by its ink and by where its word runs."""

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto.card.marks.mark import groups, hull_of
from wirephoto.card.planes import Mask, grown, opened, shrunk, stretched

_SAME_HUE, _SAME_GREY = 0.25, 0.35
_PALEST = 0.5
"""Of the strength of the strokes that were found."""
_GREY = 0.6
"""Ink that takes this much of its weakest colour, against its strongest, has no hue to be told by."""
_SLACK, _GAP = 24, 48


def whole_stamp(strokes: Mask, absorbed: Plane, free: Mask) -> Mask:
    """`absorbed` is the card's `taken_by_ink`, and `free` is where a stamp can be told from the rest."""
    strength, found = absorbed.max(2), shrunk(strokes, 2)
    hues = absorbed / np.maximum(strength[..., None], 0.01)
    hue, usual = np.median(hues[found], axis=0), np.quantile(strength[found], 0.4)
    if hue.min() > _GREY:
        alike = opened(np.abs(strength - usual) < _SAME_GREY * usual, 1)
    else:
        alike = (strength > _PALEST * usual) & (np.abs(hues - hue).max(2) < _SAME_HUE)
    alike = stretched(alike, strokes.shape) & free & _band(strokes)
    pieces = [piece for piece in groups(alike | strokes, _GAP) if (piece & strokes).any()]
    return np.asarray(np.any(pieces, axis=0))


def _band(letters: Mask) -> Mask:
    """Where the rest of a stamp may be: on along its word, or anywhere near a seal."""
    points = np.argwhere(letters)
    spreads, axes = np.linalg.eigh(np.cov(points.T))
    if spreads[1] < 3 * spreads[0]:
        return grown(hull_of(letters), _SLACK)
    across = points @ axes[:, 0]
    rows, columns = np.ogrid[: letters.shape[0], : letters.shape[1]]
    place = rows * axes[0, 0] + columns * axes[1, 0]
    return np.asarray((place > across.min() - _SLACK) & (place < across.max() + _SLACK))
