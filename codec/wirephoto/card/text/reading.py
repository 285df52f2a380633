"""Reading a card's lines. Each reader runs here, once for each line."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from wirephoto.card.format.line.learned import MOST_COLUMNS
from wirephoto.card.geometry import Pixels, holds_middle
from wirephoto.card.text import rings, scripts
from wirephoto.card.text.captions import parted_from_captions
from wirephoto.card.text.certainty import ReadTwice, judged
from wirephoto.card.text.ink import Ink, lift_lines
from wirephoto.card.text.line import RawLine, TextLine
from wirephoto.card.text.rows import rows_in, whole_rows
from wirephoto.card.text.scripts import Spelling
from wirephoto.card.text.second_reader import Views
from wirephoto.card.text.zone import tidied
from wirephoto.card.text.zone_rows import zone_among
from wirephoto.results import Box
from wirephoto_models import lines, ocr
from wirephoto_models.lines import COLUMN_WIDTH, COLUMNS_PER_CHARACTER, STRIP_HEIGHT

_MOST_LINES = 80
_SMALL_PRINT = 26
"""A higher line, in pixels, may be a value. Read coarsely it loses its stops, and cannot be verified."""
_WIDER = 1.18
_WIDEST_TYPE = 1.25
"""As a share of its height."""
_NUMBERED = re.compile(r"\s*\d[a-z]?(?:(\.)| )")
_FEWEST_NUMBERED = 3


class Rule(Protocol):
    """What a design says about one field's value."""

    @property
    def script(self) -> str | None: ...

    @property
    def pattern(self) -> object: ...

    def accepts(self, text: str) -> bool: ...


def read_card(card: Pixels, boxes: Sequence[Box]) -> list[TextLine]:
    """The lines of a card of no known design in the detector's boxes, each value apart from its caption."""
    boxes = whole_rows(card, sorted(boxes, key=lambda box: -box[3])[:_MOST_LINES])
    raw = [_read_once(ink, _SMALL_PRINT) for ink in lift_lines(card, boxes)]
    if (parted := parted_from_captions(boxes, raw)) != boxes:
        # Reading is dear, so the lines that stay as they were are not read again.
        known = {(line.ink.origin, line.ink.extent): line for line in raw}
        inks = lift_lines(card, parted)
        raw = [known.get((ink.origin, ink.extent)) or _read_once(ink, _SMALL_PRINT) for ink in inks]
    return _doubting_lost_stops(_read_with_zone(raw))


def read_zone_rows(card: Pixels, box: Box) -> list[TextLine]:
    """The rows of print in the box of a machine-readable zone, from the top."""
    inks = [ink for ink in lift_lines(card, rows_in(card, box)) if holds_middle(box, ink.box)]
    return [row if row.zone else row.doubted() for row in _read_with_zone([_read_once(ink) for ink in inks])]


def read_fields(fields: Sequence[Sequence[Ink]], rules: Sequence[Rule | None]) -> list[list[TextLine]]:
    """Each row of each field. They are read in one call, since each tells of the others' script."""
    seen = [[_read_again(_read_once(ink)) for ink in rows] for rows in fields]
    among_cyrillic = _has_cyrillic([row for rows in seen for row in rows])
    read = [_field(rows, rule, among_cyrillic) for rows, rule in zip(seen, rules, strict=True)]
    proof = [row.text for rows in read for row in rows if row.certain]
    return [
        rows if rule and rule.script else _doubting_look_alikes(rows, proof)
        for rows, rule in zip(read, rules, strict=True)
    ]


def first_reading(pixels: Pixels, rows: int) -> ocr.Reading:
    reading = ocr.read([pixels], rows)[0]
    return replace(reading, text=tidied(reading.text))


def _read_once(ink: Ink, most_coarse: int = ocr.COARSE) -> RawLine:
    left, top, right, bottom = ink.surround()
    rows = ocr.FINE if bottom - top > most_coarse else ocr.COARSE
    return RawLine(ink, first_reading(ink.photo[top:bottom, left:right], rows))


