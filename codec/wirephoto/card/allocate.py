"""Sharing a budget out among a card's layers, in the order of their worth to the operator.

The order does not depend on the budget, and a budget buys it from the start up to the first thing that does
not fit. So more SMS carry every line that fewer did, in the same form or a finer one. A line comes again in
the order: first in a lean form, so that it keeps no other line out, then in full, then finer.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from wirephoto.card.format.layers import Text, size_of
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.stream import MOST_RECORDS
from wirephoto.card.head import BEST_PORTRAIT, FAIR_PORTRAIT, GOOD_PORTRAIT, LEAST_PORTRAIT
from wirephoto.card.text.line import TextLine
from wirephoto.card.text.rank import Ranking
from wirephoto.card.verify.coding import (
    code_line,
    code_signature,
    code_within,
    in_place_of,
    is_plain,
    polish,
)

KEY_LINES = "all key lines"
PORTRAIT = "portrait"
ZONE = "machine-readable zone"

# All sizes are in bytes.
_LEAST_BASE, _FAIR_BASE, _BEST_BASE = 30, 110, 520
_SAFE_PORTRAIT = 240
"""A misread digit loses the card, and past this a portrait gains more in looks than in likeness."""
_AMPLE_PORTRAIT = 280
"""Past this, a portrait is not worth one more SMS."""
_MOST_LENT = 60
_SMALL_MARK = 48
"""With half of so few, nothing of it would travel."""
_BEFORE_PORTRAIT = 480
"""So much of the lines that look like names and numbers is worth more than the face."""
_BEFORE_ZONE, _BEFORE_SURE_ZONE = 400, 120
"""So much of the other key lines is worth more than the zone. A verified one holds all that is needed."""
_FULL_FORMS = 300
"""What may go on bringing names and numbers from their lean forms to their full ones, before other lines."""
_REFINED_FIRST = 420
"""So much of the names and numbers that are plain pixels is refined before the portrait is."""
_LONGEST_REFINED, _LONGEST_VERIFIED = 190, 100
"""A longer line is a phrase, which can be made out from its words. A verified one can wait."""
_WORTH_A_LEAN_FORM = 60
_LEAN_SHARES = (0.55, 0.8)
"""Of a line's full size: the first, or else the second."""
_REFINED, _REFINED_FIELD = (1.6, 2.56), (2.0, 2.4)
"""The sizes to which a line of plain pixels grows, in full sizes. A design's field is sure to matter."""
_NAMES = 2
"""The first key lines are names, which the zone spells without accents or in another script."""
_SMALL_TYPE = 23
"""Pixels. In smaller type, a stroke that is a little off makes a D an O, or a 0 a 6."""
_LEAST_STEP = 8
_MOST_LINES = MOST_RECORDS - 24


@dataclass(frozen=True)
class _Step:
    """Layers to send, each in place of any at its box, or the bytes to raise a picture to."""

    layers: tuple[LineLayer | Text, ...] = ()
    portrait: int = 0
    marks: int = 0
    base: int = 0
    need: str | None = None
    """What the agent is told of if this does not fit."""
    optional: bool = False
    """It is worth the room that is left in an SMS, but not one more."""


@dataclass
class Share:
    """The layers that fit, and the bytes set aside for the pictures, which are coded last."""

    left: int
    layers: list[LineLayer | Text] = field(default_factory=list)
    portrait: int = 0
    marks: int = 0
    base: int = 0
    missing: list[str] = field(default_factory=list)
    needed: int = 0
    """The room in which nothing would be missing."""

    @property
    def lines(self) -> list[LineLayer]:
        return [layer for layer in self.layers if isinstance(layer, LineLayer)]

    def take(self, step: _Step) -> bool:
        """Whether the step was taken whole. A picture takes what there is."""
        if step.layers:
            boxes = [layer.box for layer in step.layers]
            kept = [layer for layer in self.layers if layer.box not in boxes]
            cost = _size([*kept, *step.layers]) - _size(self.layers)
            if cost > self.left or len(kept) >= _MOST_LINES:
                return False
            self.layers, self.left = [*kept, *step.layers], self.left - cost
        self.portrait += self._spend(step.portrait - self.portrait)
        self.marks += self._spend(step.marks - self.marks)
        self.base += self._spend(step.base - self.base)
        return self.portrait >= step.portrait and self.marks >= step.marks and self.base >= step.base

    def _spend(self, wanted: int) -> int:
        spent = min(max(wanted, 0), self.left)
        self.left -= spent
        return spent


