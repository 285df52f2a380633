"""Upright boxes on a card."""

from wirephoto.card.geometry import Size
from wirephoto.results import Box

SMALLEST = 8
"""A lower or narrower box is a speck."""
RIM = 16
"""An edge this near the picture's own is the card's."""


def within(left: float, top: float, right: float, bottom: float, size: Size) -> Box:
    x, end = (min(max(round(edge), 0), size[0]) for edge in (left, right))
    y, foot = (min(max(round(edge), 0), size[1]) for edge in (top, bottom))
    return x, y, end - x, foot - y


def padded(box: Box, margin: int, size: Size) -> Box:
    x, y, width, height = box
    return within(x - margin, y - margin, x + width + margin, y + height + margin, size)


def middle(box: Box) -> tuple[float, float]:
    return box[0] + box[2] / 2, box[1] + box[3] / 2


def overlap(one: Box, other: Box) -> bool:
    return all(-other[axis + 2] < other[axis] - one[axis] < one[axis + 2] for axis in (0, 1))
