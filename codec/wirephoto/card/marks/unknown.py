"""Marks on a card of no known design, which only their own look tells from its artwork."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.geometry import Pixels, Points, size_of
from wirephoto.card.marks.mark import Mark, box_of, groups, hull_of, overprint, same_ink, thing
from wirephoto.card.marks.things import find_things
from wirephoto.card.planes import (
    box_mask,
    patches,
    shrunk,
    stretched,
    taken_by_ink,
    window,
)
from wirephoto.results import Box

_RIM = 16
_STAMP_INK = 0.17
_STAMP_LETTER, _STAMP_LENGTH = 24, 220
"""Pixels: a stamp's letters are larger than most print, and it spans a good part of the card."""
_SLANT = np.radians(9)
"""Print is level or upright. A stamp is put on by hand, or slanted so as to be seen."""
_FEWEST_LETTERS = 3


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
    if face:
        x, y, width, height = face
        taken.append((x - width // 2, y - 3 * height // 4, 2 * width, 9 * height // 4))
    return [*things, *_stamps(card, lines, taken)]


def _stamps(card: Pixels, lines: Sequence[Box], taken: Sequence[Box]) -> list[Mark]:
    usual = np.median([box[3] for box in lines]) if lines else 0
    # The detector's box round a slanted or a huge word holds a stamp, if anything.
    level = [box for box in lines if box[3] < 2.3 * usual and box[2] > box[3]]
    absorbed = taken_by_ink(shrunk(card, 2))
    # Yellow takes only blue light. It is a colour for backgrounds, too pale for a stamp.
    ink = absorbed[..., :2].max(2) > _STAMP_INK
    coloured = ink & (absorbed.min(2) < 0.5 * absorbed.max(2))
    free = box_mask(card.shape, [(0, 0, *size_of(card))], -_RIM) & ~box_mask(card.shape, taken)
    stray = ink & shrunk(free, 2)
    for x, y, width, height in level:
        line = window((x // 2, y // 2, width // 2, height // 2))
        # Where a stamp crosses a line, its colour still tells it from the print.
        stray[line] &= coloured[line] & (2 * coloured[line].sum() < ink[line].sum())
    labels, boxes = patches(stray)
    large = np.array([False, *(2 * min(box[2:]) >= _STAMP_LETTER for box in boxes)])
    stamps = []
    for group in groups(stretched(large[labels], card.shape), 64):
        if box_of(group)[2] < _STAMP_LENGTH or len(patches(group)[1]) < _FEWEST_LETTERS:
            continue
        hull, points = hull_of(group), np.argwhere(group[::2, ::2])
        spreads, axes = np.linalg.eigh(np.cov(points.T))
        slanted = spreads[1] > 4 * spreads[0] and np.abs(axes[:, 1]).min() > np.sin(_SLANT)
        crossed = sum(hull[window(box)].mean() > 0.25 for box in level)
        red, green, blue = absorbed[shrunk(group, 2)].mean(0)
        is_red = red < 0.55 * green and blue > 0.5 * green
        if slanted + (crossed >= 2) + is_red >= 1 + (box_of(group)[1] < 0.1 * len(card)):
            stamps.append(overprint(group | same_ink(absorbed, ink, group, free)))
    return stamps
