"""What one card's values suggest of every card's. One card proves little, so only the likely is proposed."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import groupby
from typing import get_args

from wirephoto.card.design.check_digits import CheckDigit, holds
from wirephoto.card.design.kinds import Rule, is_date
from wirephoto_service.designs.views import FieldChecks

_NAMES = ("surname", "given_names")
_FIGURES = re.compile(r"\d+(?:[ ./-]\d+){2}")
_PLAIN_NUMBER = re.compile(r"[A-Z\d]+(?:[ ./-][A-Z\d]+)*", re.ASCII)
_PREFIXED = re.compile(r"(?:[A-Z]{2,}[ ./-]?)?[\d ./-]+")
_ONLY_LATIN = re.compile("[DFGLQRUVWdfglqrtvwz]")
"""Letters that no Cyrillic or Greek one looks like."""
_LAST_HIJRI_YEAR = 1600
_SOLAR_HIJRI_LAG = 621
"""Years by which that calendar is behind the Gregorian. The lunar one is behind by some 40 fewer."""
_LONGEST_VALIDITY = 15
_FARTHEST_EXPIRY = 30


def checks_from(texts: Mapping[str, str]) -> dict[str, FieldChecks]:
    """`texts` are the fields whose reading is certain."""
    found = {
        name: FieldChecks(pattern=_pattern(name, text), script=_script(text) if name in _NAMES else None)
        for name, text in texts.items()
    }
    return {name: checks for name, checks in found.items() if checks != FieldChecks()}


def fitting_check_digits(number: str) -> list[str]:
    """One number in ten fits a scheme by chance, so these are told and not set."""
    varied = len(set(filter(str.isdecimal, number))) > 1
    return [scheme for scheme in get_args(CheckDigit) if varied and holds(scheme, number)]


def calendar_of(texts: Mapping[str, str], today: date) -> str | None:
    """Only where the dates cannot be Gregorian. Most Ethiopian dates can."""
    dates = {name: text for name, text in texts.items() if is_date(name) and _FIGURES.fullmatch(text)}
    years = {name: int(year[0]) for name, text in dates.items() if (year := re.search(r"\d{4}", text))}
    if not years:
        return None
    latest = max(years.values())
    if latest < _LAST_HIJRI_YEAR:
        return "hijri" if latest > today.year - _SOLAR_HIJRI_LAG + _LONGEST_VALIDITY else "solar_hijri"
    if years.get("birth_date", 0) > today.year or today.year + _FARTHEST_EXPIRY < latest < 2099:
        return "bikram_sambat"
    for calendar in ("gregorian", "ethiopian", "bikram_sambat"):
        if all(Rule(name=name, calendar=calendar).accepts(text) for name, text in dates.items()):
            return None if calendar == "gregorian" else calendar
    return None


def _pattern(name: str, text: str) -> str | None:
    if is_date(name):
        # Only a date that is padded with zeros is sure to be as long on every card.
        padded = _FIGURES.fullmatch(text) and re.search(r"(?<!\d)0\d(?!\d)", text)
        return re.sub(r"\d", "#", text) if padded else None
    if name != "number" or not _PLAIN_NUMBER.fullmatch(text):
        return None
    if _PREFIXED.fullmatch(text):
        shape = re.sub("[A-Z]", "@", re.sub(r"\d", "#", text))
    else:  # Where letters and digits mix, the next card may have them in other places.
        shape = re.sub(r"[A-Z\d]", "?", text)
    runs = ((symbol, len(list(run))) for symbol, run in groupby(shape))
    return "".join(f"{symbol}{{{count}}}" if count > 4 else symbol * count for symbol, count in runs)


def _script(text: str) -> str | None:
    for script in ("cyrillic", "greek", "latin"):
        if Rule(name="", script=script).accepts(text):
            return script if script != "latin" or _ONLY_LATIN.search(text) else None
    return None
