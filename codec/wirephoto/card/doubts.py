"""What the rest of a card says against verifying a line that looks clear by itself."""

import re
from collections.abc import Sequence

import numpy as np

from wirephoto.card.detect.capture import CUT_OFF
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.geometry import UNIT_SQUARE, Pixels, mapped, size_of
from wirephoto.card.marks.mark import Mark
from wirephoto.card.planes import box_mask, shrunk, taken_by_ink, window
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import Ranking
from wirephoto.results import Box

_STAMP_LEFT, _UNDER_STAMP = 0.2, 0.04
"""The strength of what remains of a stamp that was not divided out, and the share of a line that it takes."""
_NUMBERED = re.compile(r"\s*\d[a-z]?(?:(\.)| )")
_FEWEST_NUMBERED = 3


def doubt_stamped(printed: Sequence[Printed], plain: Pixels, stamps: Sequence[Mark]) -> None:
    """A stamp in the print's own colour cannot be taken off, and its strokes may pass for the print's."""
    for stamp in stamps:
        clear = shrunk(stamp.area & ~box_mask(plain.shape, [line.ink.box for line in printed]), 2)
        left = taken_by_ink(shrunk(plain, 2)).max(2)[clear]
        if not len(left) or np.quantile(left, 0.75) > _STAMP_LEFT:
            for line in printed:
                line.doubted |= bool(stamp.area[window(line.ink.box)].mean() > _UNDER_STAMP)


def doubt_cut_off(printed: Sequence[Printed], card: FlatCard, photo: Pixels) -> None:
    """No line that may go on beyond the photo is verified."""
    flat = UNIT_SQUARE * size_of(card.image)
    for line in printed if CUT_OFF in card.advice else ():
        x, y, width, height = line.ink.box
        ends = np.array([(x - line.size, y + height / 2), (x + width + line.size, y + height / 2)])
        in_photo = mapped(ends, flat, np.array(card.corners))
        line.doubted |= bool(((in_photo < 0) | (in_photo > size_of(photo))).any())


def doubt_covered(printed: Sequence[Printed], ranking: Ranking, marks: Sequence[Mark]) -> list[Box]:
    """No line that may go on under something is verified. Returns those of them that matter."""
    covered = [line for line in printed if any(mark.covers(line.ink.box) for mark in marks)]
    for line in covered:
        line.doubted = True
    return [line.ink.box for line in covered if line in ranking.key or line in ranking.zone]


def doubt_lost_stops(printed: Sequence[Printed]) -> None:
    """Where a card numbers its lines with a stop, as licences do, a number without one lost it to blur."""
    numbered = {line: found[1] for line in printed if (found := _NUMBERED.match(line.reading.text))}
    if sum(map(bool, numbered.values())) >= _FEWEST_NUMBERED:
        for line, stop in numbered.items():
            line.doubted |= not stop
