"""Parts of the photo that travel as plain pixels: stamps, holes, fingers, and other ink."""

from dataclasses import dataclass

import numpy as np

from wirephoto.card.format.drawing import blend, small_picture
from wirephoto.card.geometry import Plane
from wirephoto.card.planes import window
from wirephoto.results import Box
from wirephoto_models.native import cv

LARGEST_PATCH = (512, 256)
_CLEAR = 0.94
"""An overprint that lets this much light through is ripple from the coding, not ink."""


@dataclass(frozen=True)
class Patch:
    box: Box
    av1: bytes
    opaque: bool
    """It hides what lies under it. Otherwise it is an overprint, whose white is clear."""


def draw_patch(canvas: Plane, patch: Patch) -> None:
    small = np.asarray(small_picture(patch.av1, LARGEST_PATCH).convert("RGB"), np.float32)
    pixels = np.asarray(cv.resize(small, patch.box[2:], interpolation=cv.INTER_CUBIC), np.float32)
    if patch.opaque:
        blend(canvas, patch.box, pixels, np.ones(pixels.shape[:2], np.float32))
    else:
        under = canvas[window(patch.box)]
        under *= np.clip(pixels[: under.shape[0], : under.shape[1]] / (255 * _CLEAR), 0, 1)
