"""Fitting a small picture into a number of bytes."""

from PIL import Image

from wirephoto import av1

_FINEST = 16
_SPEED = 6


def finest_within(picture: Image.Image, budget: int) -> bytes | None:
    low, high, best = _FINEST, av1.QUANTISERS[-1], None
    while low <= high:
        middle = (low + 2 * high + 2) // 3 if best is None else (low + high) // 2
        data = av1.encode(picture, middle, speed=_SPEED)
        if len(data) <= budget:
            best, high = data, middle - 1
        else:
            low = middle + 1
    return best
