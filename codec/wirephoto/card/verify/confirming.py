"""Checking a line as the receiver will draw it: by its pixels, then by reading it back."""

from weakref import WeakKeyDictionary

import numpy as np

from wirephoto.card.format.line import LineLayer, draw_line
from wirephoto.card.format.line.layer import Strokes
from wirephoto.card.format.line.learned import Learned
from wirephoto.card.text import omissions, second_reader
from wirephoto.card.text.agreement import OF_DRAWING, doubtful
from wirephoto.card.text.line import TextLine
from wirephoto.card.text.reading import first_reading
from wirephoto.card.text.rings import with_rings_of
from wirephoto.card.verify import pieces
from wirephoto.card.verify.camera import mismatch, stray_ink
from wirephoto_models import lines, ocr

MOST_MISMATCH = 0.3
"""A changed digit differs from the photo by more."""
MOST_STRAY_INK = 0.35
"""Anything paler does not pass for a dot or an accent."""

_PAPER = 215
_SIDE_ROOM, _ROOM_ABOVE = 0.22, 0.1
"""Paper that the first reader likes round a drawing, as shares of its height."""
_readings = WeakKeyDictionary[Strokes, ocr.Reading]()


def faults(layer: LineLayer, line: TextLine) -> list[float]:
    """Where, as shares of its width, the drawing strays from the photo's ink or from the line's text.

    With none, it is confirmed.
    """
    seen, text, zone = line.strips[0], line.text, line.zone
    drawn = [layer.strokes.coverage((strip.shape[1], len(strip))) for strip in line.strips]
    astray = (mismatch(seen, drawn[0]) > MOST_MISMATCH) | (stray_ink(seen, drawn[0]) > MOST_STRAY_INK)
    if astray.any():
        return [(column + 0.5) / len(astray) for column in np.flatnonzero(astray).tolist()]
    as_on_card, everywhere = layer.strokes.coverage(layer.box[2:]), np.linspace(0, 1, len(astray)).tolist()
    learned = isinstance(layer.strokes, Learned)
    joined = learned and pieces.has_joined_dots(as_on_card, text, line.size)
    if joined or pieces.has_unread_dot(as_on_card, text, line.size):
        return list(everywhere)
    support = second_reader.support([lines.read(strip) for strip in drawn], text)
    if learned and (closed := pieces.closed_up(drawn[0], text, support.places.tolist())):
        return closed
    if not zone and (rounded := pieces.like_digits(drawn[0], text, support)):
        return rounded
    reading = with_rings_of(text, read_back(layer)) if line.rings_told else read_back(layer)
    if doubts := doubtful(text, reading, support, OF_DRAWING, zone=zone):
        return [float(support.places[doubt]) for doubt in doubts]
    middles = np.rint(support.places * layer.box[2]).astype(int).tolist()
    characters = list(zip(text.replace(" ", ""), middles, strict=True))
    accented = omissions.has_unread_accent(as_on_card, characters, line.size, support.accents[:, 0].tolist())
    return list(everywhere) if accented else []


def read_back(layer: LineLayer) -> ocr.Reading:
    """By the first reader, which runs once for each drawing."""
    if layer.strokes not in _readings:
        _readings[layer.strokes] = _read_back(layer)
    return _readings[layer.strokes]


def _read_back(layer: LineLayer) -> ocr.Reading:
    width, height = layer.box[2:]
    side, above = round(_SIDE_ROOM * height), round(_ROOM_ABOVE * height)
    shape = (height + 2 * above, width + 2 * side, 3)
    paper = np.full(shape, 255 - _PAPER if layer.light else _PAPER, np.float32)
    draw_line(paper, layer, (side, above, width, height))
    rows = ocr.COARSE if (layer.text or "").isascii() else ocr.FINE
    return first_reading(paper.round().astype(np.uint8), rows)
