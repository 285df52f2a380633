"""Ways of showing AV1 the same picture. It codes some a few per cent better, and the sender tries which."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wirephoto_models.restoration import Size

TURNS = range(8)
HUES = range(1, 16)

_STEPS = (Image.Transpose.FLIP_LEFT_RIGHT, Image.Transpose.FLIP_TOP_BOTTOM, Image.Transpose.TRANSPOSE)
_OPPONENTS = np.array([[-1, -1, 2], [1, -1, 0]]) / np.sqrt([[6], [2]])
"""Two directions in RGB, at right angles to grey and to each other."""
_CHROMA_GAIN = 0.49
_BT601_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]])


@dataclass(frozen=True)
class View:
    turn: int = 0
    """AV1 predicts from above and from the left. Bits 1, 2 and 4 mirror, flip and transpose the picture."""
    hue: int = 0
    """0 for AV1's usual colours. Otherwise the first chroma plane takes this hue, so the second has less."""

    def apply(self, image: Image.Image) -> Image.Image:
        for bit, step in enumerate(_STEPS):
            image = image.transpose(step) if self.turn >> bit & 1 else image
        return _mixed(image, _colour_matrix(self.hue)) if self.hue else image

    def true_colours(self, image: Image.Image) -> Image.Image:
        return _mixed(image, np.linalg.inv(_colour_matrix(self.hue))) if self.hue else image

    def upright(self, image: Image.Image) -> Image.Image:
        for bit, step in reversed(list(enumerate(_STEPS))):
            image = image.transpose(step) if self.turn >> bit & 1 else image
        return image

    def turned(self, size: Size) -> Size:
        return (size[1], size[0]) if self.turn & 4 else size


def main_hue(image: Image.Image) -> int:
    """The hue along which an RGB picture's colour changes most from place to place."""
    chroma = np.asarray(image.reduce(4), np.float64) @ _OPPONENTS.T
    p, q = np.concatenate([np.diff(chroma, axis=axis).reshape(-1, 2) for axis in (0, 1)]).T
    angle = math.atan2(2 * p @ q, p @ p - q @ q) / 2
    return HUES[round(angle / math.pi * len(HUES)) % len(HUES)]


def _colour_matrix(hue: int) -> NDArray[np.float64]:
    """To the RGB that AV1's own conversion turns into the planes that are wanted."""
    angle = math.pi * HUES.index(hue) / len(HUES)
    rotation = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    planes = np.vstack([np.full(3, 1 / 3), _CHROMA_GAIN * rotation @ _OPPONENTS])
    return np.asarray(_BT601_TO_RGB @ planes, np.float64)


def _mixed(image: Image.Image, matrix: NDArray[np.floating]) -> Image.Image:
    return image.convert("RGB", tuple(np.column_stack([matrix, np.zeros(3)]).ravel().tolist()))
