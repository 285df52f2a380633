"""The values in a card's lines, and which of them the desk knows by name."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from wirephoto.card.geometry import Pixels, crop, size_of
from wirephoto.card.text.scripts import spelt_twice
from wirephoto.card.text.zone import Zone
from wirephoto.results import Box, DateOrder
from wirephoto_models import ocr
from wirephoto_service.designs.proposals.boxes import middle, within

# Nearly every document has its captions in English or French too.
_CAPTION = re.compile(
    r"\b(sur|first ?|given ?)?names?\b|\b(pr[eé])?noms?\b|date (of|d[e'’])|place of|lieu de|nationalit"
    r"|\bsexe?\b|signature|authority|autorité|\bnumber\b|numéro|\bno\.|\btype\b|\bcode\b"
    r"|[^\W\d]{3} ?[/|] ?[A-ZÀ-Þ][a-zà-ÿ]{2}",
    re.IGNORECASE,
)
# Driving licences number their fields instead, alike in most countries.
_NAMED_BY = {
    "surname": re.compile(r"^1[.)]|surname|(last|family) name|\bnom\b", re.IGNORECASE),
    "given_names": re.compile(r"^2[.)]|given|first name|forename|pr[eé]nom", re.IGNORECASE),
    "number": re.compile(r"^5[.)]|(document|passport|card) (no|number)", re.IGNORECASE),
}
_BORN = re.compile(r"^3[.)]|birth|naissance", re.IGNORECASE)
_EXPIRES = re.compile("^4b|expir|valid", re.IGNORECASE)
_TITLES = re.compile(r"(?:[^\W\d]{1,4}\.\s*)+")
"""A line of them, such as MAG. DR., is no name."""
_LONGEST_CODE = 3
"""A word that is no longer is more often a document's type or a country than a name."""
_ITEM = re.compile(r"(?<!\S)\d{1,2}[a-d]?[.)]\s*")
_FEWEST_ITEMS = 3
_DATE = re.compile(
    r"(?P<year>(?:13|14|19|20)\d\d)[./ -]\d\d[./ -]\d\d(?!\d)"
    r"|\d\d[.,/ -]{1,2}(?P<second>\d\d|[A-Za-z/ ]{3,9})[.,/ -]{1,2}(?P<last>\d{4}|\d\d)(?![.\d])"
)
_NUMBER = re.compile(r"(?=(?:\D*\d){5})[A-Z\d][A-Z\d /-]{4,}[A-Z\d]")
_NUMBER_LENGTHS = range(7, 13)
"""Of most documents' numbers. A shorter one is an access code, and a longer one the person's."""
_LATEST_YEAR = 45
"""Of two digits, in this century: few cards expire later."""
_CAPTION_REACH = 1.8
"""From a caption's middle down to its value's, in heights of the value."""


@dataclass(frozen=True)
class Words:
    text: str
    box: Box
    caption: str = ""
    reading: str | None = None
    """Of its whole line and in its true script, if that is more help than hindrance."""
    certain: bool = False
    """Both readers are sure of each character of its line."""


def is_caption(line: Words) -> bool:
    return bool(_CAPTION.search(line.text)) and not line.text.isupper() and not has_digits(line)


def has_digits(line: Words) -> bool:
    return bool(_DATE.search(line.text) or _NUMBER.search(line.text))


def caption_of(line: Words, lines: Sequence[Words]) -> str:
    """The line's own item number, or the caption or item number that stands just above it or to its left."""
    if item := _ITEM.match(_without_dates(line.text)):
        return item[0]
    x, _, _, height = line.box
    for other in sorted(lines, key=lambda other: -other.box[1]):
        drop = middle(line.box)[1] - middle(other.box)[1]
        is_above = 0.5 * height < drop < _CAPTION_REACH * height and abs(other.box[0] - x) < height
        is_before = abs(drop) < 0.5 * height and -0.5 * height < x - other.box[0] - other.box[2] < 2 * height
        if (is_caption(other) and (is_above or is_before)) or (is_before and _ITEM.fullmatch(other.text)):
            return other.text
    return ""


def is_numbered(captions: Iterable[str]) -> bool:
    """On any other card, what looks like an item number is a part of a value."""
    return sum(bool(_ITEM.fullmatch(caption)) for caption in captions) >= _FEWEST_ITEMS


