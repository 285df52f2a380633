"""The machine-readable zone of ICAO Doc 9303: its fields and check digits."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

LENGTHS = (30, 36, 44)
"""Of a row: on cards, on larger cards and visas, and in passports."""
NEVER_EXPIRES = 99
"""The year that a document with no end gives as its expiry. It means 2099."""

_ZONE_LINE = re.compile("[A-Z0-9<]{28,46}")
_WEIGHTS = (7, 3, 1)
_DATES = r"(?P<birth>[0-9<]{7})[MFX<](?P<expiry>[0-9<]{7})"
# Passports, visas and the larger cards have number and dates on one line; cards of three lines part them.
_NUMBER_AND_DATES = re.compile(rf"(?P<number>[A-Z0-9<]{{9}}[0-9<])[A-Z0-9<]{{3}}{_DATES}(?P<more>[A-Z0-9<]*)")
_CARD_NUMBER = re.compile(r"[ACI][A-Z0-9<]{4}(?P<number>[A-Z0-9<]{9}[0-9<])(?P<more>[A-Z0-9<]*)")
_CARD_DATES = re.compile(rf"{_DATES}[A-Z0-9<]*")
_NAMES_WITH_DIGITS = re.compile("(?:[01]?[A-Z< ])+")
_NAME = re.compile("[A-Z<]+")
# A zone gives no century, and the codec has no clock.
_LATEST_BIRTH = date(2039, 12, 31)
_LATEST_EXPIRY = date(2079, 12, 31)


@dataclass(frozen=True)
class Zone:
    surname: str
    given_names: str
    number: str
    birth_date: date | None
    """The zone gives no century, so this one is a guess. The desk makes its own, from the day's date."""
    expiry_date: date | None
    failed_checks: tuple[str, ...]
    """Any of number, birth_date, expiry_date, personal_number and composite."""


def check_digit(text: str) -> str:
    values = (0 if character == "<" else int(character, 36) for character in text)
    return str(sum(value * _WEIGHTS[place % 3] for place, value in enumerate(values)) % 10)


def number_holds(text: str) -> bool:
    """Whether a document's number ends in its check digit.

    A number of over nine characters has a filler as its tenth. The standard leaves that filler out of the
    sum, and Belgium's cards count it.
    """
    number, digit = text[:-1], text[-1].replace("<", "0")
    return digit in (check_digit(number[:9] + number[10:]), check_digit(number))


def tidied(text: str) -> str:
    """Corrects what a zone cannot hold: a bar for an I, and a 0 or a 1 in its code or among its names."""
    letters = text.replace("|", "I")
    if not is_zone_line(letters):
        return text
    if _NAMES_WITH_DIGITS.fullmatch(letters):
        return letters.replace("0", "O").replace("1", "I")
    return "I" + letters[1:] if letters.startswith("1<") else letters


def is_zone_line(text: str) -> bool:
    return "<" in text and _ZONE_LINE.fullmatch(text.replace(" ", "")) is not None


def kinds_of(rows: Sequence[str]) -> list[str] | None:
    """What each position of these rows may hold, or None if they have no layout of the standard.

    `a` is a letter and `9` a digit. Either may stand at `x`, which a check digit covers, and at `?`.
    """
    lengths, dates = [len(row) for row in rows], "9999999a9999999"
    if lengths == [30] * 3:
        return ["a" * 5 + "x" * 9 + "9" + "x" * 15, f"{dates}aaa{'x' * 11}9", "a" * 30]
    start = f"{'x' * 9}9aaa{dates}"
    if lengths in ([36], [44]):
        return [
            start.ljust(lengths[0], "?")
            if sum(map(str.isdigit, rows[0])) > len(dates) // 2
            else "a" * lengths[0]
        ]
    if lengths not in ([36] * 2, [44] * 2):
        return None
    checks = "" if rows[0].startswith("V") else "9" if lengths[0] == 36 else "99"
    return ["a" * lengths[0], start.ljust(lengths[0] - len(checks), "x" if checks else "?") + checks]


def read_zone(lines: Sequence[str]) -> Zone | None:
    """The zone among a card's lines, given from top to bottom, or None if its number and dates are absent."""
    rows = ["", *(row for line in lines if _ZONE_LINE.fullmatch(row := line.replace(" ", ""))), ""]
    return min(_zones(rows), key=lambda zone: len(zone.failed_checks), default=None)


def _zones(rows: Sequence[str]) -> Iterator[Zone]:
    for above, row, below in zip(rows, rows[1:], rows[2:], strict=False):
        if len(row) > 32 and (found := _NUMBER_AND_DATES.fullmatch(row)):
            checked = {}
            # Visas end their line with no check digit, and only the line above tells a visa.
            if above and not above.startswith("V"):
                checked["composite"] = row[:10] + row[13:20] + row[21:]
                if len(row) == 44:
                    checked["personal_number"] = row[28:43]
            yield _zone(above[5:], _whole_number(found), found, checked)
        elif (first := _CARD_NUMBER.fullmatch(above)) and (found := _CARD_DATES.fullmatch(row)):
            composite = above[5:] + row[:7] + row[8:15] + row[18:]
            yield _zone(below, _whole_number(first), found, {"composite": composite})


def _whole_number(found: re.Match[str]) -> str:
    """With its check digit. A long number runs on into the optional data."""
    number = found["number"]
    return number + found["more"].split("<")[0] if number.endswith("<") else number


def _zone(name: str, number: str, dates: re.Match[str], more_checked: dict[str, str]) -> Zone:
    checked = {"birth_date": dates["birth"], "expiry_date": dates["expiry"], **more_checked}
    failed = [
        field for field, text in checked.items() if check_digit(text[:-1]) != text[-1].replace("<", "0")
    ]
    if not number_holds(number):
        failed.insert(0, "number")
    surname, _, given = name.partition("<<") if _NAME.fullmatch(name) else ("", "", "")
    lasting = dates["expiry"].startswith(str(NEVER_EXPIRES))
    expiry = _date(dates["expiry"], date.max if lasting else _LATEST_EXPIRY)
    return Zone(
        surname=surname.replace("<", " ").strip(),
        given_names=" ".join(given.replace("<", " ").split()),
        number=number[:-1].replace("<", ""),
        birth_date=_date(dates["birth"], min(expiry or date.max, _LATEST_BIRTH)),
        expiry_date=expiry,
        failed_checks=tuple(failed),
    )


def _date(digits: str, latest: date) -> date | None:
    try:
        year, month, day = (int(digits[start : start + 2]) for start in (0, 2, 4))
        return date(
            2000 + year if (2000 + year, month, day) <= latest.timetuple()[:3] else 1900 + year, month, day
        )
    except ValueError:
        return None
