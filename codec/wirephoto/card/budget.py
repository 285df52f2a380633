"""Sharing a budget out among a card's layers, in the order of their worth to the operator.

The order does not depend on the budget, and a budget buys it from the start up to the first thing that does
not fit. So more SMS carry every line that fewer did, in the same form or a finer one. A line of plain pixels
comes again in the order: first in a lean form, so that it keeps no other line out, then in full, then finer.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Literal

from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.format.layers import size_of
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.stream import MOST_RECORDS
from wirephoto.card.head import BEST_PORTRAIT, FAIR_PORTRAIT, GOOD_PORTRAIT, LEAST_PORTRAIT
from wirephoto.card.text.coding import code_cleaner, code_line, code_mark, code_within, in_place_of, is_plain
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import Ranking

Need = Literal["all key lines", "the portrait", "the machine-readable zone", "the barcode"]

_LEAST_BASE, _FAIR_BASE, _BEST_BASE = 30, 110, 520
_BEFORE_PORTRAIT, _BEFORE_ZONE = 480, 400
"""Bytes of names and numbers that are worth more than the face, and of other key lines than the zone."""
_BEFORE_SURE_ZONE = 120
"""A verified zone holds the names, the number and the dates, so no other line can be one that is needed."""
_FULL_FORMS = 300
"""Bytes that bring names and numbers from their lean forms to their full ones, before any other line."""
_LEAN_SHARES, _WORTH_A_LEAN_FORM = (0.55, 0.8), 60
"""Of a line's full size: the first, or else the second. A line of fewer bytes has too little to give."""
_REFINED, _REFINED_FIRST = 1.6, 420
"""What a key line of plain pixels grows by; and the bytes of names and numbers that do so before the face."""
_LONGEST_REFINED, _LONGEST_VERIFIED = 190, 100
"""A line of more bytes is a phrase, which can be made out from its words. A verified one can wait."""
_NAMES = 2
"""The first key lines are names, which the zone spells without accents or in another script."""
_SAFE_PORTRAIT = 240
"""A misread digit loses the card, and past this a portrait gains more in looks than in likeness."""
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
    """All that a card could send. Each line is coded once, however many budgets are tried."""

    def __init__(self, ranking: Ranking, barcodes: Sequence[BarcodeLayer], *, has_portrait: bool) -> None:
        self._ranking, self._barcodes, self._has_portrait = ranking, barcodes, has_portrait
        self._full = {line: code_line(line) for line in (*ranking.key, *ranking.zone)}
        self._full |= {line: code_line(line, key=False) for line in ranking.heading}
        self._finer: Callable[[Printed, int], LineLayer] = cache(self._refined)
        self._later = self._later_steps()

    def share(self, room: int) -> Share:
        first = list(self._first_steps(self._full.__getitem__))
        # Lean forms take time to code, and a budget that holds all the full ones would replace them all.
        first = first if _cost(first) <= room else self._lean_steps
        self._later, later = itertools.tee(self._later)
        share = Share(room)
        taken = len(list(itertools.takewhile(share.take, itertools.chain(first, later))))
        share.take(_Step(portrait=BEST_PORTRAIT * self._has_portrait, base=_BEST_BASE))
        lacking = [step for step in first[taken:] if step.layer or share.portrait < LEAST_PORTRAIT]
        share.missing = list(dict.fromkeys(step.need for step in lacking if step.need))
        share.needed = _cost(first[: max((end for end, step in enumerate(first, 1) if step.need), default=0)])
        return share

    @cached_property
    def _lean_steps(self) -> list[_Step]:
        lean = {line: _lean(line, layer) for line, layer in self._full.items()}
        return list(self._first_steps(lean.__getitem__))

    def _first_steps(self, form: Callable[[Printed], LineLayer]) -> Iterator[_Step]:
        """Up to the point at which the key lines, zone, heading and barcodes are all in, in full."""
        ranking, full = self._ranking, self._full

        def steps(lines: Sequence[Printed], need: Need | None = "all key lines") -> list[_Step]:
            return [_Step(form(line), need=need) for line in lines]

        def size(line: Printed) -> int:
            return size_of(form(line))

        def growth(line: Printed) -> int:
            return size_of(full[line]) - size(line)

        def portrait(budget: int, need: Need | None = None) -> list[_Step]:
            return [_Step(portrait=budget, need=need)] * self._has_portrait

        identifying, lesser = ranking.key[: ranking.identifying], ranking.key[ranking.identifying :]
        vouching = [row for row in ranking.zone if full[row].verified and len(ranking.zone) > 1]
        unsure = [row for row in ranking.zone if row not in vouching]
        sure = bool(vouching) and not unsure
        # The zone says for certain what glare or wear has left doubtful in print.
        waiting = [line for line in identifying[_NAMES:] if sure and not full[line].verified]
        leading = [line for line in identifying if line not in waiting]
        before_portrait, after_portrait = _parted(leading, size, _BEFORE_PORTRAIT)
        before_zone, after_zone = _parted(
            sorted(lesser, key=size), size, _BEFORE_SURE_ZONE if sure else _BEFORE_ZONE
        )
        grown, grown_later = _parted(sorted(filter(growth, identifying), key=growth), growth, _FULL_FORMS)
        refined = self._refined_first
        title = [] if unsure or after_zone else ranking.heading[:1]

        yield _Step(base=_LEAST_BASE)
        yield from steps(before_portrait)
        yield from portrait(FAIR_PORTRAIT, "the portrait")
        yield from steps(after_portrait)
        yield from portrait(_SAFE_PORTRAIT)
        yield from steps(vouching, "the machine-readable zone")
        yield from steps(waiting)
        yield from (_Step(full[line]) for line in grown)
        yield from steps(before_zone)
        yield from (_Step(self._finer(line, 1)) for line in refined)
        yield from steps(title, None)
        yield from portrait(GOOD_PORTRAIT)
        yield from steps(unsure, "the machine-readable zone")
        yield from steps(after_zone, None if sure else "all key lines")
        yield from steps(ranking.heading[len(title) :], None)
        yield from (_Step(barcode, need="the barcode") for barcode in sorted(self._barcodes, key=size_of))
        rest = (*grown_later, *ranking.zone, *lesser, *ranking.heading)
        yield from (_Step(full[line]) for line in rest if growth(line) and line not in refined)

    @cached_property
    def _refined_first(self) -> Sequence[Printed]:
        """The same lines whichever form came first, so that a larger budget never lacks one."""

        def size(line: Printed) -> int:
            return size_of(self._full[line])

        identifying = self._ranking.key[: self._ranking.identifying]
        plain = [
            line
            for line in filter(self._is_plain, identifying)
            if size(line) <= (_LONGEST_VERIFIED if self._full[line].verified else _LONGEST_REFINED)
        ]
        return _parted(sorted(plain, key=size), size, _REFINED_FIRST)[0]

    def _is_plain(self, line: Printed) -> bool:
        return is_plain(self._full[line])

    def _refined(self, line: Printed, times: int) -> LineLayer:
        last = self._finer(line, times - 1) if times > 1 else self._full[line]
        finer = code_within(line, round(_REFINED**times * size_of(self._full[line])))
        return in_place_of(last, finer, line) if finer and size_of(finer) > size_of(last) else last

    def _cleaner(self, line: Printed) -> LineLayer:
        full, clean = self._full[line], code_cleaner(line)
        return clean if clean and size_of(clean) > size_of(full) else full

    def _later_steps(self) -> Iterator[_Step]:
        ranking = self._ranking
        yield _Step(base=_FAIR_BASE)
        yield from (_Step(self._finer(line, 1)) for line in filter(self._is_plain, ranking.key))
        identifying = ranking.key[: ranking.identifying]
        yield from (_Step(self._cleaner(line)) for line in identifying if not self._is_plain(line))
        yield from (_Step(self._finer(line, 2)) for line in self._refined_first)
        # A signature comes after the other lines in worth, but so does the smallest print among them.
        half = len(ranking.other) // 2
        yield from (_Step(code_line(line, key=False)) for line in ranking.other[:half])
        yield from (_Step(code_mark(mark)) for mark in ranking.marks)
        yield from (_Step(code_line(line, key=False)) for line in ranking.other[half:])


def _lean(line: Printed, full: LineLayer) -> LineLayer:
    if not is_plain(full) or size_of(full) < _WORTH_A_LEAN_FORM:
        return full
    return next(filter(None, (code_within(line, int(share * size_of(full))) for share in _LEAN_SHARES)), full)


def _cost(steps: Sequence[_Step]) -> int:
    """The room in which all these steps are taken."""
    layers = {step.layer.box: step.layer for step in steps if step.layer}
    pictures = max((step.portrait for step in steps), default=0) + max(
        (step.base for step in steps), default=0
    )
    return pictures + sum(map(size_of, layers.values()))


def _parted(
    lines: Sequence[Printed], size: Callable[[Printed], int], room: int
) -> tuple[Sequence[Printed], Sequence[Printed]]:
    """The first lines, as many as fit, and the rest."""
    count = sum(total <= room for total in itertools.accumulate(map(size, lines)))
    return lines[:count], lines[count:]
