"""Finding the faces in an ordinary photo. The finder for cards takes only frontal ones, on plain paper."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wirephoto_models.faces import STRIDE, Face, local_contrast
from wirephoto_models.runtime import WEIGHTS, Session, open_session

HEIGHTS = (18, 42)
"""The faces that the network sees, in pixels from hairline to chin. Halving the photo brings in the rest."""
TYPICAL_HEIGHT = 28
WIDTH_SHARE = 0.8
"""A face's width, as a share of its height."""
SURE, POSSIBLE = 0.96, 0.8
"""Confidences. The first passes almost nothing else; the second takes profiles too, and wheels and clouds."""

_LONGEST_SIDES = (512, 256, 128, 64, 32)
_SAME_FACE, _OTHER_FACE = 0.25, 0.6
"""Distances between centres, in heights: answers within the first are averaged, within the second dropped."""


def find_photo_faces(image: Image.Image, least: float = SURE, session: Session | None = None) -> list[Face]:
    """The faces, surest first, with boxes from hairline to chin that may reach beyond the picture."""
    image = image.convert("RGB")
    sides = [side for side in _LONGEST_SIDES if side < 1.5 * max(image.size)] or _LONGEST_SIDES[-1:]
    answers = np.concatenate([_look(image, side, session or _session()) for side in sides])
    answers = answers[answers[:, 0] > least / 2]
    faces = []
    while len(answers) and answers[:, 0].max() > least:
        chances, centres, heights = answers[:, 0], answers[:, 1:3], answers[:, 3]
        best = chances.argmax()
        distances = np.abs(centres - centres[best]).max(axis=1) / np.maximum(heights, heights[best])
        say = chances**2 * (distances < _SAME_FACE) * (np.abs(np.log2(heights / heights[best])) < 0.7)
        x, y, height = say @ answers[:, 1:] / say.sum()
        width = WIDTH_SHARE * height
        box = round(x - width / 2), round(y - height / 2), round(width), round(height)
        faces.append(Face(box, float(chances[best])))
        answers = answers[distances >= _OTHER_FACE]
    return faces


def face_planes(rgb: NDArray[np.generic]) -> NDArray[np.float32]:
    """The network's input: contrast and hue, which depend little on how dark the skin or the light is."""
    red, green, blue = rgb.astype(np.float32).transpose(2, 0, 1)
    grey = (red + green + blue) / 3
    return np.stack([local_contrast(grey), 3 * (red - green) / (grey + 12), 3 * (green - blue) / (grey + 12)])


def _look(image: Image.Image, longest: int, session: Session) -> NDArray[np.float64]:
    """For each cell: the chance of a face, and its centre and height in the picture's own pixels."""
    scale = longest / max(image.size)
    small = image.resize([max(round(side * scale), 1) for side in image.size], Image.Resampling.BILINEAR)
    answer = session.run(None, {"planes": face_planes(np.asarray(small))[None]})[0][0].astype(np.float64)
    chances = (1 + np.tanh(answer[0] / 2)) / 2
    x, y = (np.indices(answer.shape[1:])[::-1] + answer[1:3]) * STRIDE / scale
    heights = np.exp(answer[3]) * TYPICAL_HEIGHT / scale
    return np.stack([chances, x, y, heights], axis=-1).reshape(-1, 4)


@cache
def _session() -> Session:
    return open_session(WEIGHTS / "photo-faces.onnx", "cpu", threads=1)
