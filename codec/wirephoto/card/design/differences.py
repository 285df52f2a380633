"""Where a matched card is not what its design says: more ink, less ink, or something lying on it."""

from dataclasses import dataclass

import numpy as np

from wirephoto.card.design.model import Design
from wirephoto.card.design.print_check import check_print, whole_rows
from wirephoto.card.geometry import Pixels, Plane
from wirephoto.card.planes import (
    Mask,
    box_mask,
    filled,
    grown,
    light_of,
    opened,
    paper_of,
    patches,
    shrunk,
    stretched,
    taken_by_ink,
)
from wirephoto_models.native import cv

# Strengths are differences of `light_of`.
_FINE, _COARSE = 2, 6
"""Print is compared at this fraction of the card's size, and paper at that."""
_RIM = 14
"""Pixels round the card, where its edge and rounded corners show the table."""
_EXTRA_INK = 0.24
_DARK_GROUND = 110
"""Flags and dark paper take the light so unevenly that only strong ink counts on them."""
_PRINT_SLACK = 1.8
"""Print may be this much stronger than in the design's picture, which another device took."""
_CAPTION_REACH, _FEWEST_CAPTION_PIXELS = 36, 3000
_OTHER_HUE, _DARKER, _LIGHTER = 0.14, 0.42, 0.2
_SOLID = 0.2
_SHARP_EDGE = 0.5
"""A thing on the card stands out by this share within two coarse pixels. Glare and shadows fade in."""
_NO_SHADOW = 0.28
"""No shadow changes the hue so much, so this is a thing even if it is out of focus."""
_GLARE, _BLINDING = 0.1, 0.3
_HALO = 0.05
"""Even glare with a sharp edge lightens the paper round it, which a white sticker does not."""
_BURNT_OUT, _WHITE_PAPER = 244, 236
_STICKER = 0.85
"""A burnt-out patch is glare, unless it fills this share of the rectangle round it."""
_COLOURFUL, _COLOUR_LEFT = 0.05, 0.15


@dataclass(frozen=True, eq=False)
class Differences:
    """Masks of the card's size."""

    ink: Mask
    """Ink that the design does not have, the holder's included."""
    coloured: Mask
    """Those parts of it that are far from grey."""
    missing: Mask
    """The design's print that the photo does not have."""
    captions_gone: float
    """The share of the design's print round its fields that is missing, with nothing there to hide it."""
    things: Mask
    """Fingers, holes and stickers."""
    glare: Mask
    blinding: Mask
    """Glare that is strong enough to hide print."""
    colourless: bool


