"""Holding a drawing against the photo's ink."""

from dataclasses import dataclass

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto_models.native import cv

SPOT = 1.3
"""The radius of a stroke, in pixels of a strip."""

_BLURS = (0.5, 1.0, 1.6, 2.3)
_SQUEEZED = 0.8
"""A strip is squeezed lengthwise, and its blur with it."""
_GAINS = (0.6, 2.5)
_GAIN_REACH = 31
"""Darkness may vary from word to word, but not from stroke to stroke, or a lost stroke would be excused."""


@dataclass(frozen=True)
class Camera:
    """How the photo differs from print: it is blurred, and unevenly dark. Fitted anew to each drawing."""

    blur: float
    gain: Plane

    @classmethod
    def fit(cls, seen: Plane, drawn: Plane) -> "Camera":
        shots = np.stack([blurred(drawn, _SQUEEZED * blur, blur) for blur in _BLURS])
        shared, own = (cv.blur((shots * ink).mean(1), (_GAIN_REACH, 1)) for ink in (seen, shots))
        gains = np.clip((shared + 0.01) / (own + 0.01), *_GAINS).astype(np.float32)[:, None]
        best = int(np.square(seen - shots * gains).sum((1, 2)).argmin())
        return cls(_BLURS[best], gains[best])

    def shoot(self, drawn: Plane) -> Plane:
        return blurred(drawn, _SQUEEZED * self.blur, self.blur) * self.gain


def mismatch(seen: Plane, drawn: Plane) -> Plane:
    """By column, the worst difference from the photo over a stroke-sized spot, from 0 to about 1."""
    residue = seen - Camera.fit(seen, drawn).shoot(drawn)
    return np.asarray(np.abs(cv.GaussianBlur(residue, (0, 0), SPOT))[1:-1].max(0), np.float32)


def stray_ink(seen: Plane, drawn: Plane) -> Plane:
    """By column, the darkest that is drawn on the photo's bare paper. A dot is too small for `mismatch`."""
    near = cv.dilate(seen, np.ones((3, 3), np.uint8))
    return np.asarray((drawn - 2 * near).max(0), np.float32)


def blurred(ink: Plane, across: float, down: float) -> Plane:
    """A strip, or a stack of them in one call: their blank margins keep them apart."""
    rows = cv.GaussianBlur(ink.reshape(-1, ink.shape[-1]), (_side(across), _side(down)), across, sigmaY=down)
    return np.asarray(rows, np.float32).reshape(ink.shape)


def _side(blur: float) -> int:
    return 2 * round(2.5 * blur) + 1
