"""What a field's name says that it holds, and whether a reading can be that."""

import re
from datetime import date

from wirephoto.results import DateOrder

_NAMES = ("surname", "given_names")
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_LEAP_YEAR = 2000
_YEARS = range(1300, 2700)
"""Wide enough for the Hijri, Persian, Ethiopian and Buddhist eras."""


def is_date(name: str) -> bool:
    return name.endswith("_date")


def is_plausible(name: str, text: str, order: DateOrder | None) -> bool:
    """False only where the reading cannot be a value of the field's kind."""
    digits = sum(character.isdigit() for character in text)
    if name in _NAMES:
        return not digits
    if name == "number":
        return digits > 0
    # An expiry may be a word such as PERMANENT.
    return (
        not is_date(name) or not digits or any(_is_day(text, one) for one in ([order] if order else _ORDERS))
    )


def _is_day(text: str, order: DateOrder) -> bool:
    # Where a birthday is not known, a card gives the year alone, or XX or 00 for the rest.
    numbers = [
        run if int(run) or order[place % 3] == "y" else "01"
        for place, run in enumerate(re.findall(r"\d+", text.replace("XX", "00")))
    ]
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return int(numbers[0]) in _YEARS
    if len(numbers) == 2 and re.search(r"[^\W\d]{3}", text):  # The month is a word.
        numbers.insert(order.index("m"), "01")
    elif len(numbers) == 1 and len(run := numbers[0]) in (6, 8):
        first = len(run) - 4 if order == "ymd" else 2
        numbers = [run[:first], run[first : first + 2], run[first + 2 :]]
    if len(numbers) != 3:
        return False
    day, month, year = (numbers[order.index(letter)] for letter in "dmy")
    if len(day) > 2 or len(month) > 2 or not (len(year) == 2 or int(year) in _YEARS):
        return False
    try:
        date(int(year) if len(year) == 4 else _LEAP_YEAR, int(month), int(day))
    except ValueError:
        return False
    return True
