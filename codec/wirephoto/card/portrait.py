"""Coding the portrait."""

import numpy as np
from PIL import Image

from wirephoto.card.format.layers import size_of
from wirephoto.card.format.portrait import PortraitLayer, portrait_box
from wirephoto.card.geometry import Pixels
from wirephoto.card.pictures import finest_within
from wirephoto.results import Box
from wirephoto_models.native import cv

# The head's reach beyond the face, which is brow to chin, as a share of the face's height.
_HEAD_SIDE, _HEAD_ABOVE, _HEAD_BELOW = 0.72, 0.55, 0.25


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
    softened = focus * head + (1 - focus) * cv.GaussianBlur(head, (0, 0), 0.055 * height)
    side = 8 * round(float(np.interp(budget, (150, 300, 700), (40, 56, 88))) / 8)
    size = (side, 8 * max(1, min(20, round(side * box[3] / box[2] / 8))))
    small = Image.fromarray(softened.round().astype(np.uint8)).resize(size, Image.Resampling.LANCZOS)
    data = finest_within(small, budget - size_of(PortraitLayer(box, b"")))
    return PortraitLayer(box, data) if data else None
