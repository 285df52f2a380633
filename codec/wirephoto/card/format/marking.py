"""What the receiver adds to a card so that it says how it was made, wherever the picture is sent."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from wirephoto.card.format.drawing import blend
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.line.shaded import Shaded
from wirephoto.card.geometry import Plane
from wirephoto.card.planes import Mask, box_mask, window
from wirephoto.results import Box

_AMBER = np.array([235, 140, 0], np.float32)
_RED = np.array([205, 30, 30], np.float32)
_DARK_PAPER = 90
_LETTERING = 13
_PANEL, _PANEL_INK = 225, 70
_PANEL_LETTERING = 18
_UNDERLINE_GAP = 3
"""Pixels. Any nearer, and the dots pass for stops or cedillas."""


def underline(canvas: Plane, line: LineLayer) -> None:
    """Amber dots under an unverified line. Those of card format 1 stay where its release drew them."""
    x, y, width, height = line.box
    height += _UNDERLINE_GAP * isinstance(line.strokes, Shaded)
    dots = np.tile((np.arange(width) % 8 < 4).astype(np.float32), (2, 1))
    blend(canvas, (x, min(y + height, len(canvas) - 2), width, 2), _AMBER, dots)


def outline(canvas: Plane, box: Box) -> None:
    """Red dashes round what has a warning."""
    under = canvas[window(box)]
    rim = np.add(*np.indices(under.shape[:2])) % 12 < 6
    rim[2:-2, 2:-2] = False
    under[rim] = _RED


def hatch_lost(canvas: Plane, mask: Mask) -> None:
    canvas[(np.add(*np.indices(mask.shape)) % 18 < 3) & mask] *= 0.72


def hatch_left_out(canvas: Plane, mask: Mask) -> None:
    """Fine stripes that lean against those of a lost SMS."""
    stripes = (np.subtract(*np.indices(mask.shape, np.int16)) % 7 == 0) & mask
    paper = canvas[stripes]
    canvas[stripes] = np.where(paper.mean(1, keepdims=True) < _DARK_PAPER, paper + 45, paper * 0.8)


def label(canvas: Plane, box: Box, words: str) -> None:
    """Words in the middle of a box, if they fit it, in type that no card's details could be taken for."""
    ink = _lettering(words)
    (height, width), (x, y, across, down) = ink.shape, box
    if width <= across and height <= down:
        place = (x + (across - width) // 2, y + (down - height) // 2, width, height)
        blend(canvas, place, np.full(3, 96, np.float32), np.full(ink.shape, 0.8, np.float32))
        blend(canvas, place, np.full(3, 255, np.float32), ink)


def panel(canvas: Plane, box: Box, rows: Sequence[str]) -> None:
    """A plain grey panel in place of something that travelled as text."""
    width, height = box[2:]
    picture = Image.new("L", (width, height), _PANEL)
    draw = ImageDraw.Draw(picture)
    draw.rectangle((0, 0, width - 1, height - 1), outline=_PANEL_INK, width=2)
    widest = 12 * width // (7 * max(map(len, rows)))
    size = max(1, min(_PANEL_LETTERING, 2 * height // (3 * len(rows)), widest))
    words = "\n".join(rows)
    draw.text((width / 2, height / 2), words, _PANEL_INK, anchor="mm", align="center", font_size=size)
    blend(canvas, box, np.asarray(picture, np.float32)[..., None], np.ones((height, width), np.float32))


def legend(canvas: Plane, words: str, taken: Sequence[Box]) -> None:
    """Words in whichever corner hides least of the boxes that are taken."""
    height, width = _lettering(words).shape
    busy = box_mask(canvas.shape, taken, 4)
    lefts, tops = (canvas.shape[1] - width - 24, 24), (len(canvas) - height, 0)
    corners = [(left, top, width, height) for top in tops for left in lefts]
    label(canvas, min(corners, key=lambda corner: busy[window(corner)].sum()), words)


def _lettering(words: str) -> Plane:
    font = ImageFont.load_default(_LETTERING)
    strip = Image.new("L", (round(font.getlength(words)) + 10, _LETTERING + 4))
    ImageDraw.Draw(strip).text((5, 0), words, 255, font)
    return np.asarray(strip, np.float32) * np.float32(1 / 255)
