"""Sharing a budget out among a card's layers, in the order of their worth to the operator."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from wirephoto.card.format.layers import size_of
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.stream import MOST_RECORDS
from wirephoto.card.head import BEST_PORTRAIT, FAIR_PORTRAIT, GOOD_PORTRAIT
from wirephoto.card.text.coding import code_line, code_mark, code_within, least_size
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import Ranking

_LEAST_BASE, _FAIR_BASE, BEST_BASE = 30, 110, 520
_OTHER_RECORDS = 16
_WORTH_REFINING = 100


@dataclass
class Share:
    """The lines taken so far, and the bytes set aside for the pictures, which are coded last."""

    left: int
    lines: list[LineLayer] = field(default_factory=list)
    portrait: int = 0
    base: int = 0
    needed: int = 0
    """The room that would carry every key line and a fair portrait."""
    key_lines_left_out: bool = False

    def take(self, line: LineLayer | None) -> bool:
        if line is None or size_of(line) > self.left or len(self.lines) >= MOST_RECORDS - _OTHER_RECORDS:
            return False
        self.lines.append(line)
        self.left -= size_of(line)
        return True

    def exchange(self, better: LineLayer | None) -> None:
        if better is None:
            return
        place = [line.box for line in self.lines].index(better.box)
        if (more := size_of(better) - size_of(self.lines[place])) <= self.left:
            self.lines[place], self.left = better, self.left - more

    def raise_portrait(self, to: int) -> None:
        more = max(0, min(self.left, to - self.portrait))
        self.portrait, self.left = self.portrait + more, self.left - more

    def raise_base(self, to: int) -> None:
        more = max(0, min(self.left, to - self.base))
        self.base, self.left = self.base + more, self.left - more


def share_out(ranking: Ranking, room: int, *, has_portrait: bool) -> Share:
    key = [code_line(line) for line in ranking.key]
    share = Share(room, needed=_needed(key, has_portrait))
    share.raise_base(_LEAST_BASE)
    if has_portrait and room >= 4 * FAIR_PORTRAIT:
        share.raise_portrait(FAIR_PORTRAIT)
    share.key_lines_left_out = bool([layer for layer in key if not share.take(layer)])
    _spend_the_rest(share, ranking, has_portrait)
    return share


def _spend_the_rest(share: Share, ranking: Ranking, has_portrait: bool) -> None:
    def take_lines(lines: Sequence[Printed], key: bool) -> None:
        for line in lines:
            if least_size(line) <= share.left:
                share.take(code_line(line, key=key))

    share.raise_portrait(GOOD_PORTRAIT * has_portrait)
    share.raise_base(_FAIR_BASE)
    take_lines(ranking.zone, key=True)
    doubtful = {layer.box for layer in share.lines if not layer.verified}
    for line in ranking.key:
        if line.ink.box in doubtful and share.left >= _WORTH_REFINING:
            share.exchange(code_within(line, 240))
    # A signature comes after the other lines in worth, but so does the smallest print among them.
    half = len(ranking.other) // 2
    take_lines(ranking.other[:half], key=False)
    for mark in ranking.marks:
        share.take(code_mark(mark))
    take_lines(ranking.other[half:], key=False)
    share.raise_portrait(BEST_PORTRAIT * has_portrait)
    share.raise_base(BEST_BASE)


def _needed(key: Sequence[LineLayer], has_portrait: bool) -> int:
    return sum(map(size_of, key)) + _LEAST_BASE + (FAIR_PORTRAIT if has_portrait else 0)
