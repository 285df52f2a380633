"""The heads to learn from, with landmarks that YuNet labels."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import yuface
from numpy.typing import NDArray
from PIL import Image

from wirephoto.specimen.face import draw_face
from wirephoto_models.landmarks import Landmarks

Pixels = NDArray[np.uint8]

HELD_OUT = 6
"""One portrait in this many, by the order of their names, is never trained on: the benchmark has it."""
_KEPT_EYES = 34
"""Heads are scaled down until their eyes are at most this many pixels apart."""
_LEAST_EYES = 13
_LOOKS = 6
_DRAWN_HEADS = 12


@dataclass(frozen=True)
class Head:
    rgb: Pixels
    landmarks: Landmarks

    @property
    def eyes_apart(self) -> float:
        return float(np.linalg.norm(self.landmarks[1] - self.landmarks[0]))


def pictures_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix.lower() in (".jpg", ".png"))


def label_heads(portraits: Path, photos: Path) -> list[Head]:
    random = np.random.default_rng(0)
    kept = [path for place, path in enumerate(pictures_in(portraits)) if place % HELD_OUT]
    heads: list[Head] = []
    for paths, longest in ((kept, 160), (pictures_in(photos), 320)):
        for path in paths:
            with Image.open(path) as picture:
                heads += _heads(picture.convert("RGB"), longest, random)
    for _ in range(_DRAWN_HEADS):
        heads += _heads(draw_face(random), 160, random)
    return heads


def _heads(picture: Image.Image, longest: int, random: np.random.Generator) -> Iterator[Head]:
    small = picture.copy()
    small.thumbnail((longest, longest), Image.Resampling.BILINEAR)
    for found in _frontal(np.asarray(small)):
        landmarks = (found + 0.5) * picture.width / small.width - 0.5
        apart = float(np.linalg.norm(landmarks[1] - landmarks[0]))
        if apart < _LEAST_EYES:
            continue
        low = np.maximum(landmarks.mean(0) - 3.8 * apart, 0).astype(int)
        high = np.minimum(landmarks.mean(0) + 3.8 * apart, picture.size).astype(int)
        size = ((high - low) * min(1, _KEPT_EYES / apart)).round().astype(int)
        rgb = np.asarray(picture.crop((*low, *high)).resize(tuple(size), Image.Resampling.LANCZOS))
        landmarks = (landmarks - low + 0.5) * size / (high - low) - 0.5
        looks = [
            look for turn in range(_LOOKS) for look in _look(Head(rgb, landmarks), turn % 2 == 1, random)
        ]
        if len(looks) >= _LOOKS - 1:
            yield Head(rgb, np.mean(looks, axis=0))


def _look(head: Head, mirrored: bool, random: np.random.Generator) -> Iterator[Landmarks]:
    """YuNet answers in whole pixels and wavers, so its answers on several close views are averaged."""
    scale = random.uniform(24, 32) / head.eyes_apart
    matrix = cv2.getRotationMatrix2D((0, 0), random.normal(0, 4), scale) * [[-1 if mirrored else 1], [1]]
    matrix[:, 2] = random.uniform(60, 68, 2) - matrix[:, :2] @ head.landmarks.mean(0)
    view = cv2.warpAffine(head.rgb, matrix, (128, 128), borderMode=cv2.BORDER_REPLICATE)
    for found in _frontal(np.asarray(view, np.uint8)):
        landmarks = (found + 0.5 - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T
        if np.linalg.norm(landmarks.mean(0) - head.landmarks.mean(0)) < 0.5 * head.eyes_apart:
            yield landmarks[[1, 0, 2]] if mirrored else landmarks
            return


def _frontal(rgb: Pixels) -> Iterator[Landmarks]:
    _, _, landmarks = yuface.detect(np.ascontiguousarray(rgb[..., ::-1]), conf=0.7)
    for points in landmarks.astype(np.int16).astype(float):
        left_eye, right_eye, nose, *mouth = points.reshape(5, 2)
        apart, rise = right_eye - left_eye
        if abs(rise) < 0.4 * apart and abs(nose[0] - left_eye[0] - apart / 2) < 0.33 * apart:
            yield np.array([left_eye, right_eye, np.mean(mouth, axis=0)])
