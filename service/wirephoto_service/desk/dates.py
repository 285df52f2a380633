"""Dates as cards print them."""

import re
from contextlib import suppress
from datetime import date

from wirephoto_service.records.pictures.terms import folded

# How each month begins in English, French, Spanish, Portuguese, German, Italian and Dutch.
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt out ott",
    "nov",
    "dec dez dic",
)
_GAP = r"\s*[\s./,-]\s*"
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_FORMS = [
    re.compile(rf"(?<!\d){form}(?!\d)")
    for form in (
        rf"(?P<day>\d\d?){_GAP}(?P<month>\d\d?){_GAP}{_YEAR}",
        rf"{_YEAR}{_GAP}(?P<month>\d\d?){_GAP}(?P<day>\d\d?)",
        rf"(?P<day>\d\d?)[\s.-]*(?P<month>[a-z]{{3,9}})(?:\s*/\s*[a-z]{{3,9}})?[\s.-]*{_YEAR}",
        rf"(?<![a-z])(?P<month>[a-z]{{3,9}})[\s.]*(?P<day>\d\d?){_GAP}{_YEAR}",
    )
]


def dates_in(text: str, *, month_first: bool = False) -> list[date]:
    """Years of two digits are left alone: nothing on a line tells their century."""
    found = []
    text = re.sub(r"\d", lambda digit: str(int(digit[0])), folded(text))  # Arabic and other digits
    for form in _FORMS:
        for match in form.finditer(text):
            day, month = int(match["day"]), _month(match["month"])
            if month_first and form is _FORMS[0]:
                day, month = month, day
            with suppress(ValueError):
                found.append(date(int(match["year"]), month, day))
    return found


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next((month for month, names in enumerate(_MONTHS, 1) if text.startswith(tuple(names.split()))), 0)
