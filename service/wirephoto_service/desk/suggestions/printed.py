"""Fields from the print of a card whose design is not known. Where two lines could be a field, neither is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from wirephoto.results import Box
from wirephoto_service.desk.suggestions.candidates import Candidate, bare, with_whole_name
from wirephoto_service.desk.suggestions.captions import Captioned, captioned, is_caption
from wirephoto_service.desk.suggestions.dates import (
    LONGEST_VALIDITY_YEARS,
    dates_in,
    latest_for,
    looks_like_a_date,
    order_of,
    years_after,
)
from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.pictures.layout import LineView
from wirephoto_service.records.pictures.prefill import DATE_FIELDS

# No card that is still shown was issued this long ago, so such a date is a birth.
_OLDEST_ISSUE_YEARS = 30
# A card ends on its anniversary, or on the day before.
_ANNIVERSARY_DAYS = 1
_NUMBER = re.compile(r"(?:\b[A-Z]{1,3}[ -])?\b[A-Z0-9]*\d[A-Z0-9]*(?:[ ./-][A-Z0-9]*\d[A-Z0-9]*)*")
# Shorter runs are access codes and postcodes; longer ones number the person and not the document.
_NUMBER_LENGTHS = range(7, 11)
_FEWEST_NUMBER_DIGITS = 5
_NAME = re.compile(r"[^\W\d_]{2,}(?:[ ,'’-]+[^\W\d_]+)*|[^\W\d_]['’][^\W\d_]+(?:[ -][^\W\d_]+)*")
_LONGEST_CODE = 3
# Print of less than this share of a value's height is a caption.
_VALUE_HEIGHT = 0.72
# From a surname down to the given names there is room for a caption and one more line: in line heights.
_FARTHEST_NAMES = 4.5
# How the words of titles and captions begin, in the commoner languages of identity documents.
_NOT_NAMES = re.compile(
    r"\b(republi|repubbli|bundes|kingdom|royaume|reino|united|union\b|federa|govern|gouvern|minist|state\b"
    r"|identi|national|nacional|card\b|cart[ae]\b|cartao|document|pass[ae]?port|pasaport|personal|citizen"
    r"|driv|licen[cs]|permi[st]|residen|signat|date\b|birth|naissance|expir|valid|issu|autori|authori"
    r"|sexe?\b|male\b|female|height|taille|place\b|lieu\b|number|numero|holder|titulaire"
    r"|(sur|fore)?names?\b|given|(pre)?noms?\b|nombres?\b|apellido|cognome|vorname)"
)

# A card's sex and nationality stand in a column as its names do, and often right above the date of birth.
_SEX = re.compile(
    r"[mf]|(fe)?male|ma(sc|sch)[uy]?l\w*|fem[ei]n\w*|femmin\w*|homme|femme|hombre|mujer|varon|mannlich|weiblich"
    r"|muz|zena|musko|zensko|erkek|kadin|laki-laki|perempuan|lelaki|mume|mke|lalaki|babae|муж\w*|жен\w*|чол|жін"
)

Dated = tuple[date, LineView]


def printed_candidates(lines: Sequence[LineView], left_out: Sequence[Box], today: date) -> list[Candidate]:
    """`lines` are given from the top down. Ink that was left out counts as lines that nobody could read."""
    zone = "".join(line.text for line in lines if line.text and "<<" in line.text)
    lines = [line for line in lines if "<" not in (line.text or "")]
    told = captioned(lines)
    candidates = with_whole_name(list(_by_caption(told, lines, today)))
    dates = _dates(lines, today)
    others = [one.line for one in told if one.field == "other"]
    guessed = [*_birth_and_expiry(dates, others, today), *_number(lines, told, zone)]
    birth = next((one for one in (*candidates, *guessed) if one.field == "birth_date"), None)
    if birth:
        unread = [LineView(box=box, text=None, verified=False) for box in left_out]
        guessed += _name([*lines, *unread], birth.boxes[0], told)
    named = {one.field for one in told} | {one.field for one in candidates}
    return candidates + [replace(one, guessed=True) for one in guessed if one.field not in named]


def _candidate(field: str, value: object, *lines: LineView) -> Candidate:
    boxes = tuple(line.box for line in lines)
    return Candidate(field, str(value), "line", all(line.verified for line in lines), boxes)


def _by_caption(told: Sequence[Captioned], lines: Sequence[LineView], today: date) -> Iterator[Candidate]:
    order = order_of(line.text or "" for line in lines)
    for one in told:
        if one.field == "other" or sum(other.field == one.field for other in told) > 1:
            continue
        if one.field in DATE_FIELDS:
            found = dates_in(one.text, order or "ymd", latest_for(one.field, today))
            yield from (_candidate(one.field, day, one.line) for day in found[:1])
        elif one.field == "number":
            if _NUMBER.fullmatch(one.text) and not looks_like_a_date(one.text):
                yield _candidate(one.field, one.text, one.line)
        elif len(one.text) > 1 and not any(map(str.isdigit, one.text)):
            yield _candidate(one.field, one.text, one.line)


def _dates(lines: Sequence[LineView], today: date) -> list[Dated]:
    """Earliest first, and each date once, from its best line."""
    order = order_of(line.text or "" for line in lines)
    if order is None:
        return []
    latest = years_after(today, LONGEST_VALIDITY_YEARS)
    best_last = sorted(lines, key=lambda line: line.verified)
    found = {day: line for line in best_last for day in dates_in(line.text or "", order, latest)}
    return sorted(found.items(), key=lambda dated: dated[0])


def roles_of(days: Iterable[date], today: date) -> dict[str, date]:
    """The birth and the expiry among a card's dates, where neither can be the day of issue."""
    found = sorted(set(days))
    roles = {}
    if found and (
        found[0] < years_after(today, -_OLDEST_ISSUE_YEARS)
        or years_after(found[0], LONGEST_VALIDITY_YEARS + 1) < found[-1]
    ):
        roles["birth_date"] = found.pop(0)
    future = [day for day in found if day > today]
    if len(future) == 1 or (not future and any(_is_term(day, found[-1]) for day in found[:-1])):
        roles["expiry_date"] = found[-1]
    return roles