def compare(design: Design, image: Pixels, in_frame: Mask) -> Differences:
    """`image` is the photo, laid over the design."""
    shape = image.shape
    inside = in_frame & box_mask(shape, [(0, 0, *design.size)], -_RIM)
    shared = inside & ~box_mask(shape, design.boxes, 4)
    photo, artwork = shrunk(image, _FINE), shrunk(design.picture, _FINE)
    papers = [paper_of(shrunk(pixels, _COARSE // _FINE), 5) for pixels in (photo, artwork)]
    seen, printed = taken_by_ink(photo), taken_by_ink(artwork)
    ink, coloured = _extra_ink(seen, printed, stretched(papers[1].mean(2) < _DARK_GROUND, seen.shape))
    residue, tolerance = _residue(papers[0], papers[1], shrunk(shared, _COARSE))
    # A portrait or a ghost of one is the holder's, and so is all that is broad in it.
    broad = design.broad_boxes
    burnt, lighter = papers[0].min(2) > _BURNT_OUT, residue.min(2)
    # Where thick strokes crowd, they pass for paper.
    solid = np.abs(light_of(shrunk(photo, _COARSE // _FINE)) - light_of(papers[0])).max(2) < _SOLID
    looked_at = shrunk(inside & ~box_mask(shape, broad, 12), _COARSE)
    things = _things(residue, tolerance, burnt, solid, looked_at)
    blinding = opened(lighter > np.where(burnt, _GLARE / 5, _BLINDING + tolerance), 1)
    glare = blinding | opened((lighter > _GLARE + tolerance) | (burnt & (papers[1].min(2) < _WHITE_PAPER)), 1)
    firm, missing, other = (
        stretched(mask, shape) & shared for mask in check_print(photo, artwork, shrunk(shared, _FINE))
    )
    hidden = stretched(grown(things | glare, 2), shape)
    captions = firm & box_mask(shape, design.fields.values(), _CAPTION_REACH) & ~hidden
    # Other ink where the design's has gone: somebody's own line that no box was drawn round, or a forgery.
    inked = stretched(seen.max(2) > 2.5 * _EXTRA_INK, shape)
    replaced = whole_rows(firm, other & grown(inked, 6) & ~hidden)
    return Differences(
        ink=(stretched(ink, shape) | (replaced & inked)) & inside,
        coloured=stretched(coloured, shape) & inside,
        missing=missing | replaced,
        captions_gone=float((missing & captions).sum() / max(captions.sum(), _FEWEST_CAPTION_PIXELS)),
        things=stretched(things, shape),
        glare=stretched(glare & ~things, shape) & ~box_mask(shape, broad),
        blinding=stretched(blinding, shape) & ~box_mask(shape, broad),
        colourless=_is_colourless(photo, artwork, shrunk(shared, _FINE)),
    )


def _extra_ink(seen: Plane, printed: Plane, dark: Mask) -> tuple[Mask, Mask]:
    strength = cv.dilate(np.abs(printed).max(2), np.ones((5, 5), np.uint8))
    ink = seen.max(2) > np.where(dark, 2.5 * _EXTRA_INK, _EXTRA_INK) + _PRINT_SLACK * strength
    hue = cv.blur(seen, (3, 3))
    return ink, ink & (hue.min(2) < 0.5 * hue.max(2))


def _residue(photo: Pixels, artwork: Pixels, shared: Mask) -> tuple[Plane, Plane]:
    """What is left of the photo's paper after the design's in smooth light, and how much may be."""
    seen, printed = light_of(photo), light_of(artwork)
    printed -= np.median(printed[::4, ::4], axis=(0, 1))
    down, across = np.indices(shared.shape, np.float32) / np.float32(max(shared.shape)) - np.float32(0.4)
    terms = np.dstack([printed, np.ones_like(down), across, down, across**2, across * down, down**2])
    known, wanted = terms[::3, ::3][shared[::3, ::3]], seen[::3, ::3][shared[::3, ::3]]
    trust = np.ones(len(known))
    for _ in range(4):  # What lies on the card gets less say each round.
        weighted = known.T * trust
        fit = np.linalg.solve(weighted @ known + 0.02 * np.eye(known.shape[1]), weighted @ wanted)
        trust = 1 / (1 + (np.abs(wanted - known @ fit).max(1) / 0.05) ** 4)
    # Strong colours differ most between one press or camera and another.
    tolerance = 0.45 * cv.dilate(np.abs(printed).max(2), np.ones((5, 5), np.uint8))
    return np.asarray(seen - terms @ fit.astype(np.float32), np.float32), np.asarray(tolerance, np.float32)


def _things(residue: Plane, tolerance: Plane, burnt: Mask, solid: Mask, looked_at: Mask) -> Mask:
    level, hue = residue.mean(2), np.ptp(residue, axis=2)
    unlike = (hue > _OTHER_HUE + tolerance) | (level < -_DARKER - tolerance) | (level > _LIGHTER + tolerance)
    labels, boxes = patches(opened(unlike & looked_at, 2))
    steps = cv.morphologyEx(filled(residue, looked_at), cv.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).max(2)
    steps = cv.dilate(steps, np.ones((3, 3), np.uint8))
    things = np.zeros_like(looked_at)
    for number in range(1, len(boxes) + 1):
        blob = labels == number
        edge = blob & grown(~blob & looked_at, 1)
        halo = level[grown(blob, 2) & ~grown(blob, 1)]
        if np.median(level[blob]) > 0 and len(halo) and np.median(halo) > _HALO:
            continue
        if solid[blob].mean() < 0.6 or (burnt[blob].mean() > 0.5 and not _is_rectangle(blob)):
            continue
        strength = np.median(np.abs(residue[blob]).max(1))
        if np.median(hue[blob]) > _NO_SHADOW or (
            edge.any() and np.median(steps[edge]) > _SHARP_EDGE * strength
        ):
            things |= blob
    return things


def _is_rectangle(blob: Mask) -> bool:
    _, (length, width), _ = cv.minAreaRect(np.argwhere(blob).astype(np.float32))
    return bool(blob.sum() > _STICKER * (length + 1) * (width + 1))


def _is_colourless(photo: Pixels, artwork: Pixels, shared: Mask) -> bool:
    def colours(pixels: Pixels) -> Plane:
        """How hue varies from place to place. The tint of the light drops out."""
        level = light_of(shrunk(pixels, 4))
        hue = level - level.mean(2, keepdims=True)
        return np.asarray((hue - cv.blur(hue, (41, 41)))[shrunk(shared, 4)].ravel(), np.float32)

    seen, printed = colours(photo), colours(artwork)
    colourful = len(printed) and np.quantile(np.abs(printed), 0.99) > _COLOURFUL
    return bool(colourful and seen @ printed < _COLOUR_LEFT * (printed @ printed))
