"""Photographing a flat card: perspective, a table, a shadow, uneven light, softness and noise."""

import numpy as np
from PIL import Image, ImageDraw

from wirephoto.card.geometry import UNIT_SQUARE, Pixels, Points, Size, resized, side_lengths
from wirephoto_models.native import cv

_CORNER_RADIUS = 3.18 / 85.6
_WOODS = np.array([(150, 102, 62), (112, 74, 48), (176, 134, 88), (88, 62, 48)])


def pose(
    random: np.random.Generator, aspect: float, size: Size, *, fill: float, tilt: float, spin: float
) -> Points:
    """Corners of a card `fill` as wide as the picture, leaning up to `tilt` and turned by `spin` degrees."""
    flat = np.pad((UNIT_SQUARE - 0.5) * (1, 1 / aspect) * fill * size[0], ((0, 0), (0, 1)))
    lean, _ = cv.Rodrigues(np.radians([*random.uniform(-tilt, tilt, 2), 0]))
    turn, _ = cv.Rodrigues(np.radians([0, 0, spin]))
    focal = random.uniform(0.75, 1.0) * max(size)
    placed = flat @ turn.T @ lean.T
    room = np.maximum(np.subtract(size, np.ptp(placed[:, :2], axis=0)), 0)
    placed += (*random.uniform(-0.2, 0.2, 2) * room, focal)
    return np.asarray(placed[:, :2] * focal / placed[:, 2:] + np.divide(size, 2))


def wooden_table(random: np.random.Generator, size: Size) -> Pixels:
    def noise(across: int, down: int) -> Points:
        return np.asarray(cv.resize(random.normal(size=(down, across)), size, interpolation=cv.INTER_CUBIC))

    rings = np.sin(np.linspace(0, 150, size[1])[:, None] + 5 * noise(3, 9)) ** 3
    grain = 1 + 0.045 * rings + 0.04 * noise(14, size[1] // 3) + 0.04 * noise(3, 24)
    wood = _WOODS[random.integers(len(_WOODS))].astype(np.float32)
    return np.asarray(np.clip(grain.astype(np.float32)[..., None] * wood, 0, 255), np.uint8)


def photograph(random: np.random.Generator, card: Image.Image, table: Pixels, corners: Points) -> Image.Image:
    size = table.shape[1], table.shape[0]
    shape = Image.new("L", card.size)
    ImageDraw.Draw(shape).rounded_rectangle((0, 0, *card.size), _CORNER_RADIUS * max(card.size), fill=255)
    width = round(side_lengths(corners)[::2].max())
    near_size = width, round(width * card.height / card.width)
    layers = resized(np.dstack([np.asarray(card), np.asarray(shape)]), near_size)
    matrix = cv.getPerspectiveTransform(
        (UNIT_SQUARE * near_size - 0.5).astype(np.float32), (corners - 0.5).astype(np.float32)
    )
    warped = cv.warpPerspective(layers, matrix, size, flags=cv.INTER_CUBIC).astype(np.float32)
    cover = warped[..., 3:] / 255
    shadow = np.roll(cv.blur(cover, (13, 13)), (5, 3), axis=(0, 1))[..., None]
    scene = table * (1 - 0.5 * shadow) * (1 - cover) + warped[..., :3] * cover
    light = cv.resize(
        random.uniform(0.86, 1.0, (2, 3)).astype(np.float32), size, interpolation=cv.INTER_CUBIC
    )
    scene = np.asarray(cv.GaussianBlur(scene * light[..., None], (0, 0), 0.7))
    scene += 2 * random.standard_normal((size[1], size[0], 1), np.float32)
    return Image.fromarray(np.clip(scene, 0, 255).astype(np.uint8))
