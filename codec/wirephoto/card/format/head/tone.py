"""A portrait's tone, which travels outright so that no learned pattern can pull it toward a usual face."""

from dataclasses import dataclass

import numpy as np

from wirephoto.card.format.head.grid import COLUMNS, ROWS, oval
from wirephoto.card.geometry import Plane
from wirephoto_models.native import cv

SKIN = oval(0.8, 1.0) < 1
"""The cells from brow to below the mouth, and from cheek to cheek."""

_TO_YCC = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32
)
_TO_RGB = np.linalg.inv(_TO_YCC)
_BRIGHTNESS_UNIT = 4
_COLOUR_UNIT = 2
_TINT_UNIT = 1 / 20
_LEAST_CONTRAST = 3
_KNEE = 2.5
"""Brightness further than this many contrasts from the skin's is coded ever more coarsely. Without that,
a dark face before a white wall would have its bytes spent on the outline."""


@dataclass(frozen=True)
class Tone:
    brightness: int
    blue: int
    red: int
    """These three are the skin's mean."""
    contrast: int
    blue_tint: int
    red_tint: int
    """How colour follows brightness, which is all the colour that a grey portrait on tinted paper has."""

    @property
    def scale(self) -> float:
        return float(_LEAST_CONTRAST * 2 ** (self.contrast / 3))


def measure_tone(cells: Plane) -> Tone:
    ycc = cells @ _TO_YCC.T
    mean = ycc[SKIN].mean(0)
    contrast = 3 * np.log2(max(ycc[SKIN][:, 0].std() / _LEAST_CONTRAST, 1))
    head = (ycc - mean)[_HEAD]
    tints = head[:, 0] @ head[:, 1:] / (head[:, 0] @ head[:, 0] + len(head))
    blue, red = np.clip(np.rint(mean[1:] / _COLOUR_UNIT), -64, 63).astype(int).tolist()
    blue_tint, red_tint = np.clip(np.rint(tints / _TINT_UNIT), -16, 15).astype(int).tolist()
    brightness = min(int(mean[0] / _BRIGHTNESS_UNIT), 63)
    return Tone(brightness, blue, red, min(round(contrast), 15), blue_tint, red_tint)


_HEAD = oval(1.3, 1.7) < 1


def without_tone(cells: Plane, tone: Tone) -> tuple[Plane, Plane]:
    """Brightness on the grid, and the two colour differences at half its size, all in contrasts."""
    ycc = (cells @ _TO_YCC.T - _mean(tone)) / tone.scale
    colour = ycc[..., 1:] - ycc[..., :1] * _tints(tone)
    small = cv.resize(colour, (COLUMNS // 2, ROWS // 2), interpolation=cv.INTER_AREA)
    return np.asarray(_KNEE * np.arcsinh(ycc[..., 0] / _KNEE), np.float32), np.asarray(small, np.float32)


def with_tone(brightness: Plane, colour: Plane, tone: Tone) -> Plane:
    """RGB on the grid."""
    # No pixel is further from the skin than this, and a forged record must not overflow.
    bent = np.clip(brightness / _KNEE, -5, 5)
    luma = np.clip(_KNEE * np.sinh(bent) * tone.scale + _mean(tone)[0], 0, 255)[..., None] - _mean(tone)[0]
    chroma = cv.resize(colour, (COLUMNS, ROWS), interpolation=cv.INTER_CUBIC) * tone.scale + luma * _tints(
        tone
    )
    return np.asarray(np.clip((np.dstack([luma, chroma]) + _mean(tone)) @ _TO_RGB.T, 0, 255), np.float32)


def _mean(tone: Tone) -> Plane:
    mean = ((tone.brightness + 0.5) * _BRIGHTNESS_UNIT, tone.blue * _COLOUR_UNIT, tone.red * _COLOUR_UNIT)
    return np.array(mean, np.float32)


def _tints(tone: Tone) -> Plane:
    return np.array((tone.blue_tint, tone.red_tint), np.float32) * np.float32(_TINT_UNIT)
