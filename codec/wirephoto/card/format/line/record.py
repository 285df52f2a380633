"""A line to the body of its record, and back."""

from weakref import WeakKeyDictionary

from wirephoto.card.format.line.arithmetic import Reader, Writer, favouring
from wirephoto.card.format.line.layer import BLACK, INK_LEVELS, LineLayer
from wirephoto.card.format.line.learned import Learned, read_learned, write_learned
from wirephoto.card.format.line.reading import read_reading, write_reading
from wirephoto.card.format.line.shaded import Shaded, read_shaded, write_shaded
from wirephoto.results import Box

LONGEST_LINE = 1000
"""In bytes."""

_PIXELS_PER_BYTE, _COLUMNS_PER_BYTE = 64, 2
"""The most that a record may hold, so that a few forged bytes cannot keep a receiver busy."""

_LEARNED, _SHADED, _SHADED_WITH_HINT, _SHADED_AND_VERIFIED = range(4)
_FORM_WEIGHTS = (11, 2, 2, 1)
_COLOUR_WEIGHTS = (13, 2, 1)
"""Black; another dark ink; a light one."""
_BOX = (
    (4, 0, favouring(256, range(0), 1)),
    (4, 0, favouring(512, range(168), 16)),
    (4, 1, favouring(255, range(15, 63), 8)),
    (2, 1, favouring(63, range(8, 20), 16)),
)
"""For x, y, width and height: the unit in pixels, the least number of units, and the weights from there."""
_packed = WeakKeyDictionary[LineLayer, bytes]()
"""Sharing out a budget asks for each line's size many times."""


def line_box(x: float, y: float, width: float, height: float) -> Box:
    """The nearest box that a line's record can state."""

    def nearest(value: float, unit: int, least: int, weights: list[int]) -> int:
        return unit * min(max(round(value / unit), least), least + len(weights) - 1)

    left = nearest(x, *_BOX[0])
    # Measured from the left end as it is stated, or two roundings would add up at the right one.
    return left, nearest(y, *_BOX[1]), nearest(x + width - left, *_BOX[2]), nearest(height, *_BOX[3])


def pack_line(layer: LineLayer) -> bytes:
    if layer not in _packed:
        _packed[layer] = _pack(layer)
    return _packed[layer]


def _pack(layer: LineLayer) -> bytes:
    writer, strokes = Writer(), layer.strokes
    writer.weighted(_form(layer), _FORM_WEIGHTS)
    for value, (unit, least, weights) in zip(line_box(*layer.box), _BOX, strict=True):
        writer.weighted(value // unit - least, weights)
    writer.weighted(ink := 2 if layer.light else int(layer.colour != BLACK), _COLOUR_WEIGHTS)
    for level in layer.colour if ink else ():
        writer.uniform(level, len(INK_LEVELS))
    if layer.text is not None:
        write_reading(writer, layer.text)
    match strokes:
        case Learned():
            write_learned(writer, strokes, len(layer.text or ""))
            shortest = -(-len(strokes.code) // _COLUMNS_PER_BYTE)
        case Shaded():
            write_shaded(writer, strokes)
            shortest = -(-strokes.pixels.size // _PIXELS_PER_BYTE)
        case _:
            raise ValueError("this line is in a form that card format 2 does not have")
    return writer.finish().ljust(shortest, b"\0")


def unpack_line(body: bytes) -> LineLayer:
    reader = Reader(body)
    form = reader.weighted(_FORM_WEIGHTS)
    x, y, width, height = (unit * (least + reader.weighted(weights)) for unit, least, weights in _BOX)
    ink = reader.weighted(_COLOUR_WEIGHTS)
    red, green, blue = (reader.uniform(len(INK_LEVELS)) for _ in range(3)) if ink else BLACK
    text = None if form == _SHADED else read_reading(reader)
    strokes: Learned | Shaded
    if form == _LEARNED:
        strokes = read_learned(reader, len(text or ""), _COLUMNS_PER_BYTE * len(body))
    else:
        strokes = read_shaded(reader, _PIXELS_PER_BYTE * len(body))
    verified = form in (_LEARNED, _SHADED_AND_VERIFIED)
    return LineLayer((x, y, width, height), strokes, (red, green, blue), ink == 2, text, verified)


def _form(layer: LineLayer) -> int:
    if layer.verified and layer.text is not None:
        return _LEARNED if isinstance(layer.strokes, Learned) else _SHADED_AND_VERIFIED
    if layer.verified or isinstance(layer.strokes, Learned):
        raise ValueError("a verified line has a reading, and the learned codec carries no other")
    return _SHADED if layer.text is None else _SHADED_WITH_HINT
