"""An edit with no new photo is drawn on the wiped card, where the artwork under every box is gone.

A place that lost its box would pass for blank artwork, and every genuine card would differ from it.
"""

from collections.abc import Sequence

from wirephoto.card.planes import box_mask, opened
from wirephoto.results import Box
from wirephoto_service.designs.proposals.boxes import overlap

_LETTER = 5
"""Half the side of the smallest square that could hold a character. A box may move by less than that side."""


def uncovered(before: Sequence[Box], after: Sequence[Box], size: tuple[int, int]) -> list[Box]:
    """The boxes of `before` that leave a wiped place in the open."""
    shape = size[::-1]
    bare = ~box_mask(shape, after)
    return [
        box for box in before if box not in after and opened(box_mask(shape, [box]) & bare, _LETTER).any()
    ]


def is_removed(box: Box, before: Sequence[Box], after: Sequence[Box]) -> bool:
    """Rather than moved or resized."""
    return not any(overlap(box, other) for other in after if other not in before)
