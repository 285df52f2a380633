"""Laying what is expected over the photo, before any line is read."""

from dataclasses import dataclass

import numpy as np

from wirephoto.card.design import Design
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.geometry import Pixels, size_of
from wirephoto.card.planes import Mask, box_mask, grown, window
from wirephoto.card.residual.artwork import Proof, prove
from wirephoto.card.residual.expected import RIM, expected
from wirephoto.card.residual.fingers import fingers_and_holes
from wirephoto.card.residual.ground import compare_ground
from wirephoto.card.residual.ink import extra_ink, large_stamps, second_inks
from wirephoto.card.residual.marks import Mark, box_of, cover, stamp, stamped
from wirephoto.card.residual.portrait import pasted_over
from wirephoto.card.residual.split import split
from wirephoto.card.residual.stamps import find_stamps

_PORTRAIT_SLACK = 28
"""Pixels. A portrait is printed in a second pass, and may be this far off its place."""
_EDGE = RIM + 8


@dataclass(frozen=True, eq=False)
class Residual:
    """Masks are of the card's size. Without a design, all of them are empty."""

    marks: list[Mark]
    ink: Mask
    """Ink that neither the design nor any of the marks accounts for. The holder's is part of it."""
    coloured: Mask
    glare: Mask
    blinding: Mask
    proof: Proof | None = None


def compare(photo: Pixels, card: FlatCard, design: Design | None, in_frame: Mask) -> Residual:
    """A design predicts the whole card. Without one, a mark can only be told by its own look."""
    image, barcodes = card.image, [barcode.box for barcode in card.barcodes]
    fingers, holes = fingers_and_holes(photo, np.array(card.corners), image)
    marks = [cover(image, area, alarming=False) for area in fingers]
    if design is None:
        marks += [cover(image, area) for area in holes]
        taken = [*(mark.box for mark in marks), *barcodes, *filter(None, [card.portrait])]
        marks += find_stamps(image, split(image).ink, card.lines, taken, card.portrait)
        nowhere = np.zeros_like(in_frame)
        return Residual(marks, nowhere, nowhere, nowhere, nowhere)

    due = expected(design)
    parts = split(image, due.split.dark)
    ground = compare_ground(due, parts, in_frame & ~box_mask(image.shape, barcodes, 8))
    pictures = box_mask(image.shape, design.broad_boxes)
    marks += [cover(image, area) for area in holes if (area & pictures).any()]
    if design.portrait and (rim := pasted_over(image, design.portrait)):
        marks.append(Mark(rim, box_mask(image.shape, [rim]) & ~pictures, image, opaque=True))
    found = [cover(image, area, alarming=not _is_held(image, area)) for area in ground.opaque]
    found += [
        Mark(box_of(area), np.zeros_like(area), image, opaque=True, alarming=False) for area in ground.sheen
    ]
    marks += [new for new in found if not any(_is_within(new, mark) for mark in marks)]

    covered = np.any([~in_frame, *(mark.area for mark in marks)], axis=0)
    free = box_mask(image.shape, [(0, 0, *design.size)], -RIM) & ~grown(covered | ground.blinding, 8)
    free &= ~box_mask(image.shape, barcodes, 5)
    free &= ~box_mask(image.shape, filter(None, [design.portrait]), _PORTRAIT_SLACK)
    ink, coloured = extra_ink(due, parts, ())
    stamps = large_stamps(due, image, parts, ink & free)
    stamps += second_inks(design, image, parts, ink & free & ~stamped(stamps, image.shape))
    proof = prove(due, image, parts, covered | ground.glare | stamped(stamps, image.shape))
    if proof.gone:  # What stands in the place of the design's print is extra too.
        ink, coloured = extra_ink(due, parts, proof.gone)
    words = (ink & box_mask(image.shape, [row], 4) for row in proof.other_words)
    stamps += [stamp(image, area) for area in words if area.any()]
    ink &= free & ~stamped(stamps, image.shape)
    return Residual([*marks, *stamps], ink, coloured, ground.glare, ground.blinding, proof)


def _is_held(card: Pixels, area: Mask) -> bool:
    """What comes in over the card's edge, and is no brighter than skin, is the hand that holds it."""
    if area.sum() == area[window((0, 0, *size_of(card)), -_EDGE)].sum():
        return False
    red, green, blue = np.median(card[area], axis=0) / np.median(card[::8, ::8], axis=(0, 1))
    return bool(green < min(0.95, red + 0.05) and blue < green + 0.1)


def _is_within(new: Mark, old: Mark) -> bool:
    """Whether most of a mark is one that was already found."""
    place = box_mask(old.area.shape, [old.box], 8)[window(new.box)]
    return bool(place.mean() > 0.6)
