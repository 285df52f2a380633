"""Finding a card's machine-readable zone among its lines, and reading each of its positions by its kind."""

import itertools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from wirephoto.card.text.printed import Printed
from wirephoto.card.text.zone import LENGTHS, kinds_of, read_zone

_FILLERS = str.maketrans(dict.fromkeys("く〈＜‹≤", "<") | {"«": "<<", "|": "I", " ": ""})
_SHORTEST, _MOST_STRANGE = 24, 3
_MOST_MISCOUNTED, _MOST_MENDED = 4, 5
_OF_KIND = {"a": re.compile("[A-ZÑ<]"), "9": re.compile("[0-9<]"), "x": re.compile("[A-Z0-9<]")}
"""Spain prints Ñ in its zones, which the standard does not allow."""
_LOOK_ALIKES = {
    "a": dict(zip("012568", "OIZSGB", strict=True)),
    "9": dict(zip("OQDILZSGB", "000112568", strict=True)),
}
_TWINS = {"0": "O", "O": "0", "1": "I", "I": "1"}
_MOST_SWAPS = 2
_UNTOLD = re.compile("[A-Z][O0I1]|[O0I1][A-Z]")
_LETTERS_THEN_DIGITS = re.compile("[A-Z]+[0-9]+")
_ROW_STEP = 3.2
"""The most that rows are apart, in type sizes."""
_BEFORE_NAMES, _TELLING_RUN = 5, 4
"""A row may start with the document's kind and country. Any country's code is shorter than such a run."""


def zone_among(lines: Sequence[Printed]) -> list[Printed]:
    """The zone's rows, from the top. A row with no filler is known by the row beside it."""
    rows = sorted((line for line in lines if _is_row(_text(line))), key=lambda line: line.ink.box[1])
    sure = [row for row in rows if "<" in _text(row)]
    return [row for row in rows if any(_is_beside(row, other) for other in sure)]


def read_by_kind(zone: Sequence[Printed], others: Sequence[Printed]) -> bool:
    """Gives each row its reading, and doubts those that are not sure. Returns whether a check digit fails."""
    filled = {row: _filled(row, zone) for row in zone}
    for row, text in filled.items():
        row.doubted |= len(text) not in LENGTHS
    zone = [row for row in zone if len(filled[row]) in LENGTHS]
    texts = [filled[row] for row in zone]
    kinds = kinds_of(texts)
    mended = [_mended(*row) for row in zip(texts, kinds, zone, strict=True)] if kinds else []
    if not kinds or _changes("".join(texts), "".join(mended)) > _MOST_MENDED:
        # A national zone with a layout of its own is read like any other line.
        for row in zone:
            row.doubted |= _fails(texts)
        return False
    passing = [one for one in (mended, *_swapped(mended, kinds)) if not _fails(one)]
    printed = {_text(line) for line in others}
    stands = mended in passing and not _has_rival(mended, passing, printed)
    borne_out = [mended] if stands else [one for one in passing if _is_borne_out(one, mended, printed)]
    settled = len(borne_out) == 1
    for row, text, its_kinds in zip(zone, borne_out[0] if settled else mended, kinds, strict=True):
        row.read_as(text)
        unchecked = "".join(one for one, kind in zip(text, its_kinds, strict=True) if kind == "?")
        row.doubted |= (not settled and "9" in its_kinds) or bool(_UNTOLD.search(unchecked))
    return not passing


def is_named_in(zone: Sequence[Printed], line: Printed) -> bool:
    """Whether a line shares a run of letters with the holder's names in the zone."""
    rows = (row.zone_text or _text(row) for row in zone)
    names = "<".join(text[_BEFORE_NAMES:] for text in rows if "<<" in text)
    runs = re.findall(f"(?=([A-Z]{{{_TELLING_RUN}}}))", _text(line).upper())
    return any(run in names for run in runs)


def _text(line: Printed) -> str:
    return unicodedata.normalize("NFKC", line.reading.text.translate(_FILLERS))


def _is_row(text: str) -> bool:
    return len(text) >= _SHORTEST and len(_OF_KIND["x"].sub("", text)) <= _MOST_STRANGE


def _is_beside(row: Printed, other: Printed) -> bool:
    (x, y, width, _), (left, top, across, _) = row.ink.box, other.ink.box
    return max(abs(x - left), abs(width - across)) < 2 * other.size and abs(y - top) < _ROW_STEP * other.size


def _filled(row: Printed, zone: Sequence[Printed]) -> str:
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


def _mended(text: str, kinds: str, row: Printed) -> str:
    """In place of a character of the wrong kind, the reader's next choice, or else its look-alike."""
    choices = [odds for one, odds in zip(row.reading.text, row.reading.candidates, strict=True) if one != " "]

    def of_kind(character: str, kind: str, odds: Mapping[str, float]) -> str:
        options = (character, *odds, _LOOK_ALIKES.get(kind, {}).get(character, character))
        return next(filter(_OF_KIND.get(kind, _OF_KIND["x"]).fullmatch, options), character)

    return "".join(map(of_kind, text, kinds, choices if len(choices) == len(text) else [{}] * len(text)))


def _changes(read: str, mended: str) -> int:
    """O for 0 and I for 1 do not count: in this type the reader cannot tell them apart."""
    return sum(new not in (old, _TWINS.get(old)) for old, new in zip(read, mended, strict=True))


def _fails(rows: Sequence[str]) -> bool:
    zone = read_zone(rows)
    return zone is not None and bool(zone.failed_checks)


def _swapped(rows: Sequence[str], kinds: Sequence[str]) -> Iterator[list[str]]:
    """The rows with O for 0 or I for 1, or the reverse, where a position may hold a letter or a digit."""
    whole, length = "".join(rows), len(rows[0])
    places = [place for place, kind in enumerate("".join(kinds)) if kind == "x" and whole[place] in _TWINS]
    for count in range(1, _MOST_SWAPS + 1):
        for chosen in itertools.combinations(places, count):
            other = "".join(_TWINS[one] if place in chosen else one for place, one in enumerate(whole))
            yield [other[start : start + length] for start in range(0, len(other), length)]


def _has_rival(as_read: Sequence[str], passing: Sequence[Sequence[str]], printed: set[str]) -> bool:
    """A number that starts OO has the check digit of one that starts 00. Only the print can tell."""
    first, numbers = read_zone(as_read), {zone.number for rows in passing if (zone := read_zone(rows))}
    if not first or any(first.number in text for text in printed):
        return False
    return any(map(_LETTERS_THEN_DIGITS.fullmatch, numbers - {first.number}))


def _is_borne_out(rows: Sequence[str], as_read: Sequence[str], printed: set[str]) -> bool:
    """One swap in ten passes a check by chance. So it must be in the number, which the card prints again."""
    zone, first = read_zone(rows), read_zone(as_read)
    if not zone or not first or zone.number == first.number:
        return False
    nothing_else = "".join(rows).replace(zone.number, first.number, 1) == "".join(as_read)
    return nothing_else and any(zone.number in text for text in printed)
