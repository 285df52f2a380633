"""Finding a card's machine-readable zone among its lines, and reading each of its positions by its kind."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from wirephoto.card.text.line import RawLine
from wirephoto.card.text.rings import swapped
from wirephoto.card.text.zone import LENGTHS, kinds_of, read_zone

Line = TypeVar("Line", bound=RawLine)

_FILLERS = str.maketrans(dict.fromkeys("く〈＜‹≤", "<") | {"«": "<<", "|": "I", " ": ""})
_SHORTEST = 24
_MOST_STRANGE = 3
_MOST_MISCOUNTED = 4
_MOST_MENDED = 5
_OF_KIND = {"a": re.compile("[A-ZÑ<]"), "9": re.compile("[0-9<]"), "x": re.compile("[A-Z0-9<]")}
"""Spain prints Ñ in its zones, which the standard does not allow."""
_LOOK_ALIKES = {
    "a": dict(zip("012568", "OIZSGB", strict=True)),
    "9": dict(zip("OQDILZSGB", "000112568", strict=True)),
}
_AS_DIGIT = str.maketrans("OI", "01")
_UNTOLD = re.compile("[A-Z][O0I1]|[O0I1][A-Z]")
_LETTERS_THEN_DIGITS = re.compile("[A-Z]+[0-9]+")
_ROW_STEP = 3.2
"""The most that rows are apart, in type sizes."""
_BEFORE_NAMES = 5
"""A row may start with the document's kind and country."""
_TELLING_RUN = 4
"""Any country's code is shorter than such a run of letters."""


@dataclass(frozen=True)
class ZoneRow:
    text: str | None
    """With each position read by its kind. None if the row has no layout of the standard."""
    sure: bool
    fails: bool = False
    """One of the zone's check digits is wrong, and this row has some."""


def zone_among(lines: Sequence[RawLine]) -> dict[RawLine, ZoneRow]:
    """The zone's rows, from the top."""
    found = rows_among(lines)
    filled = {row: text for row in found if len(text := _filled(row, found)) in LENGTHS}
    zone = dict.fromkeys(found, ZoneRow(None, sure=False))
    texts = list(filled.values())
    kinds = kinds_of(texts)
    mended = [_mended(*row) for row in zip(texts, kinds, filled, strict=True)] if kinds else []
    if not kinds or _changes("".join(texts), "".join(mended)) > _MOST_MENDED:
        # A national zone with a layout of its own is read like any other line.
        return zone | dict.fromkeys(filled, ZoneRow(None, sure=not _fails(texts)))
    passing = [one for one in (mended, *_swapped(mended, kinds)) if not _fails(one)]
    printed = {_text(line) for line in lines if line not in found}
    stands = mended in passing and not _has_rival(mended, passing)
    borne_out = [mended] if stands else [one for one in passing if _is_borne_out(one, mended, printed)]
    settled = len(borne_out) == 1
    for row, text, its_kinds in zip(filled, borne_out[0] if settled else mended, kinds, strict=True):
        unchecked = "".join(one for one, kind in zip(text, its_kinds, strict=True) if kind == "?")
        checked = "9" in its_kinds
        sure = (settled or not checked) and not _UNTOLD.search(unchecked)
        zone[row] = ZoneRow(text, sure, fails=checked and not passing)
    return zone


def rows_among(lines: Sequence[Line]) -> list[Line]:
    """The lines that look like a zone's, from the top. A row with no filler is known by the row beside it."""
    rows = sorted((line for line in lines if _is_row(_text(line))), key=lambda line: line.ink.box[1])
    sure = [row for row in rows if "<" in _text(row)]
    return [row for row in rows if any(_is_beside(row, other) for other in sure)]


def is_named_in(rows: Sequence[str], line: RawLine) -> bool:
    """Whether a line shares a run of letters with the holder's names in the zone."""
    names = "<".join(text[_BEFORE_NAMES:] for text in rows if "<<" in text)
    runs = re.findall(f"(?=([A-Z]{{{_TELLING_RUN}}}))", _text(line).upper())
    return any(run in names for run in runs)


def _text(line: RawLine) -> str:
    return unicodedata.normalize("NFKC", line.reading.text.translate(_FILLERS))


def _is_row(text: str) -> bool:
    return len(text) >= _SHORTEST and len(_OF_KIND["x"].sub("", text)) <= _MOST_STRANGE


def _is_beside(row: RawLine, other: RawLine) -> bool:
    (x, y, width, _), (left, top, across, _) = row.ink.box, other.ink.box
    return max(abs(x - left), abs(width - across)) < 2 * other.size and abs(y - top) < _ROW_STEP * other.size


def _filled(row: RawLine, zone: Sequence[RawLine]) -> str:
    """The reader miscounts a long run of fillers. Another row of the same width has the count."""
    text, width = _text(row).upper(), row.ink.extent[2]
    lengths = [
        len(_text(other))
        for other in zone
        if len(_text(other)) in LENGTHS and abs(other.ink.extent[2] - width) < width / len(text) / 2
    ]
    run = max(re.findall("<+", text), key=len, default="")
    missing = lengths[0] - len(text) if lengths else 0
    if abs(missing) > _MOST_MISCOUNTED or len(run) <= _MOST_MISCOUNTED:
        return text
    return text.replace(run, "<" * (len(run) + missing), 1)


def _mended(text: str, kinds: str, row: RawLine) -> str:
    """In place of a character of the wrong kind, the reader's next choice, or else its look-alike."""
    choices = [
        chances for one, chances in zip(row.reading.text, row.reading.candidates, strict=True) if one != " "
    ]

    def of_kind(character: str, kind: str, chances: Mapping[str, float]) -> str:
        options = (character, *chances, _LOOK_ALIKES.get(kind, {}).get(character, character))
        return next(filter(_OF_KIND.get(kind, _OF_KIND["x"]).fullmatch, options), character)

    return "".join(map(of_kind, text, kinds, choices if len(choices) == len(text) else [{}] * len(text)))


def _changes(read: str, mended: str) -> int:
    """O for 0 and I for 1 do not count: in this type the reader cannot tell them apart."""
    return sum(map(str.__ne__, read.translate(_AS_DIGIT), mended.translate(_AS_DIGIT)))


def _fails(rows: Sequence[str]) -> bool:
    zone = read_zone(rows)
    return zone is not None and bool(zone.failed_checks)


def _swapped(rows: Sequence[str], kinds: Sequence[str]) -> list[list[str]]:
    """The rows with O for 0 or I for 1, or the reverse, where a position may hold a letter or a digit."""
    places, length = [place for place, kind in enumerate("".join(kinds)) if kind == "x"], len(rows[0])
    return [re.findall(f".{{{length}}}", other) for other in swapped("".join(rows), places)]


def _has_rival(as_read: Sequence[str], passing: Sequence[Sequence[str]]) -> bool:
    """A number that starts OO has the check digit of one that starts 00, and is misread alike in print."""
    first, numbers = read_zone(as_read), {zone.number for rows in passing if (zone := read_zone(rows))}
    return first is not None and any(map(_LETTERS_THEN_DIGITS.fullmatch, numbers - {first.number}))


def _is_borne_out(rows: Sequence[str], as_read: Sequence[str], printed: set[str]) -> bool:
    """One swap in ten passes a check by chance. So it must be in the number, which the card prints again."""
    zone, first = read_zone(rows), read_zone(as_read)
    if not zone or not first or zone.number == first.number:
        return False
    nothing_else = "".join(rows).replace(zone.number, first.number, 1) == "".join(as_read)
    return nothing_else and any(zone.number in text for text in printed)
