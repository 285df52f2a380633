"""The base, which gives the card its colours, as it travels, and its drawing."""

from dataclasses import dataclass

import numpy as np

from wirephoto.card.format.drawing import LARGEST_PICTURE, small_picture
from wirephoto.card.geometry import WIDTH, Plane
from wirephoto_models.native import cv

_BLANK_PAPER = 232


@dataclass(frozen=True)
class BaseLayer:
    av1: bytes


def draw_base(base: BaseLayer | None, height: int) -> Plane:
    if base is None:
        return np.full((height, WIDTH, 3), _BLANK_PAPER, np.float32)
    small = np.asarray(small_picture(base.av1, LARGEST_PICTURE).convert("RGB"), np.float32)
    smooth = cv.GaussianBlur(cv.resize(small, None, fx=4, fy=4, interpolation=cv.INTER_CUBIC), (0, 0), 2)
    return np.asarray(cv.resize(smooth, (WIDTH, height), interpolation=cv.INTER_LINEAR), np.float32)
