"""Pieces of photos whose faces YuNet has marked, at the size at which the network sees them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import yuface
from numpy.typing import NDArray
from PIL import Image

from wirephoto_models.faces import STRIDE
from wirephoto_models.photo_faces import HEIGHTS, TYPICAL_HEIGHT, face_planes

Planes = NDArray[np.float32]

SIDE = 72
_SURE = 75
"""YuNet's confidence, of 100. What it is less sure of is taught neither as a face nor as none."""
_SMALLEST_FACE = 15
_LEVELS = 6


@dataclass(frozen=True)
class Marked:
    levels: list[NDArray[np.uint8]]
    """The photo, and its halvings."""
    faces: Planes
    """Rows of x, y, height and confidence."""

    @property
    def sure(self) -> Planes:
        return self.faces[(self.faces[:, 3] >= _SURE) & (self.faces[:, 2] >= _SMALLEST_FACE)]


def mark(path: Path, longest: int) -> Marked:
    with Image.open(path) as picture:
        picture.thumbnail((longest, longest))
        rgb = picture.convert("RGB")
    confidences, boxes, _ = yuface.detect(np.ascontiguousarray(np.asarray(rgb)[..., ::-1]), conf=0.3)
    x, y, width, height = np.asarray(boxes).astype(np.int16).reshape(-1, 4).T
    faces = np.column_stack([x + width / 2, y + height / 2, height, np.ravel(confidences)])
    return Marked([np.asarray(rgb.reduce(2**level)) for level in range(_LEVELS)], faces.astype(np.float32))


class Samples:
    def __init__(self, photos: Sequence[Marked], portraits: Sequence[Marked]) -> None:
        self._photos = photos
        self._in_photos = [(photo, face) for photo in photos for face in photo.sure]
        self._in_portraits = [(portrait, face) for portrait in portraits for face in portrait.sure]

    def draw(self, random: np.random.Generator) -> tuple[Planes, Planes]:
        """The input, and for each cell: whether a face is there, whether that counts, and where it lies."""
        kind = random.random()
        photo = self._photos[int(random.integers(len(self._photos)))]
        size = np.array(photo.levels[0].shape[1::-1])
        scale = 2 ** random.uniform(math.log2(40 / size.max()), 0.3)
        rgb, _, faces = _piece(random, photo, random.uniform(0.1, 0.9, 2) * size, scale)
        if kind < 0.55:
            among = self._in_photos if kind < 0.38 else self._in_portraits
            photo, face = among[random.integers(len(among))]
            # Now and then far too large, so that an eye or a mouth is not taken for a face.
            tallest = HEIGHTS[1] * (4 if random.random() < 0.15 else 1)
            scale = math.exp(random.uniform(math.log(HEIGHTS[0]), math.log(tallest))) / face[2]
            front, known, faces = _piece(random, photo, face[:2] + random.uniform(-22, 22, 2) / scale, scale)
            rgb = front if random.random() < 0.3 else rgb + known[..., None] * (front - rgb)
        return face_planes(_relit(random, rgb)), _targets(faces)


def _piece(
    random: np.random.Generator, photo: Marked, centre: NDArray[np.floating], scale: float
) -> tuple[Planes, Planes, Planes]:
    """A tilted square round `centre`, how much of each pixel lies within the photo, and its faces."""
    stretch = random.uniform(0.88, 1.14) * random.choice([1, -1])
    turn = cv2.getRotationMatrix2D((0, 0), random.normal(0, 13), scale)[:, :2] * (stretch, 1)
    shift = SIDE / 2 - turn @ centre
    level = int(np.clip(math.floor(0.4 - math.log2(scale)), 0, _LEVELS - 1))
    source, step = photo.levels[level], turn * 2**level
    matrix = np.column_stack([step, shift + step.sum(axis=1) / 2 - 0.5])
    rgb = cv2.warpAffine(source, matrix, (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE)
    known = cv2.warpAffine(np.ones(source.shape[:2], np.uint8), matrix, (SIDE, SIDE))
    faces = np.column_stack([photo.faces[:, :2] @ turn.T + shift, photo.faces[:, 2:] * (scale, 1)])
    return rgb.astype(np.float32), known.astype(np.float32), faces.astype(np.float32)


def _relit(random: np.random.Generator, rgb: Planes) -> Planes:
    """Darker or lighter, in another light or in none, and as blurred as a received photo may be."""
    grey = rgb.mean(axis=2, keepdims=True)
    saturation = 0.0 if random.random() < 0.12 else random.uniform(0.5, 1.3)
    tint = random.uniform(0.87, 1.13, 3).astype(np.float32) if saturation else 1
    rgb = (grey + saturation * (rgb - grey)) * tint
    rgb = rgb * ((grey + 1) / 256) ** (2 ** random.uniform(-0.6, 1.1) - 1) * random.uniform(0.55, 1.2)
    seen = cv2.GaussianBlur(rgb, (5, 5), 0.3 + 1.0 * random.random() ** 2)
    noise = random.uniform(0, 2) * random.standard_normal((SIDE, SIDE, 1), np.float32)
    return np.asarray(np.clip(seen + noise, 0, 255), np.float32)


def _targets(faces: Planes) -> Planes:
    cells = np.indices((SIDE // STRIDE,) * 2)[::-1]
    targets = np.zeros((5, *cells.shape[1:]), np.float32)
    targets[1] = 1
    for x, y, height, confidence in faces:
        if not HEIGHTS[0] / 1.8 < height < HEIGHTS[1] * 1.6:
            continue
        offsets = np.array([x, y])[:, None, None] / STRIDE - cells
        distances = np.hypot(*offsets) / max(height / STRIDE / 5, 0.75)
        targets[1, (distances < 2) & (targets[0] == 0)] = 0
        whole = height / 4 < min(x, y) and max(x, y) < SIDE - height / 4
        if confidence >= _SURE and HEIGHTS[0] <= height <= HEIGHTS[1] and whole:
            near = distances < 1
            targets[:2, near] = 1
            targets[2:4, near] = offsets[:, near]
            targets[4, near] = math.log(height / TYPICAL_HEIGHT)
    return targets
