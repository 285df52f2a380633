"""Marks on a card of a known design: whatever differs from the design and is not the holder's details."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wirephoto.card.design import Design
from wirephoto.card.design.matching import KnownCard
from wirephoto.card.design.values import Value, lift_values
from wirephoto.card.marks.mark import (
    Mark,
    box_of,
    groups,
    hull_of,
    overprint,
    stamped,
    thing,
    unstamped,
)
from wirephoto.card.marks.stamps import whole_stamp
from wirephoto.card.marks.things import find_things
from wirephoto.card.planes import Mask, box_mask, grown, patches, shrunk, stretched, taken_by_ink
from wirephoto.results import Box

_WORD_GAP, _STAMP_GAP = 16, 64
_ROW_HEIGHT = 56
"""Pixels. A personal box that is taller holds a signature or a picture, not a row of print."""
_FLOURISH = 40
_PORTRAIT_SLACK = 16
_GRIP = 36
"""A dark streak this near the edge is the shadow of the hand that holds the card."""
_SPECK, _STAMP_AREA, _STAMP_SIDE = 90, 600, 70
"""Pixels of ink: less than the first is dirt, and less than the second is not worth a warning."""
_PRINT = 0.3
_LARGE_LETTER = 1.5
"""In heights of the design's fields. No value has a stroke so tall."""


def with_things_on_the_holder(card: KnownCard) -> KnownCard:
    """The design cannot say what a portrait or a signature should look like, so there a thing's look must."""
    broad = box_mask(card.image.shape, card.design.broad_boxes)
    over = [area for area in find_things(card.photo, card.corners, card.image) if (area & broad).any()]
    things = np.any([card.differences.things, *over], axis=0)
    return replace(card, differences=replace(card.differences, things=things))


def values_and_marks(card: KnownCard, barcodes: Sequence[Box]) -> tuple[list[Value], list[Mark], Mask]:
    """The values, the marks, and the other ink that nothing accounts for.

    Large stamps are found first, or their strokes would be taken for values. Lesser ones are what is left
    over once the values are known, which are then lifted again from under them.
    """
    found, shape = card.differences, card.image.shape
    ink = found.ink & ~grown(found.things | found.blinding, 8) & ~box_mask(shape, barcodes, 5)
    ink &= ~box_mask(shape, filter(None, [card.design.portrait]), _PORTRAIT_SLACK)
    large = _large_stamps(card, ink)
    values = _lifted(card, barcodes, large)
    rows = [row.box for value in values for row in value.rows]
    lesser, unsent = _the_rest(card, ink & ~stamped(large, shape), rows)
    if lesser:
        values = _lifted(card, barcodes, [*large, *lesser])
    return values, [*map(thing, groups(found.things, 16)), *large, *lesser], unsent


def _lifted(card: KnownCard, barcodes: Sequence[Box], stamps: Sequence[Mark]) -> list[Value]:
    grey = stamped(stamps, card.image.shape) & ~grown(card.differences.coloured, 3)
    return lift_values(replace(card, image=unstamped(card.image, stamps)), barcodes, grey)


def _large_stamps(card: KnownCard, ink: Mask) -> list[Mark]:
    design = card.design
    labels, boxes = patches(ink)
    boxed, whole = (
        np.bincount(labels[part], minlength=len(boxes) + 1)
        for part in (ink & box_mask(ink.shape, design.broad_boxes, 5), ink)
    )
    row = min(np.median([box[3] for box in design.fields.values()]), _ROW_HEIGHT)
    large = np.array([False, *(box[3] > _LARGE_LETTER * row for box in boxes)]) & (2 * boxed < whole)
    clear = _inner(design) & ~box_mask(ink.shape, _lanes(design.boxes, ink.shape[1], rows=False))
    portrait, unboxed = [*filter(None, [design.portrait])], ~box_mask(ink.shape, design.boxes)
    stamps = []
    for group in groups(large[labels], _STAMP_GAP):
        if (group & clear).sum() >= _STAMP_AREA and _is_stamp_sized(group):
            seen, printed = (taken_by_ink(shrunk(pixels, 2)) for pixels in (card.image, design.picture))
            free = ~stretched(grown(printed.max(2) > _PRINT, 1), ink.shape) & ~box_mask(ink.shape, portrait)
            stamps.append(overprint(whole_stamp(group, seen, free) | (ink & unboxed & hull_of(group))))
    return stamps


def _the_rest(card: KnownCard, ink: Mask, values: Sequence[Box]) -> tuple[list[Mark], Mask]:
    design, stamps = card.design, []
    boxed = box_mask(ink.shape, [*design.boxes, *values], 5)
    unsent = _personal(ink & ~box_mask(ink.shape, values, 5), design.personal) & ~boxed
    for group in groups(ink & ~boxed & ~unsent, _STAMP_GAP):
        if (group & _inner(design)).sum() >= _STAMP_AREA / 2 and _is_stamp_sized(group):
            # Within the boxes, only its colour tells a stamp from the holder's details.
            near = card.differences.coloured & ink & grown(hull_of(group), _FLOURISH)
            stamps.append(overprint(group | near))
        elif group.sum() >= _SPECK:
            unsent |= group
    return stamps, unsent


def _inner(design: Design) -> Mask:
    return box_mask(design.size[::-1], [(0, 0, *design.size)], -_GRIP)


def _is_stamp_sized(ink: Mask) -> bool:
    return bool(ink.sum() >= _STAMP_AREA and max(box_of(ink)[2:]) >= _STAMP_SIDE)


def _lanes(boxes: Sequence[Box], card_width: int, *, rows: bool) -> list[Box]:
    """Where another holder's details may reach: round a broad box, and with `rows` all along a narrow one."""
    return [
        (x - 2 * _FLOURISH, y - _FLOURISH, width + 4 * _FLOURISH, height + 2 * _FLOURISH)
        if height >= _ROW_HEIGHT
        else ((0, y - 4, card_width, height + 8) if rows else (x, y, width, height))
        for x, y, width, height in boxes
    ]


def _personal(ink: Mask, boxes: Sequence[Box]) -> Mask:
    """The ink of the details that do not travel, which may be longer than their boxes."""
    inside, lanes = box_mask(ink.shape, boxes), box_mask(ink.shape, _lanes(boxes, ink.shape[1], rows=True))
    labels, pieces = patches(grown((ink & lanes) | inside, _WORD_GAP, 1))
    joined = np.bincount(labels[inside], minlength=len(pieces) + 1) > 0
    return np.asarray(ink & joined[labels])
