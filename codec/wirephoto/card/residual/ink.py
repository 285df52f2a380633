"""Ink that a design does not have, and that is not the holder's details."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.design import Design
from wirephoto.card.geometry import Pixels, Plane
from wirephoto.card.head import find_face
from wirephoto.card.planes import (
    Mask,
    box_mask,
    grown,
    least_of,
    most_of,
    opened,
    patches,
    quantile,
    shrunk,
    stretched,
    window,
)
from wirephoto.card.residual.expected import Expected
from wirephoto.card.residual.marks import Mark, box_of, groups, hull_of, stamp
from wirephoto.card.residual.split import HALF, Split
from wirephoto.card.residual.stamps import reads_as_voiding, whole_stamp
from wirephoto.results import Box
from wirephoto_models.native import cv

_EXTRA_INK = 0.24
_ON_DARK_GROUND = 2.5
"""Flags and dark paper take the light so unevenly that ink on them must be so many times as strong."""
_PRINT_SLACK = 1.8
"""Print may be this much stronger than in the design's picture, which another device took."""
_PATTERN = 0.07
"""Ink of the design that is weaker is its background, which a camera only softens."""
_PRINT = 0.3
_STRONG_INK = 0.45
_COLOURED, _GREY = 0.5, 0.75
"""What ink takes of the colour that it spares most, as a share of the one that it spares least."""
_SECOND_INK = 0.15
"""The least share of a box's ink that is a second one, and not the fringe of the first."""
_GHOST = 0.1
"""The least share of its box that the face of a ghost portrait takes."""

# In pixels of the card.
_WORD_GAP, _STAMP_GAP = 16, 64
_ROW_HEIGHT = 56
"""A personal box that is taller holds a signature or a picture, not a row of print."""
_SIGNATURE = 44
"""No signature is lower."""
_FLOURISH = 40
_GRIP = 36
"""A dark streak this near the edge is the shadow of the hand that holds the card."""
_SPECK = 90
_STAMP_AREA = 600
_STAMP_SIDE = 70
_SMALL_STAMP_AREA = 160
_LARGE_LETTER = 1.5
"""In heights of the design's fields. No value has a stroke so tall."""


def extra_ink(expected: Expected, parts: Split, gone: Sequence[Box]) -> tuple[Mask, Mask]:
    """Ink beyond the design's, the holder's included, and what of it is far from grey."""
    shape = expected.design.picture.shape
    printed = expected.printed * ~box_mask(parts.dark.shape, [_halved(box) for box in gone], 2)
    least = np.where(grown(parts.dark, 3), np.float32(_ON_DARK_GROUND), np.float32(1)) * _EXTRA_INK
    taken = np.asarray(cv.blur(parts.ink, (2, 2)), np.float32)
    most = most_of(taken)
    ink = most > least + np.maximum(_PRINT_SLACK * (printed - _PATTERN), printed / 2)
    coloured = ink & (least_of(taken) < _COLOURED * most)
    return stretched(ink, shape), stretched(coloured, shape)


def large_stamps(expected: Expected, card: Pixels, parts: Split, ink: Mask) -> list[Mark]:
    """These are found before the values are, or their strokes would be taken for values."""
    design = expected.design
    labels, boxes = patches(ink)
    row = min(np.median([box[3] for box in design.fields.values()]), _ROW_HEIGHT)
    large = np.array([False, *(box[3] > _LARGE_LETTER * row for box in boxes)])
    boxed, whole = (
        np.bincount(labels[part], minlength=len(large))
        for part in (ink & box_mask(ink.shape, design.broad_boxes, 5), ink)
    )
    if not (large := large & (2 * boxed < whole)).any():
        return []
    clear = _inner(design) & ~box_mask(ink.shape, _lanes(design.boxes, ink.shape[1], rows=False))
    free = ~stretched(expected.printed > _PRINT, ink.shape) & ~box_mask(
        ink.shape, filter(None, [design.portrait])
    )
    unboxed = ink & ~box_mask(ink.shape, design.boxes)
    return [
        stamp(card, whole_stamp(group, parts.ink, free) | (unboxed & hull_of(group)))
        for group in groups(large[labels], _STAMP_GAP)
        if (group & clear).sum() >= _STAMP_AREA and _is_stamp_sized(group)
    ]


