"""Finding the upright faces on a flat card, with a small network of our own."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.native import cv
from wirephoto_models.runtime import WEIGHTS, Session, open_session

STRIDE = 8
"""The network answers for each cell of this many pixels: is a face centred near here, where, how large."""
TYPICAL_FACE = 28
"""In pixels, from brow to chin. Sizes are predicted as logarithms of their ratio to this."""

_LEAST_CONFIDENCE = 0.75


@dataclass(frozen=True)
class Face:
    box: tuple[int, int, int, int]
    """x, y, width and height, from brow to chin."""
    confidence: float


def find_faces(rgb: NDArray[np.uint8], longest: int = 192) -> list[Face]:
    """Frontal faces, surest first, that are 13 to 60 pixels high with the longer side scaled to `longest`."""
    scale = longest / max(rgb.shape)
    size = [max(STRIDE, round(side * scale)) for side in rgb.shape[1::-1]]
    grey = cv.resize(cv.cvtColor(rgb, cv.COLOR_RGB2GRAY), size, interpolation=cv.INTER_AREA)
    answer = _session().run(None, {"contrast": local_contrast(grey)[None, None]})[0][0]
    chances = (1 + np.tanh(answer[0].ravel() / 2)) / 2
    cells = np.indices(answer.shape[1:])[::-1]
    centres = ((cells + answer[1:3]) * STRIDE / scale).reshape(2, -1).T
    sizes = (np.exp(answer[3:5]) * TYPICAL_FACE / scale).reshape(2, -1).T
    faces = []
    while chances.max() > _LEAST_CONFIDENCE:
        best = chances.argmax()
        distances = np.abs((centres - centres[best]) / sizes[best]).max(axis=1)
        say = chances**2 * (distances < 0.25)
        centre, extent = say @ centres / say.sum(), say @ sizes / say.sum()
        x, y, width, height = (round(value) for value in (*(centre - extent / 2), *extent))
        faces.append(Face((x, y, width, height), float(chances[best])))
        chances[distances < 0.7] = 0
    return faces


def local_contrast(grey: NDArray[np.generic]) -> NDArray[np.float32]:
    """The network's input. Dark skin, a faded print and a dim photo all come out with the same contrast."""
    level = np.sqrt(grey.astype(np.float32))
    detail = level - cv.blur(level, (25, 25))
    return np.asarray(detail / (cv.blur(np.abs(detail), (25, 25)) + 0.15), np.float32)


@cache
def _session() -> Session:
    return open_session(WEIGHTS / "faces.onnx", "cpu", threads=1)
