"""Marks on a card of no known design, which only their own look tells from its artwork."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.geometry import Pixels, Plane, Points, size_of
from wirephoto.card.marks.mark import Mark, box_of, groups, hull_of, overprint, stamped, thing
from wirephoto.card.marks.stamps import whole_stamp
from wirephoto.card.marks.things import find_things
from wirephoto.card.marks.words import voiding_words
from wirephoto.card.planes import (
    Mask,
    box_mask,
    patches,
    shrunk,
    stretched,
    taken_by_ink,
    window,
)
from wirephoto.results import Box

_RIM = 16
_STAMP_INK, _OVER_PATTERN = 0.17, 1.7
"""A stamp takes this much of the light, and so many times what the background's pattern does."""
_STAMP_LETTER, _STAMP_LENGTH = 24, 220
"""Pixels: a stamp's letters are larger than most print, and it spans a good part of the card."""
_SLANT = np.radians(9)
"""Print is level or upright. A stamp is put on by hand, or slanted so as to be seen."""
_FEWEST_LETTERS = 3
_ONE_COLOUR = 0.8
"""A line with a greater share of coloured ink is printed in that colour."""
_PRINT_UNDER = 120
"""Pixels of black print, at half size, under a coloured stamp. Artwork keeps clear of the text."""


def find_marks(
    photo: Pixels,
    corners: Points,
    card: Pixels,
    lines: Sequence[Box],
    face: Box | None,
    barcodes: Sequence[BarcodeLayer],
) -> list[Mark]:
    """`card` is the photo flattened between `corners`."""
    things = [thing(area) for area in find_things(photo, corners, card)]
    taken = [*(one.box for one in things), *(barcode.box for barcode in barcodes)]
    return [*things, *_stamps(card, lines, [*taken, *filter(None, [face])], face)]


def _stamps(card: Pixels, lines: Sequence[Box], taken: Sequence[Box], face: Box | None) -> list[Mark]:
    usual = np.median([box[3] for box in lines]) if lines else 0
    # The detector's box round a slanted or a huge word holds a stamp, if anything.
    level = [box for box in lines if box[3] < 2.3 * usual and box[2] > box[3]]
    absorbed = taken_by_ink(shrunk(card, 2))
    free = box_mask(card.shape, [(0, 0, *size_of(card))], -_RIM) & ~box_mask(card.shape, taken)
    x, y, width, height = face or (0, 0, 0, 0)
    clear = free & ~box_mask(card.shape, [(x - width // 2, y - 3 * height // 4, 2 * width, 9 * height // 4)])
    # Yellow takes only blue light. It is a colour for backgrounds, too pale for a stamp.
    strength = absorbed[..., :2].max(2)
    paper = strength[shrunk(clear & ~box_mask(card.shape, level), 2)]
    ink = strength > max(_STAMP_INK, _OVER_PATTERN * np.quantile(paper, 0.8) if len(paper) else 0)
    stamps = [
        whole_stamp(group, absorbed, free)
        for letters in _large_letters(absorbed, ink & shrunk(clear, 2), level)
        for group in groups(stretched(letters, card.shape), 64)
        if _is_stamp(group, absorbed, level)
    ]
    words = [stretched(ink, card.shape) & box_mask(card.shape, [box]) for box in voiding_words(card, lines)]
    marks: list[Mark] = []
    for area in (*stamps, *words):
        if 2 * (area & ~stamped(marks, card.shape)).sum() > area.sum():
            marks.append(overprint(area))
    return marks


def _large_letters(absorbed: Plane, ink: Mask, level: Sequence[Box]) -> list[Mask]:
    """The large strokes that are in no line, by the colour of their ink: a stamp has but one."""
    coloured, stray = ink & (absorbed.min(2) < 0.5 * absorbed.max(2)), ink.copy()
    for x, y, width, height in level:
        line = window((x // 2, y // 2, width // 2, height // 2))
        # Where a stamp crosses a line, its colour still tells it from the print.
        stray[line] &= coloured[line] & (coloured[line].sum() < _ONE_COLOUR * ink[line].sum())
    whole, tinted = (_by_hue(absorbed, part) for part in (stray, stray & coloured))
    # Black print that a stamp touches joins its strokes, and would turn them grey.
    letters = [mask | whole.pop(hue, False) for hue, mask in tinted.items()]
    return [*letters, *whole.values()]


def _by_hue(absorbed: Plane, ink: Mask) -> dict[int, Mask]:
    """The large pieces of ink, by the colour that they let through. Grey is -1."""
    labels, boxes = patches(ink)
    large = np.array([False, *(2 * min(box[2:]) >= _STAMP_LETTER for box in boxes)])
    sums = np.array([np.bincount(labels[ink], colour, len(large)) for colour in absorbed[ink].T])
    hues = np.where(sums.min(0) < 0.65 * sums.max(0), sums.argmin(0), -1)
    return {int(hue): (large & (hues == hue))[labels] for hue in np.unique(hues[large])}


def _is_stamp(group: Mask, absorbed: Plane, level: Sequence[Box]) -> bool:
    _, top, width, height = box_of(group)
    if np.hypot(width, height) < _STAMP_LENGTH / 2:
        return False
    hull, (spreads, axes) = hull_of(group), np.linalg.eigh(np.cov(np.argwhere(group[::2, ::2]).T))
    slanted = spreads[1] > 4 * spreads[0] and np.abs(axes[:, 1]).min() > np.sin(_SLANT)
    crossed = sum(hull[window(box)].mean() > 0.25 for box in level)
    red, green, blue = absorbed[shrunk(group, 2)].mean(0)
    is_red = red < 0.55 * green and blue > 0.5 * green
    within = absorbed[shrunk(hull, 2)]
    under = within.min(1) > np.maximum(3 * _STAMP_INK, 0.75 * within.max(1))
    over_print = min(red, green, blue) < 0.55 * max(red, green, blue) and under.sum() > _PRINT_UNDER
    if np.hypot(width, height) < _STAMP_LENGTH or len(patches(group)[1]) < _FEWEST_LETTERS:
        return bool(over_print and (is_red or width > _STAMP_LENGTH))
    # Headings and arms are large and red too, and stand at the top.
    return bool(int(slanted) + (crossed >= 2 or over_print) + is_red >= 1 + (top < 0.1 * len(group)))