def second_inks(design: Design, card: Pixels, parts: Split, ink: Mask) -> list[Mark]:
    """A personal box does not travel, but it should hold one ink, and a signature only a pen's strokes."""
    marks, inked = [], shrunk(ink, HALF)
    for box in design.personal:
        near = window(_halved(box), _WORD_GAP // HALF)
        taken = np.asarray(cv.blur(parts.ink[near], (2, 2)) * inked[near][..., None], np.float32)
        odd = _odd_ink(taken, box_mask(inked.shape, [_halved(box)])[near], signature=box[3] > _SIGNATURE)
        if odd is not None and not (box in design.broad_boxes and _holds_ghost(card, box)):
            found = np.zeros_like(inked)
            found[near] = odd
            marks.append(stamp(card, stretched(grown(found, 1), ink.shape)))
    return marks


def _holds_ghost(card: Pixels, box: Box) -> bool:
    """A second portrait has many inks. It fills its box, as a letter that is taken for a face does not."""
    face = find_face(card, box)
    return face is not None and face[2] * face[3] > _GHOST * box[2] * box[3]


def _odd_ink(taken: Plane, within: Mask, *, signature: bool) -> Mask | None:
    most = most_of(taken)
    strong, small = most > _STRONG_INK, _SMALL_STAMP_AREA / HALF**2
    if (strong & within).sum() < small:
        return None
    greyness = least_of(taken) / np.maximum(most, 0.01)
    coloured, grey = strong & (greyness < _COLOURED), strong & (greyness > _GREY)
    colours, greys, between = ((kind & within).sum() for kind in (coloured, grey, strong & ~coloured & ~grey))
    least = max(small, _SECOND_INK * (colours + greys + between))
    # No pen draws so broadly. Blur does not widen a stroke at over half of its strength.
    broad = opened(most > max(_STRONG_INK, 0.62 * quantile(most[strong], 0.9)), 1)
    if colours >= least:
        # Nobody signs in red. A blue pen looks grey in places, but then the two shade into each other.
        is_red = taken[coloured & within].mean(0).argmin() == 0 and (signature or greys > small / 4)
        two_inks = greys >= least and between < min(colours, greys)
        if is_red or two_inks or (signature and (broad & coloured).sum() > max(3 * small, colours / 2)):
            return coloured
    if signature and broad.sum() > 2 * small:
        letters = grown(broad, 1) & strong
        picture = (255 * np.exp(-taken * letters[..., None])).astype(np.uint8)
        return letters if reads_as_voiding(picture[window(box_of(letters), 3)]) else None
    return None


def other_ink(
    design: Design, card: Pixels, ink: Mask, coloured: Mask, values: Sequence[Box]
) -> tuple[list[Mark], Mask]:
    """Once the values are known: the lesser stamps, and the ink that is too little to warn of."""
    boxed = box_mask(ink.shape, [*design.boxes, *values], 5)
    marks, unsent = [], _personal(ink & ~box_mask(ink.shape, values, 5), design.personal) & ~boxed
    for group in groups(ink & ~boxed & ~unsent, _STAMP_GAP):
        if _is_stamp_sized(group) and (group & _inner(design)).sum() >= _STAMP_AREA / 2:
            # Within the boxes, only its colour tells a stamp from the holder's details.
            marks.append(stamp(card, group | (coloured & ink & grown(hull_of(group), _FLOURISH))))
        elif np.count_nonzero(group) >= _SPECK:
            unsent |= group
    return marks, unsent


def _halved(box: Box) -> Box:
    x, y, width, height = (side // HALF for side in box)
    return x, y, width, height


def _inner(design: Design) -> Mask:
    return box_mask(design.size[::-1], [(0, 0, *design.size)], -_GRIP)


def _is_stamp_sized(ink: Mask) -> bool:
    return bool(np.count_nonzero(ink) >= _STAMP_AREA and max(box_of(ink)[2:]) >= _STAMP_SIDE)


def _lanes(boxes: Sequence[Box], card_width: int, *, rows: bool) -> list[Box]:
    """Where another holder's details may reach: round a broad box, and with `rows` all along a narrow one."""
    return [
        (x - 2 * _FLOURISH, y - _FLOURISH, width + 4 * _FLOURISH, height + 2 * _FLOURISH)
        if height >= _ROW_HEIGHT
        else ((0, y - 4, card_width, height + 8) if rows else (x, y, width, height))
        for x, y, width, height in boxes
    ]


def _personal(ink: Mask, boxes: Sequence[Box]) -> Mask:
    """The ink of the details that do not travel, which may be longer than their boxes, or off them."""
    inside = box_mask(ink.shape, boxes)
    lanes = box_mask(ink.shape, _lanes(boxes, ink.shape[1], rows=True), _WORD_GAP // 2)
    labels, pieces = patches(grown((ink & lanes) | inside, _WORD_GAP, 1))
    joined = np.bincount(labels[inside], minlength=len(pieces) + 1) > 0
    return np.asarray(ink & joined[labels])
