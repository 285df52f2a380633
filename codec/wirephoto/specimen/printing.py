"""Printing on a specimen: security patterns, words and the machine-readable zone."""

import colorsys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from wirephoto.card.geometry import WIDTH, Points
from wirephoto.results import Box
from wirephoto_models.native import cv

Colour = tuple[int, int, int]

CARD_SIZE = (1712, 1080)
"""An ID-1 card at 20 pixels to the millimetre."""
INK = (24, 26, 36)
ZONE_TOP = 812
"""Below this, a side with a zone is plain."""
ZONE_EXTENT = (70, 836, 1644, 1056)


def write_zone(draw: ImageDraw.ImageDraw, zone: Sequence[str]) -> None:
    for row, line in enumerate(zone):
        for column, character in enumerate(line):
            place = (104 + column * 51.8, 892 + row * 76)
            draw.text(place, character, INK, font_of(None, 62), "ms", stroke_width=1)


def scaled_box(left: int, top: int, right: int, bottom: int) -> Box:
    scale, margin = WIDTH / CARD_SIZE[0], 2
    x, y = round(left * scale) - margin, round(top * scale) - margin
    return x, y, round(right * scale) + margin - x, round(bottom * scale) + margin - y


def security_print(random: np.random.Generator, hue: float, plain_below: int) -> Image.Image:
    """A rainbow tint under waves and rosettes of fine lines."""
    width, height = CARD_SIZE
    tints = np.array([[colour_of(hue + shift, 0.9, 0.5) for shift in (0, -0.1, -0.4, 0.05)]], np.uint8)
    pixels = np.asarray(cv.resize(tints, CARD_SIZE, interpolation=cv.INTER_CUBIC), np.uint8)
    x = np.linspace(0, width, 240)
    phase = random.uniform(0, 2 * np.pi)
    for y in range(-60, height + 60, 15):
        wave = y + 26 * np.sin(x / 120 + y / 95 + phase) + 10 * np.sin(x / 47 - y / 160)
        stroke(pixels, np.stack([x, wave], axis=1), colour_of(hue, 0.8, 0.4), 1)
    for radius in (300, 200, 110):
        _rosette(pixels, (1370, 440), radius, int(random.integers(9, 19)), colour_of(hue - 0.45, 0.77, 0.5))
    pixels[plain_below:] = 190 + pixels[plain_below:] // 4
    pixels[180:185] = colour_of(hue, 0.4, 0.5)
    cv.circle(pixels, (126, 94), 66, colour_of(hue, 0.27, 0.6), -1, cv.LINE_AA)
    _rosette(pixels, (126, 94), 56, 8, (236, 206, 122), strands=3)
    return Image.fromarray(pixels)


def _rosette(
    pixels: np.ndarray, centre: tuple[int, int], radius: int, petals: int, colour: Colour, strands: int = 9
) -> None:
    angle = np.linspace(0, 2 * np.pi, 500)
    for strand in range(strands):
        reach = radius * (0.78 + 0.22 * np.sin(petals * angle + 2 * np.pi * strand / strands))
        stroke(pixels, reach[:, None] * np.stack([np.cos(angle), np.sin(angle)], axis=1) + centre, colour, 1)


def stroke(pixels: np.ndarray, points: Points, colour: Colour, thickness: int) -> None:
    cv.polylines(pixels, [(points * 16).astype(np.int32)], False, colour, thickness, cv.LINE_AA, shift=4)


def write(
    draw: ImageDraw.ImageDraw,
    start: tuple[int, int],
    text: str,
    size: int,
    colour: Colour,
    *,
    weight: int = 0,
    font: str | Path | None = None,
) -> tuple[int, int, int, int]:
    """Returns the left, top, right and bottom of the ink."""
    draw.text(start, text, colour, font_of(font, size), "ls", stroke_width=weight)
    left, top, right, bottom = map(
        round, draw.textbbox(start, text, font_of(font, size), "ls", stroke_width=weight)
    )
    return left, top, right, bottom


def font_of(path: str | Path | None, size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.truetype(path, size) if path else ImageFont.load_default(size)


def colour_of(hue: float, lightness: float, saturation: float) -> Colour:
    red, green, blue = colorsys.hls_to_rgb(hue % 1, lightness, saturation)
    return round(255 * red), round(255 * green), round(255 * blue)