def values_in(card: Pixels, line: Words, *, numbered: bool) -> Iterator[Words]:
    """A line may hold several values, such as a date and a place, and their item numbers."""
    [reading] = ocr.read([crop(card, line.box)])
    text, (x, y, width, height) = reading.text, line.box
    items = [found.span() for found in _ITEM.finditer(_without_dates(text)) if numbered]
    spans = [*items, *(found.span() for found in _DATE.finditer(text))]
    if not spans:
        yield replace(line, text=line.reading or text.strip())
        return

    def edge(at: int) -> float:
        """Half way between the characters on either side, not counting spaces."""
        before, after = len(text[:at].rstrip()) - 1, len(text) - len(text[at:].lstrip())
        if before < 0 or after >= len(text):
            return 0 if before < 0 else width
        return (reading.positions[before] + reading.positions[after]) / 2

    caption = line.caption
    for start, end in pairwise(sorted({0, len(text), *(at for span in spans for at in span)})):
        piece = text[start:end].strip()
        if (start, end) in items:
            caption = piece
        elif any(map(str.isalnum, piece)):
            box = within(x + edge(start), y, x + edge(end), y + height, size_of(card))
            certain = line.certain and _letters(piece) in _letters(line.text)
            yield Words(piece, box, caption, certain=certain)


def named(values: Sequence[Words], zone: Zone | None, *, is_front: bool) -> dict[str, Words]:
    """By the machine-readable zone, or else by the captions, or else in the order that most fronts have."""
    values = [value for value in values if "<" not in value.text]
    dates = sorted((value for value in values if _DATE.fullmatch(value.text)), key=_year)
    numbers = [value for value in values if value not in dates and has_digits(value)]
    numbers.sort(key=lambda value: (len(_letters(value.text)) not in _NUMBER_LENGTHS, -value.box[3]))
    words = [value for value in values if not has_digits(value) and sum(map(str.isalpha, value.text)) > 1]
    words = [value for value in _in_one_script(words) if not _TITLES.fullmatch(value.text)]
    words.sort(key=lambda value: len(value.text) <= _LONGEST_CODE)
    found: dict[str, Words] = {}
    for name, candidates in (("surname", words), ("given_names", words), ("number", numbers)):
        free, wanted = [value for value in candidates if value not in found.values()], getattr(zone, name, "")
        likeliest = [
            *(value for value in free if wanted and _letters(value.text) == _letters(wanted)),
            *(value for value in free if _NAMED_BY[name].search(value.caption)),
        ]
        if name == "number":
            likeliest += free
        elif is_front:
            first_row = min((one.box[1] for one in found.values()), default=0)
            likeliest += sorted(free, key=lambda value: value.box[1] < first_row)
        if likeliest:
            found[name] = likeliest[0]
    if dates and (is_front or _BORN.search(dates[0].caption)):
        found["birth_date"] = dates.pop(0)
    if dates and (is_front or len(dates) > 1 or _EXPIRES.search(dates[-1].caption)):
        found["expiry_date"] = dates[-1]
    return found


def _in_one_script(words: Sequence[Words]) -> list[Words]:
    """Where a Cyrillic line is spelt again in Latin below it, the Latin one stands for both."""
    kept: list[Words] = []
    for word in words:
        above = next((one for one in reversed(kept) if abs(one.box[0] - word.box[0]) < word.box[3]), None)
        if above and spelt_twice(f"{above.text} {word.text}") - spelt_twice(above.text) & set(
            word.text.split()
        ):
            kept[kept.index(above)] = replace(word, caption=word.caption or above.caption)
        else:
            kept.append(word)
    return kept


def is_surely(name: str, value: Words, zone: Zone | None) -> bool:
    """Whether the zone or a caption says that the value is this field, and not just its form and place."""
    if name in _NAMED_BY:
        told = [field for field, caption in _NAMED_BY.items() if caption.search(value.caption)]
        return told == [name] or _letters(value.text) == _letters(getattr(zone, name, ""))
    day = getattr(zone, name, None)
    in_zone = day is not None and day.year % 100 == _year(value) % 100
    return in_zone or bool((_BORN if name == "birth_date" else _EXPIRES).search(value.caption))


def is_surely_personal(value: Words) -> bool:
    """A caption that was not known as one stands below another, as a value does, but is a longer phrase."""
    phrase = sum(not word.isupper() for word in value.text.split()) > 2
    return has_digits(value) or (bool(value.caption) and not phrase and not _CAPTION.search(value.text))


def date_order(values: Sequence[Words]) -> DateOrder | None:
    dates = [date for value in values if (date := _DATE.fullmatch(value.text))]
    if any(date["year"] for date in dates):
        return "ymd"
    if any(date["second"].isdecimal() and int(date["second"]) > 12 for date in dates):
        return "mdy"
    return "dmy" if dates else None


def _without_dates(text: str) -> str:
    """A date's day looks like an item number."""
    return _DATE.sub(lambda found: "_" * len(found[0]), text)


def _year(value: Words) -> int:
    date = _DATE.fullmatch(value.text)
    assert date
    year = int(date["year"] or date["last"])
    return year if year > 99 else year + (1900 if year > _LATEST_YEAR else 2000)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.upper()))
