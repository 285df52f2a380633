"""Holding the card that will be drawn against the photo: all other ink is sent coarsely, or marked."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.format.layers import Layer
from wirephoto.card.format.patches import Patch
from wirephoto.card.format.regions import RegionKind
from wirephoto.card.geometry import Pixels, size_of
from wirephoto.card.marks.coding import code_ink
from wirephoto.card.marks.mark import Mark
from wirephoto.card.marks.places import places
from wirephoto.card.planes import Mask, box_mask, grown, patches, shrunk, stretched, taken_by_ink
from wirephoto.results import Box

_RIM = 10
_FAINT, _PLAIN = 0.11, 0.22
"""Ink stronger than the first is worth sending, and ink stronger than the second is not to be lost unsaid."""
_SPECK = 12
"""Pixels. What is smaller both ways is grain, or the background's pattern."""
_WORTH_SENDING = 110
"""With fewer bytes, a whole card's leftovers are smudges."""


def code_leftover(
    card: Pixels,
    sent: Sequence[Box],
    unsent_lines: Sequence[Box],
    marks: Sequence[tuple[Mark, Patch | None]],
    budget: int,
    most_places: int,
) -> list[Layer | None]:
    """The budget is for the pixels. The places come on top of it."""
    open_ = box_mask(card.shape, [(0, 0, *size_of(card))], -_RIM) & ~box_mask(card.shape, sent, 2)
    left_out = box_mask(card.shape, unsent_lines)
    for mark, patch in marks:
        open_ &= ~mark.area
        left_out |= mark.area & (patch is None)
    # Small print that is blurred to a smear would only mislead, so it is marked and not sent.
    open_ &= ~grown(left_out, 2)
    strength = taken_by_ink(shrunk(card, 2)).max(2)
    faint, plain = (_without_specks(strength > least, open_) for least in (_FAINT, _PLAIN))
    patch = code_ink(card, grown(faint, 3) & open_, budget) if budget >= _WORTH_SENDING else None
    return [*places(RegionKind.LEFT_OUT, left_out if patch else left_out | plain, most_places), patch]


def _without_specks(ink: Mask, within: Mask) -> Mask:
    labels, boxes = patches(ink & shrunk(within, 2))
    kept = np.array([False, *(2 * max(box[2:]) >= _SPECK for box in boxes)])
    return np.asarray(stretched(kept[labels], within.shape) & within)
