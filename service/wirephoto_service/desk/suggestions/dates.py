"""Dates as cards print them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from wirephoto.results import DateOrder
from wirephoto_service.records.db.folding import folded

LONGEST_VALIDITY_YEARS = 15
"""Of the documents that carry an expiry date, hardly any is issued for longer."""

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
_ANY_YEAR = r"(?P<year>(?:19|20)?\d\d)"
_DAY = r"(?P<day>\d\d?)"
_MONTH = r"(?P<month>\d\d?)"
# A passport names the month in its own language, and again in English or French.
_NAMED_MONTH = r"(?P<month>(?:[^\W\d_]{1,9}\.?\s*/\s*)?[^\W\d_]{3,9})"


def _form(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\d){pattern}(?!\d)")


_IN_ANY_ORDER = [
    _form(rf"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}"),
    _form(rf"{_DAY}[\s.-]*{_NAMED_MONTH}[\s.-]*{_ANY_YEAR}"),
    _form(rf"(?<![a-z])(?P<month>[a-z]{{3,9}})[\s.]*{_DAY}{_GAP}{_YEAR}"),
]
_WITH_WHOLE_YEAR: dict[DateOrder, list[re.Pattern[str]]] = {
    "dmy": [_form(f"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}")],
    "mdy": [_form(f"{_MONTH}{_GAP}{_DAY}{_GAP}{_YEAR}")],
    "ymd": [],
}
# A design's field is known to be a date, so it may lack gaps or a century.
_TWO_DIGITS = {"d": r"(?P<day>\d\d)", "m": r"(?P<month>\d\d)", "y": _ANY_YEAR}
_AS_WHOLE_FIELD = {
    order: re.compile(r"[\s./,-]*".join(_TWO_DIGITS[part] for part in order)) for order in _WITH_WHOLE_YEAR
}
_ANY_DATE = re.compile(rf"(?<!\d)\d\d?{_GAP}\d\d?{_GAP}(?:\d\d){{1,2}}(?!\d)")


def dates_in(text: str, order: DateOrder, latest: date) -> list[date]:
    """The dates that stand anywhere in a text. A year of two digits is the last such year up to `latest`."""
    text = _plain(text)
    forms = (*_WITH_WHOLE_YEAR[order], *_IN_ANY_ORDER)
    return [day for form in forms for match in form.finditer(text) if (day := _date(match, latest))]


def date_of_field(text: str, order: DateOrder, latest: date) -> date | None:
    if match := _AS_WHOLE_FIELD[order].fullmatch(_plain(text).strip(" .")):
        return _date(match, latest)
    found = set(dates_in(text, order, latest))
    return found.pop() if len(found) == 1 else None


def looks_like_a_date(text: str) -> bool:
    """Even one that cannot be told for sure, such as 01.11.10."""
    text = _plain(text)
    return bool(_ANY_DATE.search(text) or dates_in(text, "dmy", date.max))


def order_of(texts: Iterable[str]) -> DateOrder | None:
    """Whether a card's days come before its months. None if its dates do not settle it."""
    triples = [
        found for text in texts for found in re.findall(r"\b(\d\d?)[/-](\d\d?)[/-]\d{4}\b", _plain(text))
    ]
    if any(int(first) > 12 for first, _ in triples):
        return "dmy"
    if any(int(second) > 12 for _, second in triples):
        return "mdy"
    # Where months come first, dates are not written with dots or spaces.
    return "dmy" if all(int(first) == int(second) for first, second in triples) else None


def years_after(day: date, years: int) -> date:
    """The 29th of February has its anniversary on the 1st of March."""
    year = min(max(day.year + years, date.min.year), date.max.year)
    try:
        return day.replace(year=year)
    except ValueError:
        return date(year, 3, 1)


def latest_for(field: str, today: date) -> date:
    """What bounds the century of a field's date."""
    return years_after(today, 50) if field == "expiry_date" else today


def with_century(year: int, month: int, day: int, latest: date) -> date:
    """Raises ValueError if there is no such day."""
    if year < 100:
        year += 2000 if (2000 + year, month, day) <= (latest.year, latest.month, latest.day) else 1900
    return date(year, month, day)


def _plain(text: str) -> str:
    return re.sub(r"\d", lambda digit: str(int(digit[0])), folded(text))  # Arabic and other digits


def _date(match: re.Match[str], latest: date) -> date | None:
    with suppress(ValueError):
        return with_century(int(match["year"]), _month(match["month"]), int(match["day"]), latest)
    return None


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for word in reversed(text.split("/")):
        for month, names in enumerate(_MONTHS, 1):
            if word.strip().startswith(tuple(names.split())):
                return month
    return 0
