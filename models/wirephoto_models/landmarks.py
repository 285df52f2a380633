"""Placing the eyes and the mouth in a face that has been found, with a small network of our own."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.faces import local_contrast
from wirephoto_models.native import cv
from wirephoto_models.runtime import WEIGHTS, Session, open_session

Landmarks = NDArray[np.float64]
"""The eye on the left, the eye on the right and the middle of the mouth, each as x and y."""

SIDE = 48
USUAL = np.array([[16.0, 18.0], [31.0, 18.0], [23.5, 33.0]])
"""Where the landmarks lie in the network's view of a well-aligned face. It answers how far off they are."""

_IN_BOX = np.array([[-0.23, -0.24], [0.23, -0.24], [0.0, 0.22]])
"""Where the landmarks usually lie from the middle of a face's box, in heights of the box."""
_LOOKS = 3


def find_landmarks(rgb: NDArray[np.uint8], face: tuple[int, int, int, int]) -> Landmarks:
    """The landmarks of the face in this box. Each look is aligned by the last, and is also mirrored."""
    x, y, width, height = face
    shrink = min(1.0, SIDE / height)
    size = [max(1, round(side * shrink)) for side in rgb.shape[1::-1]]
    grey = cv.resize(cv.cvtColor(rgb, cv.COLOR_RGB2GRAY), size, interpolation=cv.INTER_AREA)
    scale = np.array(size) / rgb.shape[1::-1]
    landmarks = (np.array([x + width / 2, y + height / 2]) + height * _IN_BOX) * scale - 0.5
    for _ in range(_LOOKS):
        matrix = view_of(landmarks)
        flags = cv.INTER_LINEAR | cv.WARP_INVERSE_MAP
        view = local_contrast(
            cv.warpAffine(grey, matrix, (SIDE, SIDE), flags=flags, borderMode=cv.BORDER_REPLICATE)
        )
        straight, mirrored = _session().run(None, {"contrast": np.stack([view, view[:, ::-1]])[:, None]})[0]
        seen = USUAL + (straight.reshape(3, 2) + mirrored.reshape(3, 2)[[1, 0, 2]] * (-1, 1)) / 2
        landmarks = seen @ matrix[:, :2].T + matrix[:, 2]
    return np.asarray((landmarks + 0.5) / scale - 0.5)


def view_of(landmarks: Landmarks) -> NDArray[np.float64]:
    """The turn, scale and shift that take `USUAL` nearest to these landmarks, as a matrix of 2 by 3."""
    usual, found = USUAL @ (1, 1j), landmarks @ (1, 1j)
    centred = usual - usual.mean()
    turn = np.vdot(centred, found) / np.vdot(centred, centred)
    shift = found.mean() - turn * usual.mean()
    return np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]])


@cache
def _session() -> Session:
    return open_session(WEIGHTS / "landmarks.onnx", "cpu", threads=1)
