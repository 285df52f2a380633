"""Whether a printed date can be a day of a calendar. Only the centre converts dates."""

import re
from calendar import isleap
from typing import Literal

from wirephoto.results import DateOrder

Calendar = Literal["gregorian", "ethiopian", "bikram_sambat", "hijri", "solar_hijri"]

_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_YEARS = range(1300, 2700)
"""Wide enough for the Hijri, Persian, Ethiopian and Buddhist eras."""
_MOST_DAYS: dict[Calendar, tuple[int, ...]] = {
    "gregorian": (31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31),
    "ethiopian": (30,) * 12 + (6,),
    "bikram_sambat": (32,) * 5 + (31,) * 2 + (30,) * 3 + (31,) * 2,
    "hijri": (30,) * 12,
    "solar_hijri": (31,) * 6 + (30,) * 6,
}
"""That each month has in any year."""
_LAST_HIJRI_YEAR = 1600


def can_be_day(text: str, order: DateOrder | None, calendar: Calendar | None) -> bool:
    parted = (_parted(text, one) for one in ([order] if order else _ORDERS))
    return any(_exists(*numbers, calendar) for numbers in parted if numbers)


def _parted(text: str, order: DateOrder) -> tuple[int, int, int] | None:
    """The year, month and day."""
    # Where a birthday is not known, a card gives the year alone, or XX or 00 for the rest.
    numbers = [
        run if int(run) or order[place % 3] == "y" else "01"
        for place, run in enumerate(re.findall(r"\d{1,16}", text.replace("XX", "00")))
    ]
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return (int(numbers[0]), 1, 1) if int(numbers[0]) in _YEARS else None
    if len(numbers) == 2 and re.search(r"[^\W\d]{3}", text):  # The month is a word.
        numbers.insert(order.index("m"), "01")
    elif len(numbers) == 1 and len(run := numbers[0]) in (6, 8):
        first = len(run) - 4 if order == "ymd" else 2
        numbers = [run[:first], run[first : first + 2], run[first + 2 :]]
    if len(numbers) != 3:
        return None
    day, month, year = (numbers[order.index(letter)] for letter in "dmy")
    if len(day) > 2 or len(month) > 2 or not (len(year) == 2 or int(year) in _YEARS):
        return None
    return int(year), int(month), int(day)


def _exists(year: int, month: int, day: int, calendar: Calendar | None) -> bool:
    calendar = calendar or _likely_calendar(year, month, day)
    if calendar == "gregorian" and (month, day) == (2, 29):
        return isleap(year)
    lengths = _MOST_DAYS[calendar]
    return 1 <= month <= len(lengths) and 1 <= day <= lengths[month - 1]


def _likely_calendar(year: int, month: int, day: int) -> Calendar:
    """For a design that names none: Gregorian, unless the date could only be of another."""
    if month == 13:
        return "ethiopian"
    if day == 32:
        return "bikram_sambat"
    if year in _YEARS and year < _LAST_HIJRI_YEAR:
        return "solar_hijri"
    return "gregorian"
