"""Holding a drawing against the photo's ink, and searching the learned codec for the closest one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto_models import lines_v1 as lines
from wirephoto_models.lines_v1 import COLUMN_WIDTH, Code
from wirephoto_models.native import cv

_BLURS = (0.5, 1.0, 1.6, 2.3)
_SPOT = 1.3
"""The radius of a stroke, in pixels of a strip."""
_SHARPENINGS = (0.0, 1.0, 2.2)
_APART = 3
"""Columns this far apart hardly touch each other's pixels, so one drawing tries a change in each."""
_CHANGES = 5
_ROUNDS = 2


@dataclass(frozen=True)
class Camera:
    """How the photo differs from print: it is blurred, and unevenly dark. Fitted anew to each drawing."""

    blur: float
    gain: Plane

    @classmethod
    def fit(cls, seen: Plane, drawn: Plane) -> "Camera":
        def with_blur(blur: float) -> "Camera":
            blurred = _blurred(drawn, blur)
            shared, own = (cv.blur((blurred * ink).mean(0)[None], (31, 1)) for ink in (seen, blurred))
            return cls(blur, np.clip((shared + 0.01) / (own + 0.01), 0.6, 2.5).astype(np.float32))

        return min(map(with_blur, _BLURS), key=lambda camera: np.square(seen - camera.shoot(drawn)).sum())

    def shoot(self, drawn: Plane) -> Plane:
        return _blurred(drawn, self.blur) * self.gain


def mismatch(seen: Plane, drawn: Plane) -> float:
    """The worst difference from the photo's ink over any stroke-sized spot, from 0 to about 1."""
    residue = seen - Camera.fit(seen, drawn).shoot(drawn)
    return float(np.abs(cv.GaussianBlur(residue, (0, 0), _SPOT))[1:-1].max())


def closest_code(strips: Sequence[Plane], rate: int) -> Code:
    """Of one line at several widths, the encoder's best guess, improved by trying other roundings of it.

    Only pixels lead this search. The reading plays no part, so it remains a check on the result.
    """
    seen, camera = min((_first_try(strip, rate) for strip in strips), key=lambda tried: tried[0])[1:]
    soft = cv.GaussianBlur(seen, (0, 0), 1.6)
    views = np.stack([np.clip(seen + amount * (seen - soft), 0, 1) for amount in _SHARPENINGS])
    guesses = lines.analyse(views)[0][..., :rate]
    code = lines.to_levels(guesses[0])
    random = np.random.default_rng(0)
    for turn in range(_ROUNDS * _APART):
        chosen = np.arange(turn % _APART, len(code), _APART)
        guess = guesses[np.arange(_CHANGES) % len(guesses)][:, chosen]
        trials = np.repeat(code[None], 1 + _CHANGES, axis=0)
        trials[1:, chosen] = lines.to_levels(guess + random.normal(0, 0.25, guess.shape))
        errors = np.stack([_column_errors(seen - camera.shoot(each)) for each in lines.synthesise(trials)])
        code[chosen] = trials[errors[:, chosen].argmin(0), chosen]
    return code


def _first_try(seen: Plane, rate: int) -> tuple[float, Plane, Camera]:
    drawn = lines.synthesise(lines.to_levels(lines.analyse(seen[None])[0][..., :rate]))[0]
    camera = Camera.fit(seen, drawn)
    return float(_column_errors(seen - camera.shoot(drawn)).mean()), seen, camera


def _column_errors(residue: Plane) -> Plane:
    """Error round each column. One missing stroke turns an 8 into a 3, so error in one spot counts most."""
    squared = cv.GaussianBlur(np.square(residue), (0, 0), _SPOT)
    columns = (squared + 8 * np.square(squared)).sum(0).reshape(-1, COLUMN_WIDTH).sum(1)
    return np.convolve(columns, np.ones(_APART, np.float32), "same").astype(np.float32)


def _blurred(ink: Plane, blur: float) -> Plane:
    return np.asarray(cv.GaussianBlur(ink, (0, 0), 0.8 * blur, sigmaY=blur), np.float32)
