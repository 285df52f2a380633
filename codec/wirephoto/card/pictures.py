"""The two layers that are pictures: the portrait, and the base that gives the card its colours."""

from collections.abc import Sequence

import cv2
import numpy as np
from PIL import Image

from wirephoto import av1
from wirephoto.card.drawing import Plane
from wirephoto.card.layers import BaseLayer, PortraitLayer, portrait_box, size_of
from wirephoto.card.perspective import Pixels
from wirephoto.results import Box

_PAPER = 228
_MOST_GAIN = 1.7
# The head's reach beyond the face, which is brow to chin, as a share of the face's height.
_HEAD_SIDE, _HEAD_ABOVE, _HEAD_BELOW = 0.72, 0.55, 0.25


def exposed(card: Pixels) -> Pixels:
    """The card brightened until its paper is light, so that dark ink stands out on a dim photo too."""
    paper = float(np.quantile(card[::8, ::8].mean(2), 0.85))
    return np.asarray(cv2.convertScaleAbs(card, alpha=float(np.clip(_PAPER / max(paper, 1), 1, _MOST_GAIN))))


def code_portrait(card: Pixels, face: Box, budget: int) -> PortraitLayer | None:
    """The head in at most `budget` bytes, nearly all of them spent on the face."""
    x, y, width, height = face
    left, top = max(0, x + width / 2 - _HEAD_SIDE * height), max(0, y - _HEAD_ABOVE * height)
    right = min(card.shape[1], x + width / 2 + _HEAD_SIDE * height)
    bottom = min(card.shape[0], y + height + _HEAD_BELOW * height)
    box = portrait_box(left, top, right - left, bottom - top)
    head = card[box[1] : box[1] + box[3], box[0] : box[0] + box[2]]
    if min(head.shape[:2]) < 16:
        return None
    across, down = np.meshgrid(np.arange(head.shape[1]) + box[0], np.arange(head.shape[0]) + box[1])
    distance = np.hypot(
        (across - x - width / 2) / (0.5 * height), (down - y - 0.42 * height) / (0.6 * height)
    )
    focus = np.clip((1.2 - distance) / 0.4, 0, 1)[..., None]
    softened = focus * head + (1 - focus) * cv2.GaussianBlur(head, (0, 0), 0.055 * height)
    side = 8 * round(float(np.interp(budget, (150, 300, 700), (40, 56, 88))) / 8)
    size = (side, 8 * max(1, min(20, round(side * box[3] / box[2] / 8))))
    small = Image.fromarray(softened.round().astype(np.uint8)).resize(size, Image.Resampling.LANCZOS)
    data = _finest(small, budget - size_of(PortraitLayer(box, b"")))
    return PortraitLayer(box, data) if data else None


def code_base(card: Pixels, lines: Sequence[Box], budget: int) -> BaseLayer | None:
    """The card with its text wiped off, so small that only its colours remain."""
    small = cv2.resize(card, None, fx=0.125, fy=0.125, interpolation=cv2.INTER_AREA)
    text = np.zeros(small.shape[:2], np.uint8)
    for x, y, width, height in lines:
        text[y // 8 : -(-(y + height) // 8), x // 8 : -(-(x + width) // 8)] = 1
    # Print too small to be found as lines would still show as grey smears.
    paper = cv2.morphologyEx(card, cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    small = cv2.inpaint(
        cv2.resize(paper, small.shape[1::-1], interpolation=cv2.INTER_AREA), text, 2, cv2.INPAINT_TELEA
    )
    side = 8 * round(float(np.interp(budget, (40, 100, 250), (16, 32, 64))) / 8)
    size = (side, 8 * max(1, round(side * card.shape[0] / card.shape[1] / 8)))
    data = _finest(
        Image.fromarray(small).resize(size, Image.Resampling.BOX), budget - size_of(BaseLayer(b""))
    )
    return BaseLayer(data) if data else None


def portrait_opacity(width: int, height: int) -> Plane:
    """Solid in the middle and fading at the edges, so that the portrait melts into the base."""
    across, down = np.meshgrid(np.linspace(-1, 1, width), np.linspace(-1, 1, height))
    inside = np.clip((1 - (across**4 + down**4) ** 0.25) / 0.2, 0, 1)
    return np.asarray(inside**2 * (3 - 2 * inside), np.float32)


def _finest(picture: Image.Image, budget: int) -> bytes | None:
    low, high, best = 12, av1.QUANTISERS[-1], None
    while low <= high:
        middle = (low + high) // 2
        data = av1.encode(picture, middle, speed=2)
        if len(data) <= budget:
            best, high = data, middle - 1
        else:
            low = middle + 1
    return best
