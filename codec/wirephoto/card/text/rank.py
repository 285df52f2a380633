"""Which lines matter, judged first by how they are printed, and never by a card's layout.

Whatever else a card shows, its dates and numbers are the holder's data. So they tell the size and the
darkness of the type that the holder's data is printed in, and names are the lines that look like them.
Where captions can be read, they add what the look leaves open.
"""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

from wirephoto.card.format.line.layer import Colour
from wirephoto.card.geometry import holds_middle
from wirephoto.card.text import wording
from wirephoto.card.text.line import TextLine
from wirephoto.card.text.zone_rows import is_named_in, rows_among
from wirephoto.results import Box

_KEY_LOOK = 0.74
_NUMBER_LOOK, _ANSWER_LOOK = 0.35, 0.5
"""Less will do for a number, and for a line that answers a caption: pen and print differ in size."""
_FULL_SIZE = 0.9
_FULL_CONTRAST = 0.85
_PALENESS, _PALENESS_OF_SMALL = 0.25, 0.6
"""Captions are smaller and paler. A line of full size that is pale is a value under glare."""
_LONGEST_VALUE = 18
"""In type sizes, about 24 characters."""
_PROSE = 0.88
"""What is left of the look of a longer line."""
_WELL_READ = 0.85
_FEWEST_DIGITS = 4
_LONGEST_NUMBER = 32
_UNREAD_TYPE = 0.7
"""Of a line's height. Joined and handwritten letters have no band of even height to measure."""
_TITLE_BAND = 0.13
"""Within this share of the card's height, any words are a title."""
_KIND_BAND = 0.3
"""Within this share, the name of a kind of document is."""
_TITLE_SIZE = 1.25
_SCRAWL = 1.3
"""A signature is this many times as large as the holder's type."""
_EMBLEM = 1.15
"""An emblem is at most this many times as wide as it is high."""
_LIKE_SIZE = 0.6
_NAME_LINES = 4
"""Names come first on a card, in up to two scripts."""
_HEADING_LINES = 2
_STRONGER = 1.08
_ANSWER_BESIDE, _ANSWER_BELOW = 12, 1.2
"""How far a value stands from its caption, in the caption's height."""


@dataclass(frozen=True)
class Ranking:
    """Each list has its most valuable line first."""

    key: list[TextLine] = field(default_factory=list)
    """The holder's details."""
    identifying: int = 0
    """So many of the first key lines are names, numbers and dates."""
    zone: list[TextLine] = field(default_factory=list)
    heading: list[TextLine] = field(default_factory=list)
    """Enough to know the document by."""
    other: list[TextLine] = field(default_factory=list)
    signatures: list[TextLine] = field(default_factory=list)
    """Signatures and emblems."""
    fails_check: bool = False
    """A check digit of the zone is wrong."""


@dataclass(frozen=True)
class _Type:
    """That of the holder's details."""

    size: float
    contrast: float
    colour: Colour

    def look(self, line: TextLine) -> float:
        """Up to 1, for a line that is as large and as dark."""
        size = min(1, _size(line) / self.size)
        dark = min(1, line.ink.contrast / self.contrast / _FULL_CONTRAST)
        prose = _is_read(line) and line.ink.box[2] > _LONGEST_VALUE * line.size
        paleness = _PALENESS if size >= _FULL_SIZE else _PALENESS_OF_SMALL
        return float(size * dark**paleness * (_PROSE if prose else 1))


def rank(lines: Sequence[TextLine], card_height: int, face: Box | None) -> Ranking:
    lines = [line for line in lines if not (face and _on_face(line, face))]
    zone = rows_among(lines)
    lines = sorted((line for line in lines if line not in zone), key=lambda line: line.ink.box[1::-1])
    fails_check = any(row.implausible for row in zone)
    # The rows with digits carry the number and the dates, with their checks.
    zone.sort(key=lambda row: -sum(map(str.isdigit, row.reading.text)))
    if not lines:
        return Ranking(zone=zone, fails_check=fails_check)

    captions = [line for line in lines if _is_caption(line)]
    rest = [line for line in lines if line not in captions]
    holders = _holders_type(rest or lines, card_height)
    titles = [line for line in rest if _is_title(line, holders, card_height, has_face=face is not None)]
    rest = [line for line in rest if line not in titles]
    asked = {answer: caption.reading.text for caption in captions if (answer := _answer(caption, rest))}
    signatures = _signatures(rest, holders, asked)
    key = [
        line
        for line in rest
        if line not in signatures
        and holders.look(line)
        >= (_NUMBER_LOOK if _is_number(line) else _ANSWER_LOOK if line in asked else _KEY_LOOK)
    ]
    first = _identifying(key, asked, zone)
    heading = _heading(titles)
    other = sorted(
        (line for line in lines if line not in (*key, *signatures, *heading)), key=holders.look, reverse=True
    )
    return Ranking(
        key=[*first, *sorted((line for line in key if line not in first), key=holders.look, reverse=True)],
        identifying=len(first),
        zone=zone,
        heading=heading,
        other=other,
        signatures=sorted(signatures, key=lambda line: -line.ink.box[2]),
        fails_check=fails_check,
    )


