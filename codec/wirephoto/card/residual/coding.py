"""Sending marks, and whatever other ink there are bytes for, as the photo's own pixels."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from wirephoto.card.format.layers import Layer, size_of
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.patches import LARGEST_PATCH, Patch
from wirephoto.card.format.regions import RegionKind, region
from wirephoto.card.geometry import Pixels, Plane
from wirephoto.card.pictures import finest_within
from wirephoto.card.planes import Mask, box_mask, grown, most_of, patches, quantile, shrunk, stretched, window
from wirephoto.card.residual.marks import Mark, box_of
from wirephoto.card.residual.places import places
from wirephoto.card.residual.split import HALF, split

MOST_MARKS = 5
_LEAST_PATCH = 24
_SIDES = (80, 480)
_BYTES = {
    (True, True): (120, 260),
    (True, False): (36, 80),
    (False, True): (110, 380),
    (False, False): (70, 110),
}
"""By whether a mark is opaque and alarming: what it needs to be recognised at each of these sides."""
_PIXELS_A_BYTE = {True: 20, False: 42}
"""By whether the patch is opaque. An overprint is mostly blank, which costs nothing."""
_CLEAR_INK = 0.7
"""Faint ink is strengthened towards this, or the coding would smooth it away."""
_MOST_BOOST = 3.0
_GRAIN = 0.04
_RIM = 10
_FAINT, _PLAIN = 0.11, 0.22
"""Ink stronger than the first is worth sending, and ink stronger than the second is not to be lost unsaid."""
_SPECK = 12
"""Pixels. What is smaller both ways is grain, or the background's pattern."""
_WORTH_SENDING = 110
"""With fewer bytes, a whole card's leftovers are smudges."""


def bytes_for(marks: Sequence[Mark]) -> list[int]:
    def wanted(mark: Mark) -> int:
        side = (mark.box[2] * mark.box[3]) ** 0.5
        return round(float(np.interp(side, _SIDES, _BYTES[mark.opaque, mark.alarming])))

    return [wanted(mark) for mark in marks[:MOST_MARKS]]


def code_marks(marks: Sequence[Mark], budget: int, lines: Sequence[LineLayer]) -> list[Patch | None]:
    """A patch for each mark, or None where the budget gives none. `lines` are those that are sent."""
    wanted = bytes_for(marks)
    shares = [budget * one // max(sum(wanted), 1) for one in wanted] + [0] * len(marks)
    return [
        _patch(mark.card, Patch(region(mark.box), b"", opaque=True), share)
        if mark.opaque
        else _overprint(split(mark.card).ink, mark.area & ~_ink_of(lines, mark.area.shape), share)
        for mark, share in zip(marks, shares, strict=False)
    ]


def code_leftover(
    card: Pixels, shown: Mask, left_out: Mask, budget: int, most_places: int
) -> list[Layer | None]:
    """Without a design, ink that is not `shown` is sent coarsely, or else hatched like what is `left_out`.

    The budget is for the pixels. The places come on top of it.
    """
    # Small print that is blurred to a smear would only mislead, so it is hatched and not sent.
    free = box_mask(card.shape, [(0, 0, card.shape[1], len(card))], -_RIM) & ~shown & ~grown(left_out, 2)
    ink = split(card).ink
    strength = most_of(ink)
    patch = None
    if budget >= _WORTH_SENDING:
        patch = _overprint(ink, grown(_without_specks(strength > _FAINT, free), 3) & free, budget)
    if patch is None:
        left_out = left_out | _without_specks(strength > _PLAIN, free)
    return [*places(RegionKind.LEFT_OUT, left_out, most_places), patch]


def _without_specks(ink: Mask, within: Mask) -> Mask:
    labels, boxes = patches(ink & shrunk(within, HALF))
    kept = np.array([False, *(HALF * max(box[2:]) >= _SPECK for box in boxes)])
    return np.asarray(stretched(kept[labels], within.shape) & within)


def _overprint(ink: Plane, area: Mask, budget: int) -> Patch | None:
    """The print within an area, without its paper."""
    if budget < _LEAST_PATCH or not area.any():
        return None
    taken = stretched(np.maximum(ink - np.float32(_GRAIN), 0), area.shape)
    boost = np.clip(_CLEAR_INK / max(quantile(taken[area].max(1), 0.9), 0.01), 1, _MOST_BOOST)
    through = 255 * np.exp(np.float32(-boost) * taken * area[..., None])
    return _patch(through.astype(np.uint8), Patch(region(box_of(area)), b"", opaque=False), budget)


def _ink_of(lines: Sequence[LineLayer], shape: Sequence[int]) -> Mask:
    """Where the receiver will draw these lines' strokes."""
    ink = np.zeros(shape[:2], bool)
    for line in lines:
        under = ink[window(line.box)]
        under |= line.strokes.coverage(line.box[2:])[: under.shape[0], : under.shape[1]] > 0.3
    return grown(ink, 2)


def _patch(pixels: Pixels, empty: Patch, budget: int) -> Patch | None:
    if budget < _LEAST_PATCH:
        return None
    part, (width, height) = pixels[window(empty.box)], empty.box[2:]
    part = np.pad(part, ((0, height - part.shape[0]), (0, width - part.shape[1]), (0, 0)), mode="edge")
    scale = min(0.6, (budget * _PIXELS_A_BYTE[empty.opaque] / (width * height)) ** 0.5)
    for shrinking in (1, 0.7, 0.45):
        across, down = (
            min(largest, 8 * max(1, round(side * scale * shrinking / 8)))
            for side, largest in zip((width, height), LARGEST_PATCH, strict=True)
        )
        small = Image.fromarray(part).resize((across, down), Image.Resampling.BICUBIC)
        if data := finest_within(small, budget - size_of(empty)):
            return Patch(empty.box, data, empty.opaque)
    return None
