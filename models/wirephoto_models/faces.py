"""Finding the upright faces on a flat card."""

from dataclasses import dataclass

import cv2
import numpy as np
import yuface
from numpy.typing import NDArray


@dataclass(frozen=True)
class Face:
    box: tuple[int, int, int, int]
    confidence: float


def find_faces(rgb: NDArray[np.uint8], longest: int = 320) -> list[Face]:
    k = longest / max(rgb.shape)
    small = cv2.resize(rgb[..., ::-1], None, fx=k, fy=k, interpolation=cv2.INTER_AREA)
    confs, boxes, _ = yuface.detect(small, conf=0.6)
    return [
        Face((int(x / k), int((y + 0.2 * h) / k), int(w / k), int(0.8 * h / k)), c / 100)
        for c, (x, y, w, h) in zip(confs, boxes.astype(np.int16), strict=True)
    ]