def _holders_type(lines: Sequence[TextLine], card_height: int) -> _Type:
    sizes = sorted(map(_size, lines))
    numbers = [line for line in lines if _is_number(line) and line.size >= 0.55 * sizes[len(sizes) * 3 // 4]]
    body = [line for line in lines if _middle(line) > _TITLE_BAND * card_height] or lines
    usual = statistics.median_low(map(_size, body))
    # A lone number is often printed larger than all else, so the larger lines have a say beside it.
    models = numbers if len(numbers) > 1 else [*numbers, *(line for line in body if _size(line) >= usual)]
    return _Type(
        statistics.median_low(map(_size, models)),
        statistics.median_low(line.ink.contrast for line in models),
        statistics.mode(line.ink.colour for line in models),
    )


def _is_title(line: TextLine, holders: _Type, card_height: int, *, has_face: bool) -> bool:
    """A back may start with a value, and so may a front in a script that cannot be read."""
    if _is_number(line) or _middle(line) > _KIND_BAND * card_height:
        return False
    if wording.names_a_document(line.reading.text):
        return True
    # Unread type is measured roughly, so a colour of its own tells a title too.
    stands_out = (
        line.ink.colour != holders.colour or not 1 / _TITLE_SIZE < _size(line) / holders.size < _TITLE_SIZE
    )
    return has_face and _middle(line) < _TITLE_BAND * card_height and (_is_read(line) or stands_out)


def _heading(titles: Sequence[TextLine]) -> list[TextLine]:
    """The line that says what kind of document it is, and the largest, which says whose."""
    worded = [line for line in titles if line.ink.box[2] > 2 * line.ink.box[3]]
    largest = sorted(worded, key=lambda line: -line.size)
    kinds = [line for line in largest if wording.names_a_document(line.reading.text)]
    issuers = [line for line in largest if line not in kinds]
    return list(dict.fromkeys([*kinds[:1], *issuers, *kinds]))[:_HEADING_LINES]


def _answer(caption: TextLine, lines: Sequence[TextLine]) -> TextLine | None:
    """The nearest line just below a caption, or after it on its row."""
    x, y, width, height = caption.ink.box

    def distance(line: TextLine) -> float:
        left, top, across, down = line.ink.box
        if top < y + height / 2 < top + down and left > x + width / 2:
            return (left - x - width) / height / _ANSWER_BESIDE
        below = (
            _middle(line) > y + height
            and min(x + width, left + across) - max(x, left) > min(width, across) / 2
        )
        return (top - y - height) / height / _ANSWER_BELOW if below else 1

    # A caption in another language stands as near, but in the same type.
    stronger = [
        line
        for line in lines
        if _size(line) * line.ink.contrast**0.5 > _STRONGER * _size(caption) * caption.ink.contrast**0.5
    ]
    return min((line for line in stronger if distance(line) < 1), key=distance, default=None)


def _signatures(lines: Sequence[TextLine], holders: _Type, asked: dict[TextLine, str]) -> list[TextLine]:
    """Large scrawl is a signature, unless a caption asks for something else or the card has more like it."""
    large = [line for line in lines if _size(line) > _SCRAWL * holders.size]
    unread = [line for line in lines if not _is_read(line) and holders.look(line) >= _KEY_LOOK]

    def is_scrawl(line: TextLine) -> bool:
        width, height = line.ink.extent[2:]
        if line in asked:
            return wording.asks_for_signature(asked[line])
        if width < _EMBLEM * height:
            return not _is_read(line) or len(line.reading.text) < 2
        rows = [one for one in {*large, *unread} if one.ink.box[2] > 1.5 * one.ink.box[3]]
        least = _LIKE_SIZE * _size(line) * (2 * len(unread) < len(lines))
        like = [one for one in rows if _size(one) > least and abs(_middle(one) - _middle(line)) > height / 2]
        return not _is_read(line) and len(like) < 2

    return [line for line in large if not _is_number(line) and is_scrawl(line)]


def _identifying(
    key: Sequence[TextLine], asked: dict[TextLine, str], zone: Sequence[TextLine]
) -> list[TextLine]:
    """Names, and then numbers and dates. Where these cannot be read, any unread line may be one."""
    rows = [row.text for row in zone]
    words = [line for line in key if not _is_number(line) and line.ink.extent[2] > 1.5 * line.size]
    named = [line for line in words if wording.asks_for_name(asked.get(line, "")) or is_named_in(rows, line)]
    # Codes of three letters or fewer head a passport's page, and a caption may say that a line is no name.
    likely = [
        line
        for line in words
        if not wording.is_caption(asked.get(line, "")) and not (_is_read(line) and len(line.reading.text) < 4)
    ]
    names = sorted(dict.fromkeys([*named, *likely]), key=lambda line: (line not in named, _middle(line)))[
        :_NAME_LINES
    ]
    numbers = [line for line in key if _is_number(line)]
    unread = [line for line in words if not _is_read(line) and len(numbers) < 2]
    return list(dict.fromkeys([*names[:2], *numbers, *unread[::-1], *names]))


def _is_caption(line: TextLine) -> bool:
    text = line.reading.text.strip()
    return wording.is_caption(text) or (text.endswith((":", "/")) and _is_read(line) and not _is_number(line))


def _is_read(line: TextLine) -> bool:
    """In a script that it lacks, the reader is unsure, or passes over most of the line."""
    text, confidences = line.reading.text.strip(), line.reading.confidences
    covered = 2 * len(text) * line.ink.extent[3] > line.ink.extent[2]
    return any(map(str.isalnum, text)) and covered and statistics.fmean(confidences) > _WELL_READ


def _is_number(line: TextLine) -> bool:
    digits = sum(map(str.isdigit, line.reading.text))
    return (
        digits >= _FEWEST_DIGITS
        and len(line.reading.text) <= min(4 * digits, _LONGEST_NUMBER)
        and _is_read(line)
    )


def _size(line: TextLine) -> float:
    return line.size if _is_read(line) else max(line.size, _UNREAD_TYPE * line.ink.extent[3])


def _middle(line: TextLine) -> float:
    return line.ink.box[1] + line.ink.box[3] / 2


def _on_face(line: TextLine, face: Box) -> bool:
    return holds_middle(face, line.ink.box) and line.ink.box[2] < face[2]
