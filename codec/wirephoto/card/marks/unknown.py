"""Marks on a card of no known design, which only their own look tells from its artwork."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.geometry import Pixels, Plane, Points, flatten, part_of, size_of
from wirephoto.card.marks.mark import Mark, box_of, groups, hull_of, overprint, thing
from wirephoto.card.planes import (
    Mask,
    box_mask,
    grown,
    light_of,
    opened,
    paper_of,
    patches,
    shrunk,
    stretched,
    taken_by_ink,
    window,
)
from wirephoto.results import Box
from wirephoto_models.native import cv

_COARSE = 4
_BEYOND = 5
"""How far outside the card, in coarse pixels, the table and the hand are looked at."""
_RIM = 16
_STAMP_INK = 0.17
_STAMP_LETTER, _STAMP_LENGTH = 24, 220
"""Pixels: a stamp's letters are larger than most print, and it spans a good part of the card."""
_SLANT = np.radians(9)
"""Print is level or upright. A stamp is put on by hand, or slanted so as to be seen."""
_FEWEST_LETTERS = 3
_HOLE = range(32, 130)
_ROUND = 0.86
"""What a hole and the ellipse in its box share, of what they cover together."""
_EDGE = 0.22
_SAME_COLOUR, _SAME_HUE = 0.14, 0.25
_FINGER_WIDTH, _FINGER_AREA = 28, 2500
_WIDEST_GRIP = 0.14
"""A share of the rim. Along more of it lies a wooden table that the outline took in."""


def find_marks(
    photo: Pixels,
    corners: Points,
    card: Pixels,
    lines: Sequence[Box],
    face: Box | None,
    barcodes: Sequence[BarcodeLayer],
) -> list[Mark]:
    """`card` is the photo flattened between `corners`."""
    small = shrunk(card, _COARSE)
    width, height = size_of(small)
    margin = _BEYOND / np.array([width, height])
    around = flatten(
        photo, part_of(corners, -margin, 1 + margin), (width + 2 * _BEYOND, height + 2 * _BEYOND)
    )
    # The same picture with each edge's pixels taken from further out.
    rows, columns = (np.r_[0, 1 + _BEYOND : side + _BEYOND - 1, -1] for side in (height, width))
    beyond = light_of(around[rows][:, columns])
    rim = ~box_mask(small.shape, [(0, 0, width, height)], -1)
    solid = [*_fingers(small, beyond, rim), *_holes(small, beyond[rim])]
    things = [thing(grown(stretched(area, card.shape), _COARSE)) for area in solid]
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
            stamps.append(overprint(group | _same_ink(absorbed, ink, group, free)))
    return stamps


def _same_ink(absorbed: Plane, ink: Mask, stamp: Mask, free: Mask) -> Mask:
    """The rest of a coloured stamp: the strokes of its hue that follow on from those that were found."""
    hues = absorbed / np.maximum(absorbed.max(2, keepdims=True), 0.01)
    hue = np.median(hues[shrunk(stamp, 2)], axis=0)
    if hue.min() > 0.6:
        return stamp
    alike = stretched(ink & (np.abs(hues - hue).max(2) < _SAME_HUE), stamp.shape) & free
    return np.any([piece for piece in groups(alike | stamp, 32) if (piece & stamp).any()], axis=0)


def _holes(small: Pixels, outside: Plane) -> list[Mask]:
    """Discs that have the colour of what the card lies on."""
    light = light_of(small)
    ground = light_of(stretched(paper_of(shrunk(small, 4), 9), small.shape))
    labels, boxes = patches(opened(np.abs(light - ground).max(2) > 1.3 * _SAME_COLOUR, 1))
    holes = []
    for number, box in enumerate(boxes, start=1):
        width, height = box[2:]
        if _COARSE * width not in _HOLE or not 0.8 < width / height < 1.25:
            continue
        disc = labels == number
        inside = light[~grown(~disc, 2)]
        across, down = np.meshgrid(*((2 * np.arange(side) + 1) / side - 1 for side in (width, height)))
        ellipse, shape = across**2 + down**2 < 1, disc[window(box)]
        if not len(inside) or (ellipse & shape).sum() < _ROUND * (ellipse | shape).sum():
            continue
        colour = np.median(inside, axis=0)
        plain = np.quantile(np.abs(inside - colour).max(1), 0.8) < _SAME_COLOUR
        ringed = (
            np.abs(light[grown(disc, 3) & ~grown(disc, 2)] - colour).max(1) > _SAME_COLOUR
        ).mean() > 0.85
        if plain and ringed and (np.abs(outside - colour).max(1) < 1.5 * _SAME_COLOUR).mean() > 0.05:
            holes.append(disc)
    return holes


def _fingers(small: Pixels, beyond: Plane, rim: Mask) -> list[Mask]:
    """Skin that comes in over an edge."""
    light = light_of(paper_of(small, 3))
    paper = np.median(light[::3, ::3], axis=(0, 1))
    # Skin of every tone is redder than it is green, and greener than it is blue, in whatever light.
    neutral = paper if np.ptp(paper) < 0.3 else np.full(3, paper.mean())

    def is_skin(pixels: Plane) -> Mask:
        red, green, blue = np.moveaxis(pixels - neutral, -1, 0)
        return np.asarray((red - green > 0.1) & (red - blue > 0.16) & (green - blue > -0.08))

    unlike = np.abs(light - paper).max(2) > 2 * _SAME_COLOUR
    # Its outline parts a finger from a face that it lies on or beside.
    smooth = cv.morphologyEx(light, cv.MORPH_GRADIENT, np.ones((2, 2), np.uint8)).max(2) < _EDGE
    skin = is_skin(light) & unlike
    labels, boxes = patches(opened(skin & smooth, _FINGER_WIDTH // (2 * _COARSE) - 1))
    fingers = []
    for number in range(1, len(boxes) + 1):
        blob = grown(labels == number, 3) & skin
        entry = blob & rim
        if not 0 < entry.sum() < _WIDEST_GRIP * rim.sum() or _COARSE**2 * blob.sum() < _FINGER_AREA:
            continue
        # Beyond the edge, a finger goes on and artwork does not.
        step = np.abs(beyond[entry] - light[entry]).max(1)
        if np.median(step) < 1.5 * _SAME_COLOUR and is_skin(beyond[entry]).mean() > 0.5:
            fingers.append(blob)
    return fingers