def _read_again(line: RawLine, zone_text: str | None = None) -> ReadTwice:
    """By the second reader, at widths at which characters are about as large as it was trained on."""
    if zone_text:
        # With the true count, two characters take exactly three columns, and a row of fillers repeats.
        return _read_at(line, COLUMNS_PER_CHARACTER * len(zone_text))
    width, steps = line.ink.extent[2], np.diff(line.reading.positions)
    by_pitch = 0.9 * width / np.median(steps) if len(steps) > 2 else 0
    count = max(len(line.reading.text.strip()), by_pitch, width / (_WIDEST_TYPE * line.size))
    seen = _read_at(line, COLUMNS_PER_CHARACTER * count + 0.5)
    # The first reader skips letters that it does not know, and squeezed too far the second drops some too.
    if seen.foreign and (spelt := max(map(len, seen.views.spellings()))) > count:
        return _read_at(line, COLUMNS_PER_CHARACTER * spelt + 0.5)
    return seen


def _read_at(line: RawLine, wanted: float) -> ReadTwice:
    columns = min(max(round(wanted), 4), MOST_COLUMNS - 1)
    widths = columns, columns + 1, min(max(round(_WIDER * columns), columns + 2), MOST_COLUMNS)
    strips = tuple(line.ink.strip(width * COLUMN_WIDTH, STRIP_HEIGHT) for width in widths)
    return ReadTwice(line.ink, line.reading, strips, Views([lines.read(strip) for strip in strips]))


def _read_with_zone(raw: Sequence[RawLine]) -> list[TextLine]:
    zone = zone_among(raw)
    seen = [_read_again(line, zone[line].text if line in zone else None) for line in raw]
    among_cyrillic = _has_cyrillic([twice for line, twice in zip(raw, seen, strict=True) if line not in zone])
    read = []
    for line, twice in zip(raw, seen, strict=True):
        row = zone.get(line)
        if row and row.text:
            one = judged(twice, Spelling(row.text), zone=True)
        else:
            one = judged(twice, scripts.in_its_scripts(twice.shapes, among_cyrillic=among_cyrillic))
        read.append(replace(one, certain=one.certain and row.sure, implausible=row.fails) if row else one)
    return _doubting_look_alikes(read, [line.text for line in read if line.certain])


def _field(rows: Sequence[ReadTwice], rule: Rule | None, among_cyrillic: bool) -> list[TextLine]:
    script = rule.script if rule else None
    spellings = [scripts.in_script(row.shapes, script, among_cyrillic=among_cyrillic) for row in rows]
    if rule and len(rows) == 1 and (told := _told_by(rule, spellings[0].text or "")):
        return [judged(rows[0], replace(spellings[0], text=told), rings_told=True)]
    read = [judged(row, spelling) for row, spelling in zip(rows, spellings, strict=True)]
    text = " ".join(row.text for row in read)
    if not rule or not read or rule.accepts(text):
        return read
    # An I that was read as a 1 is the reader's fault, and no reason to suspect the card.
    misread = bool(rule.pattern) and any(map(rule.accepts, rings.swapped(text, list(range(len(text))))))
    sure = all(row.certain for row in read) and not misread
    return [replace(row, certain=False, implausible=sure) for row in read]


def _told_by(rule: Rule, text: str) -> str | None:
    """The one way to read the text's open rings that the rule accepts, if it has any and there is one."""
    # A rule with no pattern takes words too, so it would let a letter mend an impossible date.
    if not rule.pattern or not (places := rings.open_rings(text)):
        return None
    accepted = list(filter(rule.accepts, (text, *rings.swapped(text, places))))
    return accepted[0] if len(accepted) == 1 else None


def _has_cyrillic(seen: Sequence[ReadTwice]) -> bool:
    """Whether some line surely has Cyrillic in it, and not just a blot that looks so."""
    foreign = [(line, line.shapes) for line in seen if line.foreign]
    return any(
        scripts.has_cyrillic(text) and len(text) > 2 and line.is_likely(text) for line, text in foreign
    )


def _doubting_look_alikes(read: Sequence[TextLine], proof: Sequence[str]) -> list[TextLine]:
    """A line that another script could have printed is certain only if some line is surely Latin."""
    if any(map(scripts.is_surely_latin, proof)):
        return list(read)
    return [line.doubted() if scripts.only_looks_latin(line.text) else line for line in read]


def _doubting_lost_stops(read: Sequence[TextLine]) -> list[TextLine]:
    """Where a card numbers its lines with a stop, as licences do, a number without one lost it to blur."""
    numbered = {line: found[1] for line in read if (found := _NUMBERED.match(line.reading.text))}
    if sum(map(bool, numbered.values())) < _FEWEST_NUMBERED:
        return list(read)
    return [line.doubted() if line in numbered and not numbered[line] else line for line in read]
