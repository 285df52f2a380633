"""Marks on a card of a known design: whatever differs from the design and is not the holder's details."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wirephoto.card.design import Design
from wirephoto.card.design.differences import Differences
from wirephoto.card.design.matching import KnownCard
from wirephoto.card.marks.mark import Mark, box_of, groups, hull_of, overprint, thing
from wirephoto.card.marks.things import find_things
from wirephoto.card.planes import Mask, box_mask, grown, patches
from wirephoto.results import Box

_WORD_GAP = 16
_ROW_HEIGHT = 56
"""Pixels. A personal box that is taller holds a signature or a picture, not a row of print."""
_FLOURISH = 40
_PORTRAIT_SLACK = 16
_GRIP = 36
"""A dark streak this near the edge is the shadow of the hand that holds the card."""
_SPECK, _STAMP_AREA, _STAMP_SIDE = 90, 600, 70
"""Pixels of ink: less than the first is dirt, and less than the second is not worth a warning."""


def with_things_on_the_holder(found: Differences, card: KnownCard) -> Differences:
    """The design cannot say what a portrait or a signature should look like, so there a thing's look must."""
    broad = box_mask(card.image.shape, card.design.broad_boxes)
    over = [area for area in find_things(card.photo, card.corners, card.image) if (area & broad).any()]
    return replace(found, things=np.any([found.things, *over], axis=0))


def sort_differences(found: Differences, design: Design, values: Sequence[Box]) -> tuple[list[Mark], Mask]:
    """The marks, and the other ink that neither the design nor a value accounts for."""
    shape = found.ink.shape
    portrait = box_mask(shape, filter(None, [design.portrait]), _PORTRAIT_SLACK)
    ink = found.ink & ~portrait & ~grown(found.things | found.glare, 8)
    boxed = box_mask(shape, [*design.boxes, *values], 5)
    unsent = _personal(ink & ~box_mask(shape, values, 5), design.personal) & ~boxed
    inner = box_mask(shape, [(0, 0, *design.size)], -_GRIP)
    marks = [thing(area) for area in groups(found.things, 16)]
    for group in groups(ink & ~boxed & ~unsent, 56):
        if (group & inner).sum() >= _STAMP_AREA / 2 and _is_stamp_sized(group):
            # Within the boxes, only its colour tells a stamp from the holder's details.
            marks.append(overprint(group | (found.coloured & ink & grown(hull_of(group), _FLOURISH))))
        elif group.sum() >= _SPECK:
            unsent |= group
    return marks, unsent


def _is_stamp_sized(ink: Mask) -> bool:
    return bool(ink.sum() >= _STAMP_AREA and max(box_of(ink)[2:]) >= _STAMP_SIDE)


def _personal(ink: Mask, boxes: Sequence[Box]) -> Mask:
    """The ink of the details that do not travel, which may be longer than their boxes."""
    lanes = [
        (0, y - 4, ink.shape[1], height + 8)
        if height < _ROW_HEIGHT
        else (x - 2 * _FLOURISH, y - _FLOURISH, width + 4 * _FLOURISH, height + 2 * _FLOURISH)
        for x, y, width, height in boxes
    ]
    inside = box_mask(ink.shape, boxes)
    labels, pieces = patches(grown((ink & box_mask(ink.shape, lanes)) | inside, _WORD_GAP, 1))
    joined = np.bincount(labels[inside], minlength=len(pieces) + 1) > 0
    return np.asarray(ink & joined[labels])
