"""A card copied on a sheet of paper. It may show no edges, and the sheet has a passport's shape itself."""

import numpy as np

from wirephoto.card.detect.blocks import axes_of, is_long, lines_on, main_head
from wirephoto.card.detect.outline import Outline
from wirephoto.card.detect.search import guessed_outline
from wirephoto.card.geometry import Pixels, Points, grey_of, part_of, side_lengths, size_of

_PALE = 200
_EVEN = 10
_MOSTLY_BLANK = 0.6
"""This share of a sheet is within `_EVEN` grey levels of its paper."""
_LARGEST_HEAD = 0.2
"""Of the picture's shorter side. With a larger head, the picture is a scan of the card alone."""
_REACH = np.array([5.6, 2.7])
"""How far from the head's middle to look for print, along and across, in its heights."""
_PIXELS = 400_000
_FEWEST_LINES = 4
_BETWEEN_SIDES = 1.1
"""A blank band of this many heights of the head is not within a card."""
_WIDEST_PRINT = 1.8
"""Of one card, in its heights."""
_MARGIN = 0.08


def outline_on_sheet(rgb: Pixels) -> Outline | None:
    """The outline of the side that has the portrait, if the picture is such a sheet."""
    grey = grey_of(np.ascontiguousarray(rgb[::8, ::8]))
    paper = np.median(grey)
    if paper < _PALE or np.mean(np.abs(grey - paper) < _EVEN) < _MOSTLY_BLANK:
        return None
    head = main_head(rgb)
    if head is None or side_lengths(head)[1] > _LARGEST_HEAD * min(size_of(rgb)):
        return None
    reach = _REACH * side_lengths(head)[1] / side_lengths(head)[:2]
    lines = lines_on(rgb, part_of(head, 0.5 - reach, 0.5 + reach), _PIXELS)
    if len(lines := lines[is_long(lines)]) < _FEWEST_LINES:
        return None
    axes = axes_of(lines)
    own = _of_one_side(np.concatenate([head[None], lines]) @ axes)
    return guessed_outline(own @ axes.T, _MARGIN, axes) if len(own) > _FEWEST_LINES else None


def _of_one_side(printed: Points) -> Points:
    """Of level quads, the first of them a head, those that are on its side of the card."""
    tops, bottoms = np.sort(printed[..., 1].min(axis=1)), np.sort(printed[..., 1].max(axis=1))
    breaks = tops[1:][tops[1:] - bottoms[:-1] > _BETWEEN_SIDES * np.ptp(printed[0, :, 1])]
    bands = np.searchsorted(breaks, printed[..., 1].mean(axis=1))
    printed = printed[bands == bands[0]]
    # The other side may lie beside it. The front is the stretch, one card wide, that holds the most print.
    lefts, rights = printed[..., 0].min(axis=1), printed[..., 0].max(axis=1)
    within = (lefts >= lefts[:, None]) & (rights <= lefts[:, None] + _WIDEST_PRINT * np.ptp(printed[..., 1]))
    return np.asarray(printed[within[np.argmax(within[:, 0] * within.sum(axis=1))]])
