"""Upright boxes on a card."""

from collections.abc import Sequence

from wirephoto.card.geometry import Size
from wirephoto.results import Box

SMALLEST = 8
"""A lower or narrower box is a speck."""


def within(left: float, top: float, right: float, bottom: float, size: Size) -> Box:
    x, end = (min(max(round(edge), 0), size[0]) for edge in (left, right))
    y, foot = (min(max(round(edge), 0), size[1]) for edge in (top, bottom))
    return x, y, end - x, foot - y


def around(boxes: Sequence[Box]) -> Box:
    left, top = min(box[0] for box in boxes), min(box[1] for box in boxes)
    right, bottom = max(box[0] + box[2] for box in boxes), max(box[1] + box[3] for box in boxes)
    return left, top, right - left, bottom - top


def middle(box: Box) -> tuple[float, float]:
    return box[0] + box[2] / 2, box[1] + box[3] / 2


def holds(box: Box, point: tuple[float, float]) -> bool:
    return 0 <= point[0] - box[0] <= box[2] and 0 <= point[1] - box[1] <= box[3]
