"""Drawing a line's strokes. The sender checks with the very code that the receiver draws with."""

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wirephoto import av1
from wirephoto.card import stencil
from wirephoto.card.layers import INK_LEVELS, LARGEST_STENCIL, Grey, Learned, LineLayer, Stencil, Strokes
from wirephoto.errors import SmsError
from wirephoto.results import Box
from wirephoto_models import lines

Plane = NDArray[np.float32]


def small_picture(data: bytes, largest: tuple[int, int]) -> Image.Image:
    """A layer's AV1, refused before it is decoded if it claims to be larger than any sender makes it."""
    width, height = av1.read_header(data).size
    if width > largest[0] or height > largest[1]:
        raise SmsError(f"the card is damaged: a layer claims to be {width} by {height} pixels")
    return av1.decode(data)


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


def blend(canvas: Plane, box: Box, colours: Plane, opacity: Plane) -> None:
    """Lays one colour, or a picture the size of the box, over as much of the box as is on the canvas."""
    x, y, width, height = box
    under = canvas[y : y + height, x : x + width]
    shown = np.s_[: under.shape[0], : under.shape[1]]
    under += opacity[shown][..., None] * (np.broadcast_to(colours, (height, width, 3))[shown] - under)


def _stretched(ink: Plane, size: tuple[int, int], blur: float, paper: float, solid: float) -> Plane:
    width, height = size
    times = 2 if len(ink) > height or ink.shape[1] > width else 1
    large = cv2.resize(ink, (times * width, times * height), interpolation=cv2.INTER_CUBIC)
    if blur:
        large = cv2.GaussianBlur(large, (0, 0), times * blur)
    covered = np.clip((large - paper) / (solid - paper), 0, 1)
    return np.asarray(cv2.resize(covered, size, interpolation=cv2.INTER_AREA), np.float32)
