"""A line as it travels, and drawing it. The sender checks with the very code that the receiver draws with."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wirephoto.card.format.drawing import blend
from wirephoto.card.geometry import Plane
from wirephoto.results import Box
from wirephoto_models.native import cv

INK_LEVELS = (12, 55, 110, 180)
"""What each of a colour's three values stands for."""

Colour = tuple[int, int, int]
BLACK: Colour = (0, 0, 0)


class Strokes(Protocol):
    def coverage(self, size: tuple[int, int]) -> Plane:
        """How much ink covers each pixel, from 0 to 1."""


@dataclass(frozen=True, eq=False)
class LineLayer:
    box: Box
    """Where the strip goes, margins included."""
    strokes: Strokes
    colour: Colour = BLACK
    light: bool = False
    """Light letters on a dark ground, whose colour is counted down from white."""
    text: str | None = None
    verified: bool = False


def draw_line(canvas: Plane, line: LineLayer, box: Box) -> None:
    colour = np.array([INK_LEVELS[level] for level in line.colour], np.float32)
    blend(canvas, box, 255 - colour if line.light else colour, line.strokes.coverage(box[2:]))


def stretched(ink: Plane, size: tuple[int, int], paper: float, solid: float, blur: float = 0) -> Plane:
    """The ink at another size, with all under `paper` cleared and all over `solid` filled."""
    width, height = size
    times = 2 if len(ink) > height or ink.shape[1] > width else 1
    large = cv.resize(ink, (times * width, times * height), interpolation=cv.INTER_CUBIC)
    if blur:
        large = cv.GaussianBlur(large, (0, 0), times * blur)
    covered = np.clip((large - paper) / (solid - paper), 0, 1)
    return np.asarray(cv.resize(covered, size, interpolation=cv.INTER_AREA), np.float32)
