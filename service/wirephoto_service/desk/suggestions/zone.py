"""Fields from the machine-readable zone of ICAO Doc 9303, each on its own, so that one misread spoils one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from wirephoto.card.text.zone import check_digit
from wirephoto.results import Box
from wirephoto_service.desk.suggestions.dates import latest_for, with_century
from wirephoto_service.desk.suggestions.readings import Reading, with_whole_name
from wirephoto_service.records.pictures.layout import LineView

_ROW = re.compile("[A-Z0-9<]{26,48}")
_ROW_LENGTHS = (30, 36, 44)
_LONGEST_CARD_ROW = 32
_AS_DIGITS = str.maketrans("OQDILZSGB", "000112568")
_AS_LETTERS = str.maketrans("012568", "OIZSGB")
_DIGIT = "[0-9OQDILZSGB]"
_DATES = rf"(?P<birth_date>(?:{_DIGIT}|<){{7}})[^0-9](?P<expiry_date>(?:{_DIGIT}|<){{7}})"
# Passports, visas and the larger cards have number and dates on one row; cards of three rows part them.
_NUMBER_AND_DATES = re.compile(rf"(?P<number>.{{9}}{_DIGIT}).{{3}}{_DATES}.*")
_CARD_NUMBER = re.compile(rf"[ACI1].{{4}}(?P<number>.{{9}}{_DIGIT}|.{{9}}<[^<]+).*")
_CARD_DATES = re.compile(rf"{_DATES}.*")
# A row of letters alone can pass for dates through the look-alikes above.
_FEWEST_DIGITS = 10
_NAMES = re.compile("(?P<surname>[A-Z]+(?:<[A-Z]+)*)<<(?P<given_names>[A-Z]+(?:<[A-Z]+)*)?<+")


@dataclass(frozen=True)
class _Row:
    text: str
    line: LineView

    def box_of(self, start: int, end: int) -> Box:
        """Round some characters and one more each way. All are as wide, so only a miscount can mislead."""
        x, y, width, height = self.line.box
        count = len(self.text)
        if count not in _ROW_LENGTHS:
            return self.line.box
        left, right = width * max(start - 1, 0) // count, width * min(end + 1, count) // count
        return x + left, y, right - left, height


def zone_readings(lines: Sequence[LineView], today: date) -> list[Reading]:
    """`lines` are given from the top down. A field whose check digit fails is left out."""
    texts = ((line, (line.text or "").replace(" ", "")) for line in lines)
    rows = [_Row(text, line) for line, text in texts if _ROW.fullmatch(text)]
    for place, row in enumerate(rows):
        above, below = rows[:place][-1:], rows[place + 1 :][:1]
        if sum(map(str.isdigit, row.text)) < _FEWEST_DIGITS:
            continue
        if len(row.text) > _LONGEST_CARD_ROW and (found := _NUMBER_AND_DATES.fullmatch(row.text)):
            # The kind of document and its state stand before the names, unless the row has lost its start.
            whole = [one for one in above if not one.text.startswith("<")]
            return [*_names(whole, skip=5), *_number(found, row), *_dates(found, row, today)]
        if found := _CARD_DATES.fullmatch(row.text):
            number = above and _CARD_NUMBER.fullmatch(above[0].text)
            numbers = _number(number, above[0]) if number else ()
            return [*_names(below, skip=0), *numbers, *_dates(found, row, today)]
    return []


def _checked(field: str, value: str, found: re.Match[str], row: _Row) -> Reading:
    return Reading(field, value, "zone", row.line.verified, (row.box_of(*found.span(field)),), checked=True)


def _number(found: re.Match[str], row: _Row) -> Iterator[Reading]:
    text = found["number"]
    # A long number runs on after a filler, and its check digit follows it.
    number, digit = text[:9] + text[10:-1], text[-1].translate(_AS_DIGITS)
    if number.strip("<") and check_digit(number) == digit:
        yield _checked("number", number.replace("<", ""), found, row)


def _dates(found: re.Match[str], row: _Row, today: date) -> Iterator[Reading]:
    for field in ("birth_date", "expiry_date"):
        digits = found[field].translate(_AS_DIGITS)
        if digits.isdigit() and check_digit(digits[:6]) == digits[6]:
            year, month, day = (int(digits[start : start + 2]) for start in (0, 2, 4))
            with suppress(ValueError):
                yield _checked(
                    field, str(with_century(year, month, day, latest_for(field, today))), found, row
                )


def _names(rows: Sequence[_Row], *, skip: int) -> list[Reading]:
    """Names that fill their row may have been cut short, and are left out."""
    found = _NAMES.fullmatch(rows[0].text[skip:].translate(_AS_LETTERS)) if rows else None
    if not found:
        return []
    line = rows[0].line
    parts = {field: text.replace("<", " ") for field, text in found.groupdict().items() if text}
    if len(parts) == 1:
        parts["name"] = parts["surname"]
    return with_whole_name([Reading(*part, "zone", line.verified, (line.box,)) for part in parts.items()])
