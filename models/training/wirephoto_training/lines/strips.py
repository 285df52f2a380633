"""Training pairs: a strip of ink as a phone photographs it, and the same strip as it was printed."""

import random
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from wirephoto_models.lines import COLUMN_WIDTH, COLUMNS_PER_CHARACTER, FRAME_WIDTH, MARGIN, STRIP_HEIGHT
from wirephoto_training.lines.typesetting import Typesetter

Plane = NDArray[np.float32]

_DRAWN_SHARE = 0.14
"""These stay as sharp as a drawing, since the reader checks drawings too."""


@dataclass(frozen=True)
class Batch:
    seen: Plane
    printed: Plane
    labels: NDArray[np.int64]
    """For each frame, the shape and the accent of the character that covers its middle."""
    shapes: list[list[int]]


def make_batch(typesetter: Typesetter, columns: int, count: int, seed: int, unread: float = 0.04) -> Batch:
    rng, noise = random.Random(seed), np.random.default_rng(seed)
    width = columns * COLUMN_WIDTH
    along = np.clip(
        (np.arange(FRAME_WIDTH / 2, width, FRAME_WIDTH) - MARGIN) / (width - 2 * MARGIN), 0, 0.999
    )
    seen, printed, labels, shapes = [], [], [], []
    for _ in range(count):
        length = max(1, round((columns - 0.5) / COLUMNS_PER_CHARACTER * rng.uniform(0.75, 1.15)))
        line = typesetter.line(length, rng, unread)
        printed.append(_place(line.ink, width, rng))
        seen.append(_photograph(printed[-1], printed[0], rng, noise))
        labels.append(line.labels[(along * len(line.labels)).astype(int)])
        shapes.append(line.shapes)
    return Batch(np.stack(seen)[:, None], np.stack(printed)[:, None], np.stack(labels), shapes)


def coarsened(strip: Plane, rng: np.random.Generator) -> Plane:
    """On a coarser grid, and in a few shades."""
    height, width = strip.shape
    scale, steps = rng.uniform(0.55, 0.9), rng.choice([2, 3, 5])
    small = cv2.resize(strip, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    shaded = (np.clip((small - 0.14) / 0.86, 0, 1) * steps).round() / steps
    return _full_contrast(
        np.asarray(cv2.resize(shaded, (width, height), interpolation=cv2.INTER_CUBIC), np.float32)
    )


def _place(ink: NDArray[np.uint8], width: int, rng: random.Random) -> Plane:
    """Fits the ink to the strip about as well as the sender does, and varies its weight."""
    height, length = ink.shape
    loose = 3.0 if rng.random() < 0.15 else 0.0
    top, bottom, left, right = (MARGIN + rng.uniform(-0.7, 1.2) + loose * rng.random() for _ in range(4))
    across, down = (width - left - right) / length, (STRIP_HEIGHT - top - bottom) / height
    tilt = rng.gauss(0, 0.5) / length
    twice = 2 * np.array([[across, rng.gauss(0, 0.01), left], [tilt, down, top - tilt * length / 2]])
    large = cv2.warpAffine(ink.astype(np.float32) / 255, twice, (2 * width, 2 * STRIP_HEIGHT))
    if rng.random() < 0.4:
        large = np.clip((cv2.GaussianBlur(large, (0, 0), 1.1) - rng.uniform(0.1, 0.3)) * 2.5, 0, 1)
    strip = cv2.resize(large, (width, STRIP_HEIGHT), interpolation=cv2.INTER_AREA)
    return _full_contrast(cv2.GaussianBlur(strip, (0, 0), 0.45).astype(np.float32))


def _photograph(strip: Plane, other: Plane, rng: random.Random, noise: np.random.Generator) -> Plane:
    height, width = strip.shape

    def field(grain: float) -> Plane:
        coarse = noise.standard_normal((int(height / grain) + 2, int(width / grain) + 2), np.float32)
        return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC).astype(np.float32)

    if rng.random() < _DRAWN_SHARE:
        return np.asarray(np.clip((strip - 0.08) / rng.uniform(0.7, 0.9), 0, 1), np.float32)
    seen = strip * (1 + rng.uniform(0, 0.15) * field(24) + rng.uniform(0, 0.4) ** 2 * field(5))
    if rng.random() < 0.3:  # a neighbouring line reaches in
        rows, weight = rng.randint(1, 3), rng.uniform(0.3, 0.9)
        edge = slice(0, rows) if rng.random() < 0.5 else slice(height - rows, height)
        seen[edge] = np.maximum(seen[edge], weight * other[14 : 14 + rows, ::-1])
    if rng.random() < 0.5:  # guilloche
        y, x = np.ogrid[:height, :width]
        phase = x * rng.uniform(-1, 1) + y * rng.uniform(-1.2, 1.2) + rng.uniform(1, 5) * field(20)
        seen += rng.uniform(0, 0.3) * np.maximum(np.sin(phase), 0) ** 3 * (1 - strip)
    if rng.random() < 0.35:  # specks of the paper's pattern, too faint to be accents
        seen += (
            rng.uniform(0.1, 0.45)
            * np.clip(field(rng.uniform(2, 4)) - rng.uniform(0.6, 1.5), 0, 1)
            * (1 - strip)
        )
    if rng.random() < 0.4:  # thin strokes and stops fade more than stems do
        seen *= 1 - rng.uniform(0.15, 0.65) * (1 - _full_contrast(cv2.blur(strip, (2, 7)).astype(np.float32)))
    blur = rng.triangular(0.2, 1.85, 0.7)
    seen = cv2.GaussianBlur(seen, (0, 0), blur * rng.uniform(0.55, 1.25), sigmaY=blur).astype(np.float32)
    if rng.random() < 0.2:  # the hand shakes
        seen = _smeared(seen, rng.gauss(0, 1.1), rng.gauss(0, 1.1))
    if rng.random() < 0.3:  # among close letters, the sender takes some of the ink for paper
        reach = rng.randint(7, 15)
        seen -= cv2.blur(cv2.morphologyEx(seen, cv2.MORPH_OPEN, np.ones((reach, reach))), (reach, reach))
    if rng.random() < 0.4:  # phones sharpen
        seen += rng.uniform(0, 1) * (seen - cv2.GaussianBlur(seen, (0, 0), 2.0))
    seen += rng.uniform(0, 0.05) * field(rng.uniform(1, 3)) + rng.uniform(0, 0.05) * field(10)
    return _full_contrast(np.maximum(seen + rng.uniform(-0.08, 0.06), 0) ** rng.uniform(0.75, 1.2))


def _smeared(strip: Plane, across: float, down: float) -> Plane:
    shifts = (np.array([[1, 0, way * across], [0, 1, way * down]]) for way in (-1, 1))
    one, other = (cv2.warpAffine(strip, shift, strip.shape[::-1]) for shift in shifts)
    return np.asarray((strip + one + other) / 3, np.float32)


def _full_contrast(strip: Plane) -> Plane:
    sample = strip[::2, ::2].ravel()
    rank = round(0.98 * (len(sample) - 1))
    return np.asarray(np.clip(strip / max(float(np.partition(sample, rank)[rank]), 0.2), 0, 1), np.float32)
