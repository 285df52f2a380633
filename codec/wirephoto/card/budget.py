"""Sharing a budget out among a card's layers, in the order of their worth to the operator.

The order does not depend on the budget, and a budget buys it from the start up to the first thing that does
not fit. So more SMS carry every line that fewer did, in the same form or a finer one.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.format.layers import size_of
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.stream import MOST_RECORDS
from wirephoto.card.head import BEST_PORTRAIT, FAIR_PORTRAIT, GOOD_PORTRAIT, LEAST_PORTRAIT
from wirephoto.card.text.coding import code_line, code_mark, code_within
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import Ranking

Need = Literal["all key lines", "the portrait", "the machine-readable zone", "the barcode"]

_LEAST_BASE, _FAIR_BASE, _BEST_BASE = 30, 110, 520
_BEFORE_PORTRAIT, _BEFORE_ZONE = 480, 400
"""Bytes of names and numbers that are worth more than the face, and of other key lines than the zone."""
_REFINED = 1.7
"""What an unverified key line grows by, once all that is needed is in."""
_MOST_LINES = MOST_RECORDS - 24


@dataclass(frozen=True)
class _Step:
    """A layer to send, in place of any at its box, or the bytes to raise a picture to."""

    layer: LineLayer | BarcodeLayer | None = None
    portrait: int = 0
    base: int = 0
    need: Need | None = None
    """What the agent is told of if this does not fit."""


@dataclass
class Share:
    """The layers that fit, and the bytes set aside for the pictures, which are coded last."""

    left: int
    layers: list[LineLayer | BarcodeLayer] = field(default_factory=list)
    portrait: int = 0
    base: int = 0
    missing: list[Need] = field(default_factory=list)
    needed: int = 0
    """The room in which nothing would be missing."""

    @property
    def lines(self) -> list[LineLayer]:
        return [layer for layer in self.layers if isinstance(layer, LineLayer)]

    def take(self, step: _Step) -> bool:
        """Whether the step was taken whole. A picture takes what there is."""
        if step.layer:
            kept = [layer for layer in self.layers if layer.box != step.layer.box]
            cost = size_of(step.layer) - sum(size_of(layer) for layer in self.layers if layer not in kept)
            if cost > self.left or len(kept) >= _MOST_LINES:
                return False
            self.layers, self.left = [*kept, step.layer], self.left - cost
        for_portrait = min(max(step.portrait - self.portrait, 0), self.left)
        for_base = min(max(step.base - self.base, 0), self.left - for_portrait)
        self.portrait, self.base = self.portrait + for_portrait, self.base + for_base
        self.left -= for_portrait + for_base
        return self.portrait >= step.portrait and self.base >= step.base


class Order:
    """All that a card could send. A line is coded when a budget first reaches it, and only once."""

    def __init__(self, ranking: Ranking, barcodes: Sequence[BarcodeLayer], *, has_portrait: bool) -> None:
        key = [code_line(line) for line in ranking.key]
        self._first = list(_first_steps(ranking, key, barcodes, has_portrait))
        self._later = _later_steps(ranking, key, () if barcodes else ranking.heading)
        self._last = _Step(portrait=BEST_PORTRAIT * has_portrait, base=_BEST_BASE)

    def share(self, room: int) -> Share:
        share = Share(room)
        self._later, later = itertools.tee(self._later)
        taken = len(list(itertools.takewhile(share.take, itertools.chain(self._first, later))))
        share.take(self._last)
        lacking = [step for step in self._first[taken:] if step.layer or share.portrait < LEAST_PORTRAIT]
        share.missing = list(dict.fromkeys(step.need for step in lacking if step.need))
        share.needed = self._needed()
        return share

    def _needed(self) -> int:
        steps = list(itertools.dropwhile(lambda step: not step.need, reversed(self._first))) or [_Step()]
        pictures = max(step.portrait for step in steps) + max(step.base for step in steps)
        return pictures + sum(size_of(step.layer) for step in steps if step.layer)


def _first_steps(
    ranking: Ranking, key: Sequence[LineLayer], barcodes: Sequence[BarcodeLayer], has_portrait: bool
) -> Iterator[_Step]:
    identifying, lesser = (
        [_Step(layer, need="all key lines") for layer in layers]
        for layers in (key[: ranking.identifying], sorted(key[ranking.identifying :], key=size_of))
    )
    first, second = _within(identifying, _BEFORE_PORTRAIT), _within(lesser, _BEFORE_ZONE)
    yield _Step(base=_LEAST_BASE)
    yield from identifying[:first]
    yield from [_Step(portrait=FAIR_PORTRAIT, need="the portrait")] * has_portrait
    yield from identifying[first:]
    yield from [_Step(portrait=GOOD_PORTRAIT)] * has_portrait
    yield from lesser[:second]
    yield from (_Step(code_line(row), need="the machine-readable zone") for row in ranking.zone)
    yield from lesser[second:]
    if barcodes:
        # A barcode may be too long for any budget, and must not keep the heading out.
        yield from _lesser_steps(ranking.heading)
        yield from (_Step(barcode, need="the barcode") for barcode in sorted(barcodes, key=size_of))


def _later_steps(ranking: Ranking, key: Sequence[LineLayer], heading: Sequence[Printed]) -> Iterator[_Step]:
    yield from _lesser_steps(heading)
    yield _Step(base=_FAIR_BASE)
    for line, layer in zip(ranking.key, key, strict=True):
        if not layer.verified:
            yield _Step(code_within(line, round(_REFINED * size_of(layer))))
    # A signature comes after the other lines in worth, but so does the smallest print among them.
    half = len(ranking.other) // 2
    yield from _lesser_steps(ranking.other[:half])
    yield from (_Step(code_mark(mark)) for mark in ranking.marks)
    yield from _lesser_steps(ranking.other[half:])


def _lesser_steps(lines: Iterable[Printed]) -> Iterator[_Step]:
    return (_Step(code_line(line, key=False)) for line in lines)


def _within(steps: Sequence[_Step], room: int) -> int:
    """How many of the first steps fit."""
    sizes = itertools.accumulate(size_of(step.layer) for step in steps if step.layer)
    return sum(size <= room for size in sizes)
