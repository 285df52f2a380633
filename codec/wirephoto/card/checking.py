"""Coding one line, and checking it as the receiver will draw it: by its pixels, then by reading it back."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

from wirephoto import av1
from wirephoto.card import stencil
from wirephoto.card.drawing import Plane, coverage, draw_line
from wirephoto.card.layers import LARGEST_STENCIL, Grey, Learned, LineLayer, Stencil, Strokes, size_of
from wirephoto.card.survey import Printed, is_certain
from wirephoto_models import lines, ocr
from wirephoto_models.lines import COLUMN_WIDTH, RATES, STRIP_HEIGHT

MOST_MISMATCH = 0.3
_BLURS = (0.5, 1.0, 1.6, 2.3)
_WIDTH_CHANGES = (0, 1, -1, 2)
"""Each width puts the characters elsewhere on the codec's columns, and so is a fresh try at no cost."""
_STENCIL_TYPE_SIZES = (12, 16)
_STENCIL_SQUEEZE = 0.85
_PAPER = 215


def code_line(line: Printed, *, key: bool, rates: tuple[int, ...] = RATES) -> LineLayer | None:
    """The line in the smallest form that can be confirmed, or else in one that cannot invent characters.

    A key line always gets some form. Any other gets fewer tries, and is dropped if it is too blurred to trace.
    """
    if line.certain:
        for strokes in _learned(line, rates, tries=4 if key else 2):
            if _reads_back(layer := _layer(line, strokes), line):
                return replace(layer, verified=True)
    traced = [
        _layer(line, strokes)
        for type_size in _STENCIL_TYPE_SIZES[: 2 if key else 1]
        if mismatch(line, strokes := _stencil(line, type_size)) <= MOST_MISMATCH
    ]
    if not key:
        return traced[0] if traced else None
    if line.certain:
        for layer in traced:
            if _reads_back(layer, line):
                return replace(layer, verified=True)
    elif traced:
        return traced[-1] if rates[0] > RATES[0] else traced[0]
    layer = _layer(line, _grey(line))
    return replace(layer, verified=line.certain and _reads_back(layer, line))


def code_mark(mark: Printed) -> LineLayer:
    """A signature or an emblem, traced without a check, since it has no characters to get wrong."""
    return replace(_layer(mark, _stencil(mark, min(0.6 * mark.size, 30))), text=None)


def least_size(line: Printed) -> int:
    """No form of the line takes fewer bytes than this, which is known without reading it."""
    return 7 + round(1.8 * line.ink.extent[2] / line.size)


def mismatch(line: Printed, strokes: Strokes) -> float:
    """The worst difference from the photo's ink over any stroke-sized spot, from 0 to about 1.

    The photo is blurred and unevenly lit and the drawing is not, so it is first made as blurred and as dark.
    """
    size = (line.columns * COLUMN_WIDTH, STRIP_HEIGHT)
    seen, drawn = line.ink.strip(*size), coverage(strokes, size)

    def residue(blur: float) -> Plane:
        blurred = cv2.GaussianBlur(drawn, (0, 0), 0.8 * blur, sigmaY=blur)
        shared, own = (cv2.blur((blurred * ink).mean(0)[None], (31, 1)) for ink in (seen, blurred))
        return np.asarray(seen - blurred * np.clip((shared + 0.01) / (own + 0.01), 0.6, 2.5), np.float32)

    best = min(map(residue, _BLURS), key=lambda difference: float(np.square(difference).sum()))
    return float(np.abs(cv2.GaussianBlur(best, (0, 0), 1.3))[1:-1].max())


def _layer(line: Printed, strokes: Strokes) -> LineLayer:
    return LineLayer(line.ink.box, strokes, line.ink.colour, line.ink.light, line.hint)


def _reads_back(layer: LineLayer, line: Printed) -> bool:
    width, height = layer.box[2:]
    side, above = round(0.22 * height), round(0.1 * height)
    paper = np.full(
        (height + 2 * above, width + 2 * side, 3), 255 - _PAPER if layer.light else _PAPER, np.float32
    )
    draw_line(paper, layer, (side, above, width, height))
    reading = ocr.read([paper.round().astype(np.uint8)])[0]
    return reading.text.replace(" ", "") == line.text.replace(" ", "") and is_certain(reading)


def _learned(line: Printed, rates: tuple[int, ...], tries: int) -> Iterator[Learned]:
    """At each rate in turn, the code closest to the photo, if it is close enough."""
    widths = [max(3, line.columns + change) * COLUMN_WIDTH for change in _WIDTH_CHANGES]
    codes = [lines.analyse(line.ink.strip(width, STRIP_HEIGHT))[0] for width in widths]
    for rate in rates:
        forms = [Learned(code[:, :rate]) for code in codes]
        differences = [mismatch(line, form) for form in forms]
        if min(differences) <= MOST_MISMATCH and tries:
            tries -= 1
            yield forms[int(np.argmin(differences))]


def _pixel_size(line: Printed, type_size: float) -> tuple[int, int]:
    width, height = (side * type_size / line.size for side in line.ink.box[2:])
    widest, tallest = LARGEST_STENCIL
    return int(np.clip(round(width * _STENCIL_SQUEEZE), 4, widest)), int(np.clip(round(height), 4, tallest))


def _stencil(line: Printed, type_size: float) -> Stencil:
    size = _pixel_size(line, type_size)
    return Stencil(size, stencil.encode(stencil.cut(line.ink.strip(2 * size[0], 2 * size[1]), size)))


def _grey(line: Printed) -> Grey:
    """The coarsest AV1 that is close to the photo, or failing that the finest that a record holds."""
    strip = np.clip((line.ink.strip(*_pixel_size(line, 13)) - 0.1) / 0.85, 0, 1)
    picture = Image.fromarray((255 * strip).round().astype(np.uint8))
    chosen = None
    for quantiser in (60, 56, 50):
        grey = Grey(av1.encode(picture, quantiser, speed=3))
        if chosen and size_of(_layer(line, grey)) > 600:
            break
        chosen = grey
        if mismatch(line, grey) <= MOST_MISMATCH * 0.7:
            break
    return chosen or grey
