"""Where a head lies in its portrait's box."""

from dataclasses import dataclass

import numpy as np

from wirephoto.card.format.head.grid import Matrix
from wirephoto.results import Box
from wirephoto_models.landmarks import Landmarks

_PLACES = 128
_SIZES_TO_DOUBLE = 32
_TURN_UNIT = np.radians(1.25)


@dataclass(frozen=True)
class Pose:
    across: int
    down: int
    """The point between the eyes, in 128ths of the box."""
    narrowness: int
    """The box is 2 ** (narrowness / 32) times as wide as the eyes are apart."""
    length: int
    """The mouth is 2 ** (length / 32) times as far below the eyes as they are apart."""
    turn: int
    """Clockwise, in steps of 1.25 degrees."""

    def matrix(self, box: Box) -> Matrix:
        x, y, width, height = box
        apart = width / 2 ** (self.narrowness / _SIZES_TO_DOUBLE)
        below = apart * 2 ** (self.length / _SIZES_TO_DOUBLE)
        cos, sin = np.cos(self.turn * _TURN_UNIT), np.sin(self.turn * _TURN_UNIT)
        middle = x + width * self.across / _PLACES, y + height * self.down / _PLACES
        return np.array([[apart * cos, -below * sin, middle[0]], [apart * sin, below * cos, middle[1]]])


def nearest_pose(landmarks: Landmarks, box: Box) -> Pose:
    x, y, width, height = box
    left_eye, right_eye, mouth = landmarks @ (1, 1j)
    middle, eyes = (left_eye + right_eye) / 2, right_eye - left_eye
    exact = (
        _PLACES * (middle.real - x) / width,
        _PLACES * (middle.imag - y) / height,
        _SIZES_TO_DOUBLE * np.log2(width / abs(eyes)),
        _SIZES_TO_DOUBLE * np.log2(max(((mouth - middle) / eyes).imag, 0.5)),
        np.angle(eyes) / _TURN_UNIT,
    )
    return Pose(*np.clip(np.rint(exact), (0, 0, 0, -16, -16), (127, 127, 95, 15, 15)).astype(int).tolist())
