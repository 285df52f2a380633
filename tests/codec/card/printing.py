"""Cards with any words in any type, and how much of each value's ink a picture holds."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from wirephoto.card.geometry import UNIT_SQUARE
from wirephoto.specimen.face import draw_face

SIZE = (960, 606)
BLACK, GREY, PEN = (25, 25, 32), (85, 105, 125), (35, 55, 150)
SANS, BOLD, ZONE, HAND = "DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "OCRB.otf", "dkg.ttf"
ARABIC, THAI, AMHARIC, DEVANAGARI = (
    f"Noto{name}-Regular.ttf" for name in ("NaskhArabic", "SansThai", "SansEthiopic", "SansDevanagari")
)
_TIMES = 2


@dataclass(frozen=True)
class Words:
    text: str
    place: tuple[int, int]
    """Where the baseline starts."""
    size: int = 30
    font: str = SANS
    colour: tuple[int, int, int] = BLACK
    pitch: float = 0
    """If given, each character stands in a cell this wide."""

    @property
    def end(self):
        return self.place[0] + round(_font(self.font, self.size).getlength(self.text))

    @property
    def ink(self):
        """From 0 to 1, on the card at twice its size."""
        plane = Image.new("L", np.multiply(SIZE, _TIMES).tolist())
        face, (x, y) = _font(self.font, _TIMES * self.size), np.multiply(self.place, _TIMES)
        draw = ImageDraw.Draw(plane)
        if self.pitch:
            for cell, character in enumerate(self.text):
                draw.text((x + _TIMES * self.pitch * (cell + 0.5), y), character, 255, face, "ms")
        else:
            draw.text((x, y), self.text, 255, face, "ls")
        return np.asarray(plane, np.float32) / 255


def caption(text, place, size=17, font=SANS):
    return Words(text, place, size, font, GREY)


def heading():
    return [
        Words("REPUBLIC OF VELMARA", (130, 56), 36, BOLD, (30, 70, 110)),
        Words("IDENTITY CARD", (130, 92), 24, SANS, (30, 70, 110)),
    ]


def zone(rows):
    pitch = 870 / len(rows[0])
    step = round(1.9 * pitch)
    top = 580 - step * (len(rows) - 1)
    return [
        Words(row, (45, top + step * n), round(1.36 * pitch), ZONE, pitch=pitch) for n, row in enumerate(rows)
    ]


def card_of(words, *, portrait=True, paper=(218, 226, 216)):
    size = np.multiply(SIZE, _TIMES).tolist()
    x, y = np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size))
    waves = np.sin(y / 4 + 3 * np.sin(x / 60)) > 0.8
    pixels = np.float32(paper) * (1 - 0.06 * waves[..., None].astype(np.float32))
    for one in words:
        rows, columns = np.nonzero(ink := one.ink)
        pixels[rows, columns] += ink[rows, columns, None] * (one.colour - pixels[rows, columns])
    card = Image.fromarray(pixels.astype(np.uint8))
    if portrait:
        card.paste(draw_face(np.random.default_rng(1)).resize((460, 590)), (80, 250))
    return card


def drawn_ink(strips, card):
    """From each box and the ink in it."""
    plane = np.zeros(np.add(card.shape[:2], 300), np.float32)
    for (x, y, width, height), strip in strips:
        plane[y : y + height, x : x + width] += strip
    return plane[: card.shape[0], : card.shape[1]]


def lost_pieces(words, drawn, corners, found):
    """The letters, dots and marks that `drawn` lacks, as boxes.

    `drawn` is ink from 0 to 1, on the card as it was `found` in a photo where its true `corners` are known.
    """
    whole, size = np.float32(UNIT_SQUARE * SIZE * _TIMES), drawn.shape[::-1]
    to_photo = cv2.getPerspectiveTransform(whole, np.float32(corners))
    to_flat = cv2.getPerspectiveTransform(np.float32(found), np.float32(UNIT_SQUARE * size))
    true = cv2.warpPerspective(words.ink, to_flat @ to_photo, size) > 0.5
    count, labels, extents, _ = cv2.connectedComponentsWithStats(true.astype(np.uint8))
    # A line's box is stated to four pixels.
    near = cv2.dilate((drawn > 0.3).astype(np.uint8), np.ones((5, 5), np.uint8))
    assert count > 1
    return [
        tuple(extents[n, :4].tolist())
        for n in range(1, count)
        if extents[n, 4] >= 4 and near[labels == n].mean() < 0.8
    ]


@cache
def _font(name, size):
    path = next(Path("/usr/share/fonts").rglob(name), None)
    if path is None and not os.environ.get("CI"):
        pytest.skip(f"needs the font {name}")
    return ImageFont.truetype(path, size)
