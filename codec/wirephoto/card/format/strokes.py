"""Drawing a line's strokes. The sender checks with the very code that the receiver draws with."""

import numpy as np

from wirephoto.card.format import stencil
from wirephoto.card.format.drawing import blend, small_picture
from wirephoto.card.format.lines import (
    INK_LEVELS,
    LARGEST_STENCIL,
    Grey,
    Learned,
    LineLayer,
    Stencil,
    Strokes,
)
from wirephoto.card.geometry import Plane
from wirephoto.results import Box
from wirephoto_models import lines_v1 as lines
from wirephoto_models.native import cv


def coverage(strokes: Strokes, size: tuple[int, int]) -> Plane:
    """How much ink covers each pixel, from 0 to 1."""
    match strokes:
        case Learned():
            return _stretched(lines.synthesise(strokes.code[None])[0], size, 0, 0.08, 0.85)
        case Stencil():
            bits = stencil.decode(strokes.data, strokes.size).astype(np.float32)
            return _stretched(bits, size, 0.55 * size[1] / len(bits), 0.12, 0.78)
        case Grey():
            grey = small_picture(strokes.av1, LARGEST_STENCIL).convert("L")
            return _stretched(np.asarray(grey, np.float32) * np.float32(1 / 255), size, 0, 0.1, 0.85)


def draw_line(canvas: Plane, line: LineLayer, box: Box) -> None:
    colour = np.array([INK_LEVELS[level] for level in line.colour], np.float32)
    blend(canvas, box, 255 - colour if line.light else colour, coverage(line.strokes, box[2:]))


def _stretched(ink: Plane, size: tuple[int, int], blur: float, paper: float, solid: float) -> Plane:
    width, height = size
    times = 2 if len(ink) > height or ink.shape[1] > width else 1
    large = cv.resize(ink, (times * width, times * height), interpolation=cv.INTER_CUBIC)
    if blur:
        large = cv.GaussianBlur(large, (0, 0), times * blur)
    covered = np.clip((large - paper) / (solid - paper), 0, 1)
    return np.asarray(cv.resize(covered, size, interpolation=cv.INTER_AREA), np.float32)
