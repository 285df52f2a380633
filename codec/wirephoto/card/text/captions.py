"""Parting each value from a caption on its baseline."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.geometry import holds_middle
from wirephoto.card.planes import quantile
from wirephoto.card.text.ink import Ink
from wirephoto.card.text.line import RawLine
from wirephoto.card.text.wording import caption_length
from wirephoto.results import Box

_FAINT_INK = 0.3
_WORD_GAP = 0.25
"""In type sizes, as are the next two."""
_SHORTEST_CAPTION = 2.5
_SHORTEST_VALUE = 1.2
_SMALLER = 0.78
"""A caption's tallest letters, as a share of its value's."""
_WELL_READ = 0.9


def parted_from_captions(boxes: Sequence[Box], lines: Sequence[RawLine]) -> list[Box]:
    """The boxes, with each that holds both a caption and a value cut in two."""
    parted = list(boxes)
    for line in lines:
        if (start := _value_start(line)) is not None:
            parted = [part for box in parted for part in _parts(box, line.ink, start)]
    return parted


def _parts(box: Box, ink: Ink, start: int) -> list[Box]:
    x, y, width, height = box
    cut = ink.origin[0] + start
    if not holds_middle(box, ink.box) or not x + height / 2 < cut < x + width - height / 2:
        return [box]
    return [(x, y, cut - x, height), (cut, y, x + width - cut, height)]


def _value_start(line: RawLine) -> int | None:
    """The column of the ink's plane at which a caption ends and its value starts, if the line has both."""
    reading, left = line.reading, line.ink.surround()[0]
    gaps = _word_gaps(line)
    if not gaps or np.mean(reading.confidences or 0) < _WELL_READ:
        return None
    places = left + np.array(reading.positions)
    if length := caption_length(reading.text):
        following = len(reading.text) - len(reading.text[length:].lstrip())
        between = [gap for gap in gaps if places[length - 1] - line.size / 4 < gap < places[following]]
        return between[-1] if between else None
    steps = {gap: _step_up(line, gap) for gap in gaps}
    best = min(steps, key=steps.__getitem__)
    caption = reading.text[: int(np.searchsorted(places, best))]
    return best if steps[best] < _SMALLER and sum(map(str.isdigit, caption)) < 2 else None


def _word_gaps(line: RawLine) -> list[int]:
    (x, _, width, _), core = line.ink.extent, line.ink.core
    inked = np.flatnonzero((line.ink.plane[core.start : core.stop, x : x + width] > _FAINT_INK).any(0))
    wide = np.flatnonzero(np.diff(inked) > _WORD_GAP * line.size)
    return [int(x + (inked[place] + inked[place + 1] + 1) // 2) for place in wide]


def _step_up(line: RawLine, gap: int) -> float:
    """How high the type before a gap stands, as a share of that just after it."""
    (x, y, width, _), size = line.ink.extent, line.size
    if gap - x < _SHORTEST_CAPTION * size or x + width - gap < _SHORTEST_VALUE * size:
        return 1
    inked = line.ink.plane[y : line.ink.core.stop] > _FAINT_INK
    heights = np.where(inked.any(0), len(inked) - inked.argmax(0), 0)
    return float(heights[x:gap].max() / max(quantile(heights[gap : gap + round(1.5 * size)], 0.9), 1))
