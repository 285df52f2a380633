"""Suggests a card's fields: from its machine-readable zone, or else from what its lines look like."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Literal

from wirephoto.card.text.zone import Zone, is_zone_line, read_zone
from wirephoto.results import Line, Picture
from wirephoto_service.desk.dates import dates_in
from wirephoto_service.records.pictures.prefill import FieldName, Prefill, Suggestion
from wirephoto_service.records.pictures.terms import folded
from wirephoto_service.records.reviews.views import LONGEST_FIELD

Suggestions = dict[FieldName, Suggestion]
Texts = dict[int, str]
"""Readings by the index of their line, from the top of the card down."""

_YOUNGEST_HOLDER_YEARS = 12
_NUMBER = re.compile(r"(?:\b[A-Z]{1,3}[ -])?\b[A-Z0-9]*\d[A-Z0-9]*(?:[ ./-][A-Z0-9]*\d[A-Z0-9]*)*")
_NAME = re.compile(r"[^\W\d_]+(?:[ ,.'’-]+[^\W\d_]+)*\.?")
# How the words of titles and captions begin, in the commoner languages of identity documents.
_NOT_NAMES = re.compile(
    r"\b(republi|repubbli|bundes|kingdom|royaume|reino|united|union\b|federa|govern|gouvern|minist|state\b"
    r"|identi|national|nacional|card\b|cart[ae]\b|cartao|document|pass[ae]?port|pasaport|personal|citizen"
    r"|driv|licen[cs]|permi[st]|residen|specimen|signat|date\b|birth|naissance|expir|valid|issu|autori|authori"
    r"|sexe?\b|male\b|female|height|taille|place\b|lieu\b|number|numero|holder|titulaire"
    r"|(sur|fore)?names?\b|given|(pre)?noms?\b|nombres?\b|apellido|cognome|vorname)"
)


def prefill(picture: Picture, today: date) -> Prefill:
    suggested, failed_checks = suggest(picture.lines, today)
    return Prefill(suggested=suggested, failed_checks=failed_checks)


def suggest(lines: Sequence[Line], today: date) -> tuple[Suggestions, list[str]]:
    """The suggestions, and the zone's checks that fail."""
    order = sorted(range(len(lines)), key=lambda index: (lines[index].box[1], lines[index].box[0]))
    texts = {index: text.strip() for index in order if (text := lines[index].text)}
    zone_texts = {index: text for index, text in texts.items() if is_zone_line(text)}
    printed = {index: text for index, text in texts.items() if "<" not in text}
    guesses = _dates(printed, today) | _number(printed, lines) | _name(printed, lines)
    suggested = {name: _suggestion(value, "line", used, lines) for name, (value, used) in guesses.items()}
    zone = read_zone(list(texts.values()))
    if zone is None:
        return suggested, []
    for name, value in _zone_fields(zone).items():
        read = _suggestion(value, "zone", list(zone_texts), lines)
        read.verified &= not {name, "composite"} & set(zone.failed_checks)
        if name == "name":
            read = _as_printed(read, printed, lines) or read
        if read.verified or name not in suggested or not suggested[name].verified:
            suggested[name] = read
    return suggested, list(zone.failed_checks)


def _suggestion(
    value: str, source: Literal["zone", "line"], used: list[int], lines: Sequence[Line]
) -> Suggestion:
    verified = bool(used) and all(lines[index].verified and lines[index].text for index in used)
    return Suggestion(value=value[:LONGEST_FIELD], source=source, verified=verified, lines=used)


def _zone_fields(zone: Zone) -> dict[FieldName, str]:
    fields: dict[FieldName, object] = {
        "name": f"{zone.surname} {zone.given_names}".strip(),
        "number": zone.number,
        "birth_date": zone.birth_date,
        "expiry_date": zone.expiry_date,
    }
    return {name: str(value) for name, value in fields.items() if value}


def _as_printed(name: Suggestion, printed: Texts, lines: Sequence[Line]) -> Suggestion | None:
    """The printed lines that spell the zone's name, since the zone drops accents, hyphens and case."""
    wanted = _letters(name.value)
    for first in printed:
        for used in ([first], *([first, second] for second in printed if second != first)):
            text = " ".join(printed[index] for index in used)
            if _letters(text) == wanted and all(lines[index].verified for index in used):
                return _suggestion(text, "zone", used, lines)
    return None


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, folded(text)))


def _dates(printed: Texts, today: date) -> dict[FieldName, tuple[str, list[int]]]:
    """The earliest date is the birth and the latest the expiry. Days come first unless one cannot."""
    readings = [
        sorted(
            (day, index) for index, text in printed.items() for day in dates_in(text, month_first=month_first)
        )
        for month_first in (False, True)
    ]
    found = max(readings, key=len)
    guesses: dict[FieldName, tuple[str, list[int]]] = {}
    if found and found[0][0].year <= today.year - _YOUNGEST_HOLDER_YEARS:
        day, index = found.pop(0)
        guesses["birth_date"] = (str(day), [index])
    if found:
        day, index = found[-1]
        guesses["expiry_date"] = (str(day), [index])
    return guesses


def _number(printed: Texts, lines: Sequence[Line]) -> dict[FieldName, tuple[str, list[int]]]:
    """The largest print among runs of letters and digits that are not dates."""
    candidates = [
        (lines[index].box[3] * min(len(run), 9), run, index)
        for index, text in printed.items()
        if not dates_in(text) and not dates_in(text, month_first=True)
        for run in _NUMBER.findall(text)
        if len(run) >= 6 and sum(map(str.isdigit, run)) >= 3
    ]
    if not candidates:
        return {}
    _, run, index = max(candidates, key=lambda candidate: candidate[0])
    return {"number": (run, [index])}


def _name(printed: Texts, lines: Sequence[Line]) -> dict[FieldName, tuple[str, list[int]]]:
    """The first two lines of plain words that stand one below the other, or else the first."""
    worded = [
        index
        for index, text in printed.items()
        if len(text) > 1 and _NAME.fullmatch(text) and not _NOT_NAMES.search(folded(text))
    ]
    # Large print that has no reading may be half of the name. Counting it in marks the name unverified.
    least = min((lines[index].box[3] for index in worded), default=0) * 0.8
    unread = [index for index, line in enumerate(lines) if line.text is None and line.box[3] >= least]
    column = sorted(worded + unread, key=lambda index: lines[index].box[1])
    pairs = (
        [upper, lower]
        for place, upper in enumerate(column)
        for lower in column[place + 1 :]
        if (upper in worded or lower in worded) and _stands_below(lines[lower], lines[upper])
    )
    used = next(pairs, worded[:1])
    return {"name": (" ".join(printed[index] for index in used if index in worded), used)} if used else {}


def _stands_below(lower: Line, upper: Line) -> bool:
    x, y, _, height = upper.box
    return abs(lower.box[0] - x) < height and height / 2 < lower.box[1] - y < 3.5 * height