class Order:
    """All that a card could send. Each line is coded once, however many budgets are tried.

    With a design, `fields` names each key line's field. `marks` is the bytes that the marks would like.
    """

    def __init__(
        self,
        ranking: Ranking,
        texts: Sequence[Text] = (),
        fields: Mapping[TextLine, str] | None = None,
        *,
        has_portrait: bool,
        marks: int = 0,
    ) -> None:
        self._ranking, self._texts, self._fields = ranking, texts, fields or {}
        self._has_design = fields is not None
        self._has_portrait, self._marks = has_portrait, marks
        self._identifying = ranking.key[: ranking.identifying]
        self._full = {line: code_line(line, clean=line in self._identifying) for line in ranking.key}
        self._full |= {line: code_line(line) for line in ranking.zone}
        self._full |= {line: code_line(line, key=False) for line in ranking.heading}
        self._finer: Callable[[TextLine, int], LineLayer] = cache(self._refined)
        self._lean: Callable[[TextLine], LineLayer] = cache(self._leanest)
        self._first = list(self._first_steps(self._full.__getitem__))
        self._later = self._later_steps()

    def needed(self) -> int:
        """The room in which nothing that matters is missing, and no line is lean."""
        return _cost(_up_to_last(self._first, lambda step: step.need is not None))

    def wanted(self) -> int:
        """The room past which little is gained."""
        needed = _up_to_last(self._first, lambda step: step.need is not None)
        wanted = _cost([*needed, *(step for step in self._first if not step.optional)])
        # Whether a learned drawing passes its checks can turn on rounding, and plain pixels take twice the
        # bytes. The portrait lends the difference, so that the number of SMS does not turn on it too.
        fallen = _size([layer for layer in self._full.values() if layer.verified and is_plain(layer)])
        lent = min(fallen // 2, _MOST_LENT) if self._has_portrait else 0
        return max(wanted - lent, _cost(needed))

    def share(self, room: int) -> Share:
        # Lean forms take time to code, and a budget that holds all the full ones would replace them all.
        full = set(self._full.values())
        in_full = _up_to_last(self._first, lambda step: bool(step.need or full.intersection(step.layers)))
        first = self._first if _cost(in_full) <= room else list(self._first_steps(self._lean))
        self._later, later = itertools.tee(self._later)
        share = Share(room)
        taken = len(list(itertools.takewhile(share.take, first)))
        # A later step is coded only when it is asked for, which is not worth it for a few bytes.
        while (
            taken == len(first)
            and share.left >= _LEAST_STEP
            and (step := next(later, None))
            and share.take(step)
        ):
            pass
        share.take(_Step(portrait=BEST_PORTRAIT if self._has_portrait else 0, base=_BEST_BASE))
        if share.portrait < LEAST_PORTRAIT:
            share.left, share.portrait = share.left + share.portrait, 0
        lacking = [step for step in first[taken:] if step.layers or not share.portrait]
        share.missing = list(dict.fromkeys(step.need for step in lacking if step.need))
        share.needed = _cost(_up_to_last(first, lambda step: step.need is not None))
        return share

    def _first_steps(self, form: Callable[[TextLine], LineLayer]) -> Iterator[_Step]:
        """Up to the point at which the key lines, zone, heading and barcodes are all in, in full."""
        ranking, full = self._ranking, self._full

        def steps(lines: Sequence[TextLine], need: str | None = KEY_LINES) -> Iterator[_Step]:
            # The rows of a field go together or not at all: one alone would read as the whole value.
            for name, rows in itertools.groupby(lines, lambda line: self._fields.get(line, line)):
                yield _Step(tuple(map(form, rows)), need=name if isinstance(name, str) else need)

        def size(line: TextLine) -> int:
            return size_of(form(line))

        def growth(line: TextLine) -> int:
            return size_of(full[line]) - size(line)

        def portrait(budget: int, need: str | None = None, *, optional: bool = False) -> _Step:
            return _Step(portrait=budget, need=need, optional=optional) if self._has_portrait else _Step()

        identifying, lesser = self._identifying, ranking.key[ranking.identifying :]
        vouching = [row for row in ranking.zone if full[row].verified and len(ranking.zone) > 1]
        unsure = [row for row in ranking.zone if row not in vouching]
        sure = bool(vouching) and not unsure
        # The zone says for certain what glare or wear has left doubtful in print.
        waiting = [line for line in identifying[_NAMES:] if sure and not full[line].verified]
        leading = [line for line in identifying if line not in waiting]
        before_portrait, after_portrait = _parted(leading, size, _BEFORE_PORTRAIT)
        texts = [_Step((text,), need=text.kind) for text in sorted(self._texts, key=size_of)]
        early_texts, late_texts = [], texts
        if self._has_design:  # Nothing is a guess here, so nothing waits.
            before_portrait, after_portrait, waiting = identifying, [], []
            early_texts, late_texts = texts, []
        before_zone, after_zone = _parted(
            sorted(lesser, key=size), size, _BEFORE_SURE_ZONE if sure else _BEFORE_ZONE
        )
        grown, grown_later = _parted(sorted(filter(growth, identifying), key=growth), growth, _FULL_FORMS)
        refined = self._refined_first()
        title = [] if unsure or after_zone else ranking.heading[:1]

        yield from steps(before_portrait)
        yield _Step(base=_LEAST_BASE)
        yield portrait(LEAST_PORTRAIT, PORTRAIT)
        # A mark may be why the card is refused, so it gets half its wish even at the face's cost.
        yield _Step(marks=max(self._marks // 2, min(self._marks, _SMALL_MARK)))
        yield portrait(FAIR_PORTRAIT, PORTRAIT)
        yield from steps(after_portrait)
        yield from early_texts
        yield portrait(_SAFE_PORTRAIT)
        yield from steps(vouching, ZONE)
        yield from steps(waiting)
        yield from (_Step((full[line],)) for line in grown)
        yield from steps(before_zone)
        yield _Step(marks=self._marks)
        yield from (_Step((self._finer(line, 0),), optional=full[line].verified) for line in refined)
        yield from steps(title, None)
        yield portrait(_AMPLE_PORTRAIT)
        yield portrait(GOOD_PORTRAIT, optional=True)
        yield from steps(unsure, ZONE)
        yield from steps(after_zone, None if sure else KEY_LINES)
        yield from steps(ranking.heading[len(title) :], None)
        yield from late_texts
        rest = (*grown_later, *ranking.zone, *lesser, *ranking.heading)
        yield from (_Step((full[line],)) for line in rest if growth(line) and line not in refined)

    def _later_steps(self) -> Iterator[_Step]:
        ranking = self._ranking
        if not self._has_design:
            yield _Step(base=_FAIR_BASE)
        yield from (_Step((self._finer(line, 0),)) for line in filter(self._is_plain, ranking.key))
        yield from (_Step((self._finer(line, 1),)) for line in self._refined_first())
        if not self._has_design:
            small = (line for line in ranking.key if line.size < _SMALL_TYPE and not self._is_plain(line))
            yield from (_Step((polish(line) or self._finer(line, 1),)) for line in small)
        # A signature comes after the other lines in worth, but so does the smallest print among them.
        half = len(ranking.other) // 2
        yield from (_Step((code_line(line, key=False),)) for line in ranking.other[:half])
        yield from (_Step((code_signature(signature),)) for signature in ranking.signatures)
        yield from (_Step((code_line(line, key=False),)) for line in ranking.other[half:])

    def _refined_first(self) -> Sequence[TextLine]:
        """The same lines whichever form came first, so that a larger budget never lacks one."""

        def size(line: TextLine) -> int:
            return size_of(self._full[line])

        plain = list(filter(self._is_plain, self._identifying))
        if self._has_design:
            return sorted(plain, key=lambda line: (self._full[line].verified, size(line)))
        short = [
            line
            for line in plain
            if size(line) <= (_LONGEST_VERIFIED if self._full[line].verified else _LONGEST_REFINED)
        ]
        return _parted(sorted(short, key=size), size, _REFINED_FIRST)[0]

    def _is_plain(self, line: TextLine) -> bool:
        return is_plain(self._full[line])

    def _refined(self, line: TextLine, stage: int) -> LineLayer:
        last = self._finer(line, stage - 1) if stage else self._full[line]
        times = (_REFINED_FIELD if line in self._fields else _REFINED)[stage]
        finer = code_within(line, round(times * size_of(self._full[line])))
        return in_place_of(last, finer, line) if finer and size_of(finer) > size_of(last) else last

    def _leanest(self, line: TextLine) -> LineLayer:
        full = self._full[line]
        if not is_plain(full):
            lean = code_line(line) if line in self._identifying else full
            return lean if lean.verified and size_of(lean) < size_of(full) else full
        if size_of(full) < _WORTH_A_LEAN_FORM:
            return full
        forms = (code_within(line, int(share * size_of(full))) for share in _LEAN_SHARES)
        return next(filter(None, forms), full)


def _size(layers: Sequence[LineLayer | Text]) -> int:
    return sum(map(size_of, layers))


def _cost(steps: Sequence[_Step]) -> int:
    """The room in which all these steps are taken."""
    layers = {layer.box: layer for step in steps for layer in step.layers}
    pictures = [(0, 0, 0), *((step.portrait, step.marks, step.base) for step in steps)]
    return _size(list(layers.values())) + sum(map(max, zip(*pictures, strict=True)))


def _up_to_last(steps: Sequence[_Step], counts: Callable[[_Step], bool]) -> Sequence[_Step]:
    return steps[: max((end for end, step in enumerate(steps, 1) if counts(step)), default=0)]


def _parted(
    lines: Sequence[TextLine], size: Callable[[TextLine], int], room: int
) -> tuple[Sequence[TextLine], Sequence[TextLine]]:
    """The first lines, as many as fit, and the rest."""
    count = sum(total <= room for total in itertools.accumulate(map(size, lines)))
    return lines[:count], lines[count:]
