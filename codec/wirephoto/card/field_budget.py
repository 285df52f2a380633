"""Sharing a budget out on a card of a known design: every field, then the face, and no SMS beyond them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wirephoto.card.design.fields import Field
from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.format.layers import HEADER_BYTES, FieldLine, room, size_of
from wirephoto.card.format.summary import Summary
from wirephoto.card.head import BEST_PORTRAIT, FAIR_PORTRAIT, GOOD_PORTRAIT, LEAST_PORTRAIT
from wirephoto.card.text.coding import code_line, code_within, in_place_of, is_plain
from wirephoto.card.text.printed import Printed
from wirephoto.options import MOST_SMS, Options

BASE_BYTES = 30
_ONE_PARITY_UP_TO = 9
"""SMS of data. At 5% loss, a second parity SMS for so few costs more than it saves in asking again."""
_CLEAN_FROM, _CLEAN_SHARE = 5, 0.2
"""The SMS of data from which lines are drawn cleaner, and about what share of their bytes that takes."""
_SQUEEZED, _CLEARER, _REFINED = 0.75, 2.0, 2.4
"""What a line of plain pixels gets of its first size: at least, before a good portrait, and at most."""


@dataclass(frozen=True)
class FieldShare:
    lines: list[FieldLine]
    barcodes: list[BarcodeLayer]
    left_out: list[str]
    """The fields that did not fit."""
    portrait: int
    marks: int
    base: int
    needed: int
    """The room that would carry every field and a fair portrait."""


def share_fields(
    fields: Sequence[Field],
    barcodes: Sequence[BarcodeLayer],
    options: Options,
    summary: Summary,
    *,
    fixed: int,
    marks: int,
    has_portrait: bool,
) -> FieldShare:
    """`fixed` bytes are spoken for, and the marks would like `marks`."""
    clean = len(options.part_sizes) >= _CLEAN_FROM
    rows = [(row, _coded(one, row, clean=clean)) for one in fields for row in one.rows]
    least, fair, good = (size * has_portrait for size in (LEAST_PORTRAIT, FAIR_PORTRAIT, GOOD_PORTRAIT))
    text = sum(size_of(line) for _, line in rows)
    rooms = [room(_sizes(options, count), summary) for count in range(1, len(options.part_sizes) + 1)]
    needed = fixed + text + BASE_BYTES + marks // 2 + fair + sum(map(size_of, barcodes))
    fitting = list(barcodes) if needed - fair + least <= rooms[-1] else []
    fixed += sum(map(size_of, fitting))
    plain = max(1, sum(size_of(line) for _, line in rows if is_plain(line.line)))
    clearer = (_CLEARER - 1) * plain
    # Only a line that is not verified is worth one more SMS. The portrait pays for making others cleaner.
    doubtful = sum(size_of(line) for _, line in rows if not line.line.verified)
    extra = (_CLEARER - 1) * doubtful - min(clean * _CLEAN_SHARE * (text - plain), good - fair)
    enough = fixed + text + extra + BASE_BYTES + marks + good
    left = next((size for size in rooms if size >= enough), rooms[-1]) - fixed

    spare = left - text - BASE_BYTES - marks
    change = min(spare - fair, clearer) + max(spare - clearer - good, 0)
    lines = _refitted(rows, min(max(1 + change / plain, _SQUEEZED), _REFINED))
    left_out = []
    for one in reversed(fields):
        if sum(map(size_of, lines)) > left and one.rows:
            lines = [line for line in lines if line.field != one.place]
            left_out.append(one.name)
    left -= sum(map(size_of, lines))
    base = BASE_BYTES if left >= BASE_BYTES + least or BASE_BYTES <= left < least else 0
    # A mark may be why the card is refused, so it gets half its wish even at the face's cost.
    for_marks = max(0, min(marks, max(left - base - fair, min(marks // 2, left - base - least))))
    portrait = min(left - base - for_marks, BEST_PORTRAIT) if has_portrait else 0
    portrait *= portrait >= LEAST_PORTRAIT
    return FieldShare(lines, fitting, left_out, portrait, for_marks, left - portrait - for_marks, needed)


def parity_for(size: int, options: Options) -> int:
    """The parity that suits a payload of this size."""
    few = size <= sum(_sizes(options, _ONE_PARITY_UP_TO))
    return min(options.spare, 1) if options.parity is None and few else options.spare


def _sizes(options: Options, count: int) -> list[int]:
    return replace(options, sms=min(count, MOST_SMS), parity=0).part_sizes


def _coded(field: Field, row: Printed, *, clean: bool) -> FieldLine:
    line = code_line(row, clean=clean)
    # A reading of what is partly hidden would look whole.
    return FieldLine(field.place, replace(line, text=None) if field.fault else line)


def _refitted(rows: Sequence[tuple[Printed, FieldLine]], scale: float) -> list[FieldLine]:
    """The lines, those of plain pixels at `scale` times their bytes. None that is verified stops being so."""
    if abs(scale - 1) < 0.08:
        return [line for _, line in rows]

    def refitted(row: Printed, line: FieldLine) -> FieldLine:
        other = code_within(row, int(scale * size_of(line)) - HEADER_BYTES) if is_plain(line.line) else None
        if other is None:
            return line
        return FieldLine(line.field, in_place_of(line.line, replace(other, text=line.line.text), row))

    return [refitted(row, line) for row, line in rows]
