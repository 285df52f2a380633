"""Choosing the form in which one line travels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, dropwhile, islice

from wirephoto.card.format.line import LineLayer, pack_line
from wirephoto.card.format.line.layer import Strokes
from wirephoto.card.format.line.learned import Learned
from wirephoto.card.format.line.record import LONGEST_LINE
from wirephoto.card.text.agreement import first_leads
from wirephoto.card.text.line import TextLine
from wirephoto.card.verify.confirming import faults, read_back
from wirephoto.card.verify.pieces import letters_among_digits
from wirephoto.card.verify.search import Search
from wirephoto.card.verify.shading import ever_closer, shade

_PRICES = ((0.2, 0.05, 0.01), (0.15, 0.03), (0.1, 0.02))
"""Of a bit, in error, for each width of the line: at first, and then wherever the checks find fault."""
_CLEAN_PRICES = ((0.085, 0.03, 0.01), (0.07, 0.02), (0.05, 0.015))
"""A sixth more bytes clear away the faint strokes that the readers overlook and a reviewer would not."""
_POLISHED_PRICES = ((0.02, 0.01),)

_LESSER_ERROR = 0.15
"""How near plain pixels must come to the photo, for a line that is not key."""
_READ_ERROR = 0.09
"""The same for a key line that is then read back."""
_UNREAD_ERROR = 0.055
"""The same for one that no reader can vouch for."""
_FINE_ENOUGH = 17
"""Type of so many pixels is legible in any script. What error is left is the paper's pattern."""
_SHADED_TRIES = 3
_STRIDE = 2
_FAIR_LEAD = 0.5
_SIGNATURE_TYPE = 26


def code_line(line: TextLine, *, key: bool = True, clean: bool = False) -> LineLayer:
    """The line in the smallest form that can be confirmed, or else in one that cannot invent characters.

    A line that is not key gets fewer tries. A `clean` one gets more bytes than the checks call for.
    """
    certain = line.certain
    prices = _PRICES[:1] if not key else _CLEAN_PRICES if clean else _PRICES
    if certain and (layer := _learned(line, prices)):
        return layer
    # A zone's type is made to be read from coarse pixels, and its rows are long.
    thrifty = not key or line.zone
    error = _LESSER_ERROR if thrifty else _READ_ERROR if line.hint else _UNREAD_ERROR
    layer = _fairest(list(islice(_shaded(line, error), 1 if thrifty else _SHADED_TRIES)), line, certain)
    return layer if len(pack_line(layer)) <= LONGEST_LINE else code_within(line, LONGEST_LINE) or layer


def polish(line: TextLine) -> LineLayer | None:
    """A certain line in a learned drawing with bytes to spare, or None if that fails a check."""
    return _learned(line, _POLISHED_PRICES)


def code_within(line: TextLine, budget: int) -> LineLayer | None:
    """The line as plain pixels, as close to the photo as so many bytes allow, or None if they are too few.

    Every budget chooses among the same drawings, and prefers one that reads as the photo does. So a line
    that reads right within some budget also does within any larger one.
    """

    def fits(layer: LineLayer) -> bool:
        return len(pack_line(layer)) <= min(budget, LONGEST_LINE)

    # Packing is dear and sizes only grow, so on the way up only every few drawings are measured.
    layers = []
    for shading in ever_closer(line.ink):
        layers.append(_layer(line, shading.strokes))
        if len(layers) % _STRIDE == 0 and not fits(layers[-1]):
            break
    fitting = list(dropwhile(lambda layer: not fits(layer), reversed(layers)))
    return (
        next((layer for layer in fitting if _is_fair(layer, line) and fits(layer)), fitting[0])
        if fitting
        else None
    )


def in_place_of(first: LineLayer, other: LineLayer, line: TextLine) -> LineLayer:
    """The other drawing of a line, verified if it passes every check, unless only the first does."""
    verified = other.text is not None and line.certain and not faults(other, line)
    return replace(other, verified=verified) if verified >= first.verified else first


def is_plain(layer: LineLayer) -> bool:
    """Whether it is plain pixels, which get closer to the photo with each byte."""
    return not isinstance(layer.strokes, Learned)


def code_signature(line: TextLine) -> LineLayer:
    """A signature or an emblem, in black and white and without a check: it has no characters to get wrong."""
    strokes = shade(line.ink, min(0.6 * line.size, _SIGNATURE_TYPE), shades=2)
    return LineLayer(line.ink.box, strokes, line.ink.colour, line.ink.light)


def _is_fair(layer: LineLayer, line: TextLine) -> bool:
    """Whether a finer grid would add little: what could be read on the photo can be read on the drawing."""
    if layer.text is None:
        return True
    leads = first_leads(layer.text, read_back(layer), zone=line.zone)
    return leads is not None and all(lead is None or lead >= _FAIR_LEAD for lead in leads)


def _learned(line: TextLine, prices: Sequence[Sequence[float]]) -> LineLayer | None:
    for strip, (first, *lower) in zip(line.strips, prices, strict=False):
        search = Search(strip)
        code = search.closest(first)
        # No word round them helps a reviewer with a number's letters, so they are drawn finely at once.
        if not line.zone and (letters := letters_among_digits(line.text)):
            count = len(line.text.replace(" ", ""))
            code = search.closer(code, [(at + 0.5) / count for at in letters], lower[-1])
        while places := faults(layer := _layer(line, Learned(code)), line):
            if not lower:
                break
            code = search.closer(code, places, lower.pop(0))
        else:
            return replace(layer, verified=True)
    return None


def _fairest(layers: Sequence[LineLayer], line: TextLine, certain: bool) -> LineLayer:
    """The first that can be confirmed; or else the first that reads as the photo does; or else the finest."""
    for layer in layers if certain else ():
        if not faults(layer, line):
            return replace(layer, verified=True)
    return next((layer for layer in layers[:-1] if _is_fair(layer, line)), layers[-1])


def _shaded(line: TextLine, error: float) -> Iterator[LineLayer]:
    """Ever closer drawings, from the first that is within `error` of the photo."""
    shadings = ever_closer(line.ink)
    for first in shadings:
        if first.error <= error or first.type_size >= _FINE_ENOUGH:
            break
    return (_layer(line, one.strokes) for one in chain([first], shadings))


def _layer(line: TextLine, strokes: Strokes) -> LineLayer:
    return LineLayer(line.ink.box, strokes, line.ink.colour, line.ink.light, line.hint)
