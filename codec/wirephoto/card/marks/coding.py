"""Sending marks, and whatever other ink there are bytes for, as the photo's own pixels."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from wirephoto.card.format.layers import size_of
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.patches import LARGEST_PATCH, Patch
from wirephoto.card.format.regions import region
from wirephoto.card.geometry import Pixels
from wirephoto.card.marks.mark import Mark, box_of
from wirephoto.card.pictures import finest_within
from wirephoto.card.planes import Mask, grown, shrunk, stretched, taken_by_ink, window

MOST_MARKS = 5
LEAST_PATCH = 24
_THING_BYTES, _STAMP_BYTES = (44, 90), (70, 380)
"""What a small and a large one need to be recognised, by the square root of their area."""
_SIDES = (80, 480)
_PIXELS_A_BYTE = {True: 20, False: 42}
"""By whether the patch is opaque. An overprint is mostly blank, which costs nothing."""
_CLEAR_INK, _MOST_BOOST = 0.7, 3.0
"""Faint ink is strengthened towards the first, or the coding would smooth it away."""
_GRAIN = 0.04


def bytes_for(marks: Sequence[Mark]) -> list[int]:
    def wanted(mark: Mark) -> int:
        side = (mark.box[2] * mark.box[3]) ** 0.5
        return round(float(np.interp(side, _SIDES, _THING_BYTES if mark.opaque else _STAMP_BYTES)))

    return [wanted(mark) for mark in marks[:MOST_MARKS]]


def code_marks(card: Pixels, marks: Sequence[Mark], budget: int, drawn: Mask) -> list[Patch | None]:
    """A patch for each mark, or None where the budget gives none. `drawn` is the ink of the lines sent."""
    wanted = bytes_for(marks)
    shares = [budget * one // max(sum(wanted), 1) for one in wanted] + [0] * len(marks)
    return [
        _thing(card, mark, share) if mark.opaque else code_ink(card, mark.area & ~drawn, share)
        for mark, share in zip(marks, shares, strict=False)
    ]


def code_ink(card: Pixels, area: Mask, budget: int) -> Patch | None:
    """The print within an area, without its paper."""
    if budget < LEAST_PATCH or not area.any():
        return None
    taken = stretched(np.maximum(taken_by_ink(shrunk(card, 2)) - np.float32(_GRAIN), 0), card.shape)
    boost = np.clip(_CLEAR_INK / max(float(np.quantile(taken[area].max(1), 0.9)), 0.01), 1, _MOST_BOOST)
    through = 255 * np.exp(np.float32(-boost) * taken * area[..., None])
    return _patch(through.astype(np.uint8), Patch(region(box_of(area)), b"", opaque=False), budget)


def ink_of(lines: Sequence[LineLayer], shape: Sequence[int]) -> Mask:
    """Where the receiver will draw these lines' strokes."""
    ink = np.zeros(shape[:2], bool)
    for line in lines:
        under = ink[window(line.box)]
        under |= line.strokes.coverage(line.box[2:])[: under.shape[0], : under.shape[1]] > 0.3
    return grown(ink, 2)


def _thing(card: Pixels, mark: Mark, budget: int) -> Patch | None:
    return _patch(card, Patch(region(mark.box), b"", opaque=True), budget) if budget >= LEAST_PATCH else None


def _patch(pixels: Pixels, empty: Patch, budget: int) -> Patch | None:
    part, (width, height) = pixels[window(empty.box)], empty.box[2:]
    part = np.pad(part, ((0, height - part.shape[0]), (0, width - part.shape[1]), (0, 0)), mode="edge")
    scale = min(0.5, (budget * _PIXELS_A_BYTE[empty.opaque] / (width * height)) ** 0.5)
    for shrinking in (1, 0.7, 0.45):
        across, down = (
            min(largest, 8 * max(1, round(side * scale * shrinking / 8)))
            for side, largest in zip((width, height), LARGEST_PATCH, strict=True)
        )
        small = Image.fromarray(part).resize((across, down), Image.Resampling.BICUBIC)
        if data := finest_within(small, budget - size_of(empty)):
            return Patch(empty.box, data, empty.opaque)
    return None
