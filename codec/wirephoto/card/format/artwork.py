"""Drawing a design's artwork in the light and the colours that the photo had."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wirephoto.card.geometry import Pixels, Plane
from wirephoto.card.planes import Mask, filled, grown, paper_of
from wirephoto_models.native import cv

_COARSE = 16
_SMOOTHING = 3.0
"""In coarse pixels. The base is too rough to say more of the light than this leaves."""
_MOST_GAIN = 3.0
_FADE = 41
_DARK_PRINT = 0.25
_WIDEST_STROKE = np.ones((15, 15), np.uint8)
TILE = 120
"""Pixels. A row of tiles is one byte."""


@dataclass(frozen=True)
class Proven:
    """The tiles in which the photo was seen to have the design's background. Missing rows have none."""

    rows: bytes

    @classmethod
    def of(cls, tiles: Mask) -> Self:
        return cls(np.packbits(tiles, axis=1).tobytes().rstrip(b"\0"))

    def tiles(self, height: int) -> Mask:
        count = tile_rows(height)
        rows = np.frombuffer(self.rows[:count].ljust(count, b"\0"), np.uint8)
        return np.unpackbits(rows[:, None], axis=1) > 0


def tile_rows(height: int) -> int:
    """The rows share the card's height equally."""
    return max(1, (height + TILE // 2) // TILE)


def draw_artwork(
    canvas: Plane, artwork: Pixels, seen: Mask, shared: Mask, proven: Proven | None, *, grey: bool
) -> None:
    """Over the base, where it was `seen`. `shared` is where the card is the same for every holder.

    Where its background is not `proven`, only the design's dark print is drawn, on the photo's own colour.
    """
    if grey:
        artwork = np.repeat(cv.cvtColor(artwork, cv.COLOR_RGB2GRAY)[..., None], 3, axis=2).astype(np.uint8)
    height, width = seen.shape
    quarter = np.asarray(cv.resize(artwork, (width // 4, height // 4), interpolation=cv.INTER_AREA), np.uint8)

    def coarse(pixels: Pixels | Plane) -> Plane:
        size = (width // _COARSE, max(1, height // _COARSE))
        return np.asarray(cv.resize(pixels.astype(np.float32), size, interpolation=cv.INTER_AREA), np.float32)

    usable = coarse((seen & shared).astype(np.float32)) > 0.5
    photographed, printed = (
        cv.GaussianBlur(filled(coarse(pixels), usable), (0, 0), _SMOOTHING)
        for pixels in (canvas, paper_of(quarter, 3))
    )
    gain = cv.resize(np.minimum((photographed + 4) / (printed + 4), _MOST_GAIN), (width, height))
    opacity = cv.blur(seen.astype(np.float32), (9, 9)) * seen
    if proven:
        tiles = cv.resize(
            proven.tiles(height).astype(np.float32), (width, height), interpolation=cv.INTER_NEAREST
        )
        background = np.clip(2 * cv.blur(tiles, (_FADE, _FADE)) - 1, 0, 1)
        canvas *= 1 - (opacity * (1 - background))[..., None] * _dark_print(artwork)
        opacity = opacity * background
    canvas += opacity[..., None] * (np.minimum(artwork * gain, 255) - canvas)


def _dark_print(artwork: Pixels) -> Plane:
    """The share of the paper's light that the heading and the captions take, in each colour."""
    paper = cv.morphologyEx(artwork, cv.MORPH_CLOSE, _WIDEST_STROKE)
    taken = 1 - (artwork + np.float32(8)) / (paper + np.float32(8))
    dark = cv.GaussianBlur(cv.cvtColor(taken, cv.COLOR_RGB2GRAY), (0, 0), 1.5) > _DARK_PRINT
    return np.asarray(taken * grown(dark, 2)[..., None], np.float32)
