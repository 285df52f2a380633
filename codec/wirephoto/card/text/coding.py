"""Choosing the form in which one line travels."""

from collections.abc import Iterator
from dataclasses import replace

from wirephoto.card.format.line import LineLayer, pack_line
from wirephoto.card.format.line.layer import Strokes
from wirephoto.card.format.line.learned import Learned
from wirephoto.card.format.line.record import LONGEST_LINE
from wirephoto.card.text.agreement import first_leads
from wirephoto.card.text.confirming import is_confirmed, read_back
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.search import Search
from wirephoto.card.text.shading import shade

_PRICES = (0.3, 0.14, 0.06, 0.02)
"""Of a bit, in error, for each try at the learned codec. Each costs about a quarter more than the last."""
_LESSER_TRIES = 2

_LEAST_TYPE, _FAIR_TYPES, _FINEST_TYPE = 7.5, (10.0, 12.0, 14.5), 26.0
"""Sizes of shaded type, in pixels. Under the least, digits can be taken for each other."""
_SHADES_FROM = ((16.0, 6), (9.5, 4), (0.0, 3))
"""By type size, the number of shades that reads best for the bytes."""
_HALVINGS = 7
_FAIR_LEAD = 0.5
_MARK_TYPE = 26


def code_line(line: Printed, *, key: bool = True) -> LineLayer:
    """The line in the smallest form that can be confirmed, or else in one that cannot invent characters.

    A line that is not key gets fewer tries.
    """
    certain = line.certain
    for strokes in _learned(line, _PRICES if key else _PRICES[:_LESSER_TRIES]) if certain else ():
        if is_confirmed(layer := _layer(line, strokes), line):
            return replace(layer, verified=True)
    # With no reading to say when the grid is fine enough, a line takes the middle one.
    for type_size in _FAIR_TYPES[:1] if not key else _FAIR_TYPES if line.hint else _FAIR_TYPES[1:2]:
        layer = _shaded(line, type_size)
        if certain and is_confirmed(layer, line):
            return replace(layer, verified=True)
        if key and not certain and _is_fair(layer, line):
            break
    return _shortened(layer, line)


def code_within(line: Printed, budget: int) -> LineLayer | None:
    """The line as plain pixels, as close to the photo as so many bytes allow, or None if they are too few."""
    budget = min(budget, LONGEST_LINE)
    best = _shaded(line, _LEAST_TYPE)
    if len(pack_line(best)) > budget:
        return None
    # A grid much finer than the photo's would add nothing.
    low, high = _LEAST_TYPE, min(_FINEST_TYPE, max(line.size, _FAIR_TYPES[-1]))
    for _ in range(_HALVINGS):
        layer = replace(best, strokes=_strokes(line, middle := (low + high) / 2))
        best, low, high = (layer, middle, high) if len(pack_line(layer)) <= budget else (best, low, middle)
    return best


def code_mark(mark: Printed) -> LineLayer:
    """A signature or an emblem, in black and white and without a check: it has no characters to get wrong."""
    strokes = shade(mark.ink, mark.size, min(0.6 * mark.size, _MARK_TYPE), shades=2)
    return LineLayer(mark.ink.box, strokes, mark.ink.colour, mark.ink.light)


def least_size(line: Printed) -> int:
    """No form of the line takes fewer bytes than this, which is known without reading it."""
    return 5 + round(1.5 * line.ink.extent[2] / line.size)


def _is_fair(layer: LineLayer, line: Printed) -> bool:
    """Whether a finer grid would add little: what could be read on the photo can be read on the drawing."""
    if layer.text is None:
        return True
    leads = first_leads(layer.text, read_back(layer), zone=line.zone_text is not None)
    return leads is not None and all(lead is None or lead >= _FAIR_LEAD for lead in leads)


def _shortened(layer: LineLayer, line: Printed) -> LineLayer:
    return layer if len(pack_line(layer)) <= LONGEST_LINE else code_within(line, LONGEST_LINE) or layer


def _learned(line: Printed, prices: tuple[float, ...]) -> Iterator[Learned]:
    widths = 1 if line.zone_text else len(line.strips)
    search = Search(line.strips[:widths], line.views[:widths])
    return (Learned(search.closest(price, rounds=2)) for price in prices)


def _shaded(line: Printed, type_size: float) -> LineLayer:
    return _layer(line, _strokes(line, type_size))


def _strokes(line: Printed, type_size: float) -> Strokes:
    shades = next(shades for least, shades in _SHADES_FROM if type_size >= least)
    return shade(line.ink, line.size, type_size, shades)


def _layer(line: Printed, strokes: Strokes) -> LineLayer:
    return LineLayer(line.ink.box, strokes, line.ink.colour, line.ink.light, line.hint)
