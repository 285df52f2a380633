"""What the coding of the portrait and of the base share."""

import numpy as np
from PIL import Image

from wirephoto import av1
from wirephoto.card.geometry import Pixels
from wirephoto_models.native import cv

_PAPER = 228
_MOST_GAIN = 1.7


def exposed(card: Pixels) -> Pixels:
    """The card brightened until its paper is light, so that dark ink stands out on a dim photo too."""
    paper = float(np.quantile(card[::8, ::8].mean(2), 0.85))
    return np.asarray(cv.convertScaleAbs(card, alpha=float(np.clip(_PAPER / max(paper, 1), 1, _MOST_GAIN))))


def finest_within(picture: Image.Image, budget: int) -> bytes | None:
    low, high, best = 12, av1.QUANTISERS[-1], None
    while low <= high:
        middle = (low + high) // 2
        data = av1.encode(picture, middle, speed=2)
        if len(data) <= budget:
            best, high = data, middle - 1
        else:
            low = middle + 1
    return best