def _is_term(issue: date, expiry: date) -> bool:
    terms = range(1, LONGEST_VALIDITY_YEARS + 1)
    return any(0 <= (years_after(issue, years) - expiry).days <= _ANNIVERSARY_DAYS for years in terms)


def _birth_and_expiry(dates: Sequence[Dated], others: Sequence[LineView], today: date) -> list[Candidate]:
    line_of = dict(dates)
    roles = roles_of(line_of, today).items()
    return [_candidate(field, day, line_of[day]) for field, day in roles if line_of[day] not in others]


def _number(lines: Sequence[LineView], told: Sequence[Captioned], zone: str) -> list[Candidate]:
    """The one run of a document number's length; of several, the one that has letters."""
    taken = [one.line for one in told]
    runs = {
        run: line
        for line in sorted(lines, key=lambda line: line.verified)
        if line.text and line not in taken and not looks_like_a_date(line.text)
        for run in _NUMBER.findall(line.text)
        if sum(map(str.isalnum, run)) in _NUMBER_LENGTHS
        and sum(map(str.isdigit, run)) >= _FEWEST_NUMBER_DIGITS
    }
    if zone:
        runs = {run: line for run, line in runs.items() if _echoed(run, zone)}
    chosen = [run for run in runs if any(map(str.isalpha, run))] or list(runs)
    # With nothing to say what it is, only a verified reading is sure.
    sure = len(chosen) == 1 and runs[chosen[0]].verified
    return [_candidate("number", chosen[0], runs[chosen[0]])] if sure else []


def _echoed(run: str, zone: str) -> bool:
    """Whether half of it stands in the zone, as it would with one character misread or altered."""
    run, zone = bare(run), bare(zone)
    half = len(run) // 2
    return run[:half] in zone or run[-half:] in zone


def _name(lines: Sequence[LineView], birth: Box, told: Sequence[Captioned]) -> list[Candidate]:
    """The two lines of plain words above the date of birth, unless there is a third that could be a name."""
    _, birth_top, _, height = birth
    taken = [one.line for one in told if one.field not in ("surname", "given_names")]
    values = sorted(
        (line for line in lines if line.box[1] < birth_top and line.box[3] >= _VALUE_HEIGHT * height),
        key=lambda line: line.box[1],
    )
    names = [line for line in values if line not in taken and _could_be_name(line, values)]
    column = max(([other for other in names if _aligned(other, line)] for line in names), key=len, default=[])
    if len(column) != 2 or not all(_is_surely_a_name(line, lines) for line in column):
        return []
    upper, lower = column
    above = [line for line in values if _aligned(line, upper) and line.box[1] < upper.box[1]][-1:]
    between = [line for line in values if _aligned(line, upper) and upper.box[1] < line.box[1] < lower.box[1]]
    near = [line for line in above if upper.box[1] - line.box[1] < _FARTHEST_NAMES / 2 * height]
    if any(line.text is None for line in near + between):
        return []
    close = lower.box[1] - upper.box[1] < _FARTHEST_NAMES * height
    return [_candidate("name", f"{upper.text} {lower.text}", upper, lower)] if close else []


def _could_be_name(line: LineView, values: Sequence[LineView]) -> bool:
    text = (line.text or "").strip()
    if not _NAME.fullmatch(text) or _NOT_NAMES.search(folded(text)) or is_caption(text):
        return False
    # A passport's type and state share their row with its number.
    in_a_row = any(
        other is not line and abs(other.box[1] - line.box[1]) < line.box[3] / 2 for other in values
    )
    return not (len(text) <= _LONGEST_CODE and in_a_row)


def _is_surely_a_name(line: LineView, lines: Sequence[LineView]) -> bool:
    """Not a sex, a state's code, or what stands beside or below a sex, which is most often a nationality."""
    text = (line.text or "").strip()
    words = text.replace(",", " ").split()
    if len(text) <= _LONGEST_CODE and text.isupper():
        return False
    if any(word in ("M", "F") for word in words) and max(map(len, words)) <= _LONGEST_CODE:
        return False
    sexes = (other for other in lines if _SEX.fullmatch(folded(other.text or "").partition("/")[0].strip()))
    middle = line.box[1] + line.box[3] / 2
    return not any(
        sex.box[1] < middle and (_aligned(sex, line) or middle < sex.box[1] + sex.box[3]) for sex in sexes
    )


def _aligned(one: LineView, other: LineView) -> bool:
    return abs(one.box[0] - other.box[0]) < other.box[3] / 2
