"""Sharing a budget out among a card's layers, in the order of their worth to the operator."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from wirephoto.card import packing
from wirephoto.card.checking import code_finely, code_line, code_mark, least_size
from wirephoto.card.finding import FlatCard
from wirephoto.card.ink import lift_lines
from wirephoto.card.layers import Layer, LineLayer, size_of
from wirephoto.card.packing import MOST_LAYERS, TALLEST, Summary
from wirephoto.card.pictures import code_base, code_portrait, exposed
from wirephoto.card.ranking import Ranking, rank
from wirephoto.card.survey import Printed
from wirephoto.errors import NoCardError, OptionError
from wirephoto.options import MOST_SMS, Options
from wirephoto.results import Advice
from wirephoto.wire.frames import OVERHEAD
from wirephoto_models.lines import RATES

# Bytes for the portrait: under the first it is no likeness, at the second it usually matches the holder,
# at the third it nearly always does, and past the last little is gained.
_LEAST_PORTRAIT, FAIR_PORTRAIT, GOOD_PORTRAIT, _BEST_PORTRAIT = 130, 240, 430, 700
_LEAST_BASE, _FAIR_BASE, _BEST_BASE = 40, 110, 220
_AMPLE_ROOM = 1900
"""From here on key lines start at a higher rate: they look better, and fewer tries are needed."""
_WORTH_REFINING = 100
_MOST_LINES = 80


@dataclass
class _Share:
    """The lines taken so far, and the bytes set aside for the pictures, which are coded last."""

    left: int
    lines: list[LineLayer] = field(default_factory=list)
    portrait: int = 0
    base: int = 0

    def take(self, line: LineLayer | None) -> bool:
        if line is None or size_of(line) > self.left or len(self.lines) >= MOST_LAYERS - 2:
            return False
        self.lines.append(line)
        self.left -= size_of(line)
        return True

    def exchange(self, better: LineLayer) -> None:
        place = [line.box for line in self.lines].index(better.box)
        if (more := size_of(better) - size_of(self.lines[place])) <= self.left:
            self.lines[place], self.left = better, self.left - more

    def raise_portrait(self, to: int) -> None:
        more = max(0, min(self.left, to - self.portrait))
        self.portrait, self.left = self.portrait + more, self.left - more

    def raise_base(self, to: int) -> None:
        more = max(0, min(self.left, to - self.base))
        self.base, self.left = self.base + more, self.left - more


def encode_card(card: FlatCard, options: Options) -> tuple[bytes, list[Advice]]:
    """The payload, which may take fewer SMS than the budget, and what the agent should know about it."""
    height = 4 * round(len(card.image) / 4)
    if not 0 < height <= TALLEST:
        raise NoCardError("the outline is too long and narrow to be a card")
    boxes = sorted(card.lines, key=lambda box: -box[3])[:_MOST_LINES]
    printed = [Printed(ink) for ink in lift_lines(card.image, boxes)]
    ranking = rank(printed, height, card.portrait)
    room = packing.room(options.part_sizes)
    rates = RATES[1:] if room >= _AMPLE_ROOM else RATES
    key = [layer for line in ranking.key if (layer := code_line(line, key=True, rates=rates))]
    if rates != RATES and _needed(key, card) > room:
        key = [layer for line in ranking.key if (layer := code_line(line, key=True))]

    share = _Share(room)
    share.raise_base(_LEAST_BASE)
    if card.portrait and room >= 4 * FAIR_PORTRAIT:
        share.raise_portrait(FAIR_PORTRAIT)
    left_out = [layer for layer in key if not share.take(layer)]
    _spend_the_rest(share, ranking, has_portrait=card.portrait is not None)
    pictures = _code_pictures(card, share)

    advice = list(card.advice)
    if left_out or (card.portrait and share.portrait < _LEAST_PORTRAIT):
        sms = _sms_for(_needed(key, card), options)
        wanted = f"needs {sms} SMS for all key lines" if left_out else f"needs {sms} SMS for the portrait"
        if not share.lines and key:
            raise OptionError(f"a budget of {options.sms} SMS carries nothing of this card: it {wanted}")
        advice.append(Advice("needs_more_sms", f"This card {wanted}.", sms))
    if any(line.failed_check for line in ranking.zone):
        advice.append(
            Advice("check_digit", "The machine-readable zone fails its check digits. Check for glare.")
        )
    summary = Summary(height, len(printed) - len(share.lines), bool(left_out))
    # The portrait is long, so it goes last, where a lost SMS cannot take lines along with it.
    return packing.pack_card(summary, [*share.lines, *pictures], options.frame_size - OVERHEAD), advice


def _spend_the_rest(share: _Share, ranking: Ranking, has_portrait: bool) -> None:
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
            share.exchange(code_finely(line))
    # A signature comes after the other lines in worth, but so does the smallest print among them.
    half = len(ranking.other) // 2
    take_lines(ranking.other[:half], key=False)
    for mark in ranking.marks:
        share.take(code_mark(mark))
    take_lines(ranking.other[half:], key=False)
    share.raise_portrait(_BEST_PORTRAIT * has_portrait)
    share.raise_base(_BEST_BASE)


def _code_pictures(card: FlatCard, share: _Share) -> list[Layer]:
    image = exposed(card.image)
    portrait = None
    if card.portrait and share.portrait >= _LEAST_PORTRAIT:
        portrait = code_portrait(image, card.portrait, share.portrait)
    spare = share.portrait - (size_of(portrait) if portrait else 0)
    base = code_base(image, card.lines, min(share.base + spare, _BEST_BASE))
    return [layer for layer in (base, portrait) if layer]


def _needed(key: Sequence[LineLayer], card: FlatCard) -> int:
    return sum(map(size_of, key)) + _LEAST_BASE + (FAIR_PORTRAIT if card.portrait else 0)


def _sms_for(size: int, options: Options) -> int:
    """The smallest budget, with the parity that it would get, that has room for `size` bytes."""
    for sms in range(options.sms + 1, MOST_SMS):
        if packing.room(replace(options, sms=sms).part_sizes) >= size:
            return sms
    return MOST_SMS
