"""Fields from the machine-readable zone of ICAO Doc 9303, each on its own, so that one misread spoils one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from wirephoto.card.text.zone import NEVER_EXPIRES, check_digit, number_holds
from wirephoto.results import Box
from wirephoto_service.desk.suggestions.candidates import Candidate, with_whole_name
from wirephoto_service.desk.suggestions.dates import latest_for, with_century
from wirephoto_service.records.pictures.layout import LineView

_ROW = re.compile("[A-Z0-9<]{26,48}")
_ROW_LENGTHS = (30, 36, 44)
_LONGEST_CARD_ROW = 32
_AS_DIGITS = str.maketrans("OQDILZSGB", "000112568")
_AS_LETTERS = str.maketrans("012568", "OIZSGB")
_DIGIT = "[0-9OQDILZSGB]"
_DATES = rf"(?P<birth_date>(?:{_DIGIT}|<){{7}})[^0-9](?P<expiry_date>(?:{_DIGIT}|<){{7}})"
# Passports, visas and the larger cards have number and dates on one row; cards of three rows part them.
_NUMBER_AND_DATES = re.compile(rf"(?P<number>.{{9}}(?:{_DIGIT}|<)).{{3}}{_DATES}(?P<more>[^<]*).*")
_CARD_NUMBER = re.compile(rf"[ACI1].{{4}}(?P<number>.{{9}}(?:{_DIGIT}|<))(?P<more>[^<]*).*")
_CARD_DATES = re.compile(rf"{_DATES}.*")
# A row of letters alone can pass for dates through the look-alikes above. Unknown dates are fillers, and
# leave only a year and their check digits.
_FEWEST_DIGITS = 3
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


def zone_candidates(lines: Sequence[LineView], today: date) -> list[Candidate]:
    """`lines` are given from the top down. A field whose check digit fails is left out."""
    texts = ((line, (line.text or "").replace(" ", "")) for line in lines)
    rows = [_Row(text, line) for line, text in texts if _ROW.fullmatch(text)]
    for place, row in enumerate(rows):
        above, below = rows[:place][-1:], rows[place + 1 :][:1]
        if len(row.text) > _LONGEST_CARD_ROW and (found := _with_dates(_NUMBER_AND_DATES, row)):
            # The kind of document and its state stand before the names, unless the row has lost its start.
            whole = [one for one in above if not one.text.startswith("<")]
            return [*_names(whole, skip=5), *_number(found, row), *_dates(found, row, today)]
        if found := _with_dates(_CARD_DATES, row):
            number = above and _CARD_NUMBER.fullmatch(above[0].text)
            numbers = _number(number, above[0]) if number else ()
            return [*_names(below, skip=0), *numbers, *_dates(found, row, today)]
    return []


def _with_dates(layout: re.Pattern[str], row: _Row) -> re.Match[str] | None:
    found = layout.fullmatch(row.text)
    digits = sum(map(str.isdigit, found["birth_date"] + found["expiry_date"])) if found else 0
    return found if digits >= _FEWEST_DIGITS else None


def _checked(field: str, value: str, found: re.Match[str], row: _Row) -> Candidate:
    return Candidate(field, value, "zone", row.line.verified, (row.box_of(*found.span(field)),), checked=True)


def _number(found: re.Match[str], row: _Row) -> Iterator[Candidate]:
    text = found["number"]
    if text.endswith("<"):  # A long number runs on in the optional data, and its check digit follows it.
        text += found["more"]
    number, digit = text[:-1], text[-1].translate(_AS_DIGITS)
    if number.strip("<") and digit != "<" and number_holds(number + digit):
        yield _checked("number", number.replace("<", ""), found, row)


def _dates(found: re.Match[str], row: _Row, today: date) -> Iterator[Candidate]:
    birth = date.min
    for field in ("birth_date", "expiry_date"):
        digits = found[field].translate(_AS_DIGITS)
        if digits.isdigit() and check_digit(digits[:6]) == digits[6]:
            year, month, day = (int(digits[start : start + 2]) for start in (0, 2, 4))
            with suppress(ValueError):
                read = with_century(year, month, day, latest_for(field, today))
                if field == "birth_date":
                    birth = read
                elif year == NEVER_EXPIRES or read < birth:
                    read = date(2000 + year, month, day)
                yield _checked(field, str(read), found, row)


def _names(rows: Sequence[_Row], *, skip: int) -> list[Candidate]:
    """Names that fill their row may have been cut short, and are left out."""
    found = _NAMES.fullmatch(rows[0].text[skip:].translate(_AS_LETTERS)) if rows else None
    if not found:
        return []
    line = rows[0].line
    parts = {field: text.replace("<", " ") for field, text in found.groupdict().items() if text}
    if len(parts) == 1:
        parts["name"] = parts["surname"]
    return with_whole_name([Candidate(*part, "zone", line.verified, (line.box,)) for part in parts.items()])
