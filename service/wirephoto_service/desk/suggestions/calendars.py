"""A date that is printed in another calendar, as a Gregorian one."""

import re
from collections.abc import Callable
from datetime import date

import nepali_datetime  # type: ignore[import-untyped]
from ethioqen import convert_ethiopian_to_gregorian
from ethioqen.exceptions import InvalidDateException
from hijridate import Hijri
from persiantools.jdatetime import JalaliDate

from wirephoto.results import DateOrder

_CONVERTERS: dict[str, Callable[[int, int, int], date]] = {
    "ethiopian": lambda *day: date(*convert_ethiopian_to_gregorian(*day)),
    "bikram_sambat": lambda *day: nepali_datetime.date(*day).to_datetime_date(),
    "hijri": lambda *day: date(*Hijri(*day).to_gregorian().datetuple()),
    "solar_hijri": lambda *day: JalaliDate(*day).to_gregorian(),  # type: ignore[no-untyped-call]
}


def gregorian(text: str, order: DateOrder, calendar: str) -> date | None:
    """None unless the text is three numbers with a whole year, and the calendar has that day."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(run := numbers[0]) == 8:
        numbers = [run[:4], run[4:6], run[6:]] if order == "ymd" else [run[:2], run[2:4], run[4:]]
    lengths = [len(number) for number in numbers]
    if len(numbers) != 3 or max(lengths) != 4 or calendar not in _CONVERTERS:
        return None
    # In a script that runs from right to left, a reader may give the year at either end.
    if lengths[0] == 4:
        order = "ymd"
    elif order == "ymd":
        order = "dmy"
    year, month, day = (numbers[order.index(letter)] for letter in "ymd")
    try:
        return _CONVERTERS[calendar](int(year), int(month), int(day)) if len(year) == 4 else None
    except (ValueError, OverflowError, InvalidDateException):
        return None
