"""Coding one line, and checking it as the receiver will draw it: by its pixels, then by reading it back."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PIL import Image

from wirephoto import av1
from wirephoto.card.format import stencil
from wirephoto.card.format.lines import LARGEST_STENCIL, Grey, Learned, LineLayer, Stencil, Strokes
from wirephoto.card.format.strokes import coverage, draw_line
from wirephoto.card.text import matching
from wirephoto.card.text.printed import Printed, read_line
from wirephoto_models import ocr
from wirephoto_models.lines_v1 import COLUMN_WIDTH, RATES, STRIP_HEIGHT
from wirephoto_models.native import cv

MOST_MISMATCH = 0.3
_MOST_WHEN_COARSE = 0.24
"""A coarse code that only just passes has weak strokes, and a few more bytes mend them."""
_WIDTH_CHANGES = (0, 1, -1, 2)
"""Each width puts the characters elsewhere on the codec's columns, and so is a fresh try at no cost."""
_STENCIL_TYPE_SIZES = (13, 16, 20)
_GREY, _FINE_GREY = (14, 50), (16, 46)
"""Type size and quantiser."""
_DRAWN_MARGIN, _FAIR_MARGIN = 0.93, 0.3
"""How clearly each drawn letter must read: to be verified, and to need no larger stencil."""
_SQUEEZE = 0.85
_PAPER = 215


def code_line(line: Printed, *, key: bool, rates: tuple[int, ...] = RATES) -> LineLayer | None:
    """The line in the smallest form that can be confirmed, or else in one that cannot invent characters.

    A key line always gets some form. Any other gets fewer tries, and is dropped if too blurred to trace.
    """
    if line.certain:
        for strokes in _learned(line, rates, tries=4 if key else 2):
            if _is_confirmed(layer := _layer(line, strokes), line):
                return replace(layer, verified=True)
    if not key:
        layer = _layer(line, _stencil(line, _STENCIL_TYPE_SIZES[0]))
        return layer if mismatch(line, layer.strokes) <= MOST_MISMATCH else None
    return _traced(line) or _grey(line, *_GREY)


def _traced(line: Printed) -> LineLayer | None:
    """The smallest stencil that reads as the photo does, or else the largest, if it looks like the photo."""
    close = None
    for type_size in _STENCIL_TYPE_SIZES:
        layer = _layer(line, _stencil(line, type_size))
        if mismatch(line, layer.strokes) > MOST_MISMATCH:
            continue
        reading, close = _read_back(layer), layer
        if line.certain and _confirms(reading, line):
            return replace(layer, verified=True)
        if (letters := _letters(line.reading, 0)) and letters == _letters(reading, _FAIR_MARGIN):
            break
    return close


def code_finely(line: Printed) -> LineLayer:
    """For a line that could not be confirmed, and bytes to spare: its greys, for the operator to judge."""
    return _grey(line, *_FINE_GREY)


def code_mark(mark: Printed) -> LineLayer:
    """A signature or an emblem, traced without a check, since it has no characters to get wrong."""
    return replace(_layer(mark, _stencil(mark, min(0.6 * mark.size, 30))), text=None)


def least_size(line: Printed) -> int:
    """No form of the line takes fewer bytes than this, which is known without reading it."""
    return 7 + round(1.8 * line.ink.extent[2] / line.size)


def mismatch(line: Printed, strokes: Strokes) -> float:
    size = (line.columns * COLUMN_WIDTH, STRIP_HEIGHT)
    return matching.mismatch(line.ink.strip(*size), coverage(strokes, size))


def _layer(line: Printed, strokes: Strokes) -> LineLayer:
    return LineLayer(line.ink.box, strokes, line.ink.colour, line.ink.light, line.hint)


def _is_confirmed(layer: LineLayer, line: Printed) -> bool:
    return _confirms(_read_back(layer), line)


def _confirms(reading: ocr.Reading, line: Printed) -> bool:
    same = reading.text.replace(" ", "") == line.text.replace(" ", "")
    return same and is_certain(reading, _DRAWN_MARGIN)


def _letters(reading: ocr.Reading, margin: float) -> list[str]:
    """The letters and digits that were read by at least this margin."""
    read = zip(reading.text, reading.margins, strict=True)
    return [character for character, lead in read if character.isalnum() and lead >= margin]


def _read_back(layer: LineLayer) -> ocr.Reading:
    width, height = layer.box[2:]
    side, above = round(0.22 * height), round(0.1 * height)
    paper = np.full(
        (height + 2 * above, width + 2 * side, 3), 255 - _PAPER if layer.light else _PAPER, np.float32
    )
    draw_line(paper, layer, (side, above, width, height))
    return read_line(paper.round().astype(np.uint8))


def _learned(line: Printed, rates: tuple[int, ...], tries: int) -> Iterator[Learned]:
    """At each rate in turn, the code closest to the photo, if it is close enough."""
    widths = [max(3, line.columns + change) * COLUMN_WIDTH for change in _WIDTH_CHANGES]
    strips = [line.ink.strip(width, STRIP_HEIGHT) for width in widths]
    for rate in rates:
        form = Learned(matching.closest_code(strips, rate))
        if mismatch(line, form) <= (MOST_MISMATCH if rate >= RATES[-2] else _MOST_WHEN_COARSE):
            yield form
            if not (tries := tries - 1):
                return


def _pixel_size(line: Printed, type_size: float) -> tuple[int, int]:
    width, height = (side * type_size / line.size for side in line.ink.box[2:])
    widest, tallest = LARGEST_STENCIL
    return int(np.clip(round(width * _SQUEEZE), 4, widest)), int(np.clip(round(height), 4, tallest))


def _stencil(line: Printed, type_size: float) -> Stencil:
    size = _pixel_size(line, type_size)
    return Stencil(size, stencil.encode(stencil.cut(line.ink.strip(2 * size[0], 2 * size[1]), size)))


def _grey(line: Printed, type_size: float, quantiser: int) -> LineLayer:
    soft = line.ink.strip(*_pixel_size(line, type_size))
    # Sharpened, since the coding blurs it once more.
    strip = np.clip(1.7 * soft - 0.8 * cv.GaussianBlur(soft, (0, 0), 1.4), 0, 1)
    picture = Image.fromarray((255 * strip).round().astype(np.uint8))
    layer = _layer(line, Grey(av1.encode(picture, quantiser, speed=3)))
    close = line.certain and mismatch(line, layer.strokes) <= MOST_MISMATCH
    return replace(layer, verified=close and _is_confirmed(layer, line))


def is_certain(reading: ocr.Reading, letter_margin: float) -> bool:
    """Whether each character beats every other by a margin, and no further one was nearly read."""
    return all(
        character == " " or margin >= (letter_margin if character.isalnum() else 0.4)
        for character, margin in zip(reading.text, reading.margins, strict=True)
    ) and all(chance < 0.25 for _, chance in reading.doubts)
