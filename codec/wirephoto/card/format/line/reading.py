"""The text that travels beside a line's pixels. It is reported, and never drawn."""

import re
import string
from collections.abc import Sequence
from dataclasses import dataclass

from wirephoto.card.format.line.arithmetic import Reader, Writer
from wirephoto.errors import SmsError
from wirephoto.wire.transfer import readable

LONGEST_READING = 127

_DATE = re.compile(r"(0[1-9]|[12][0-9]|3[01])([./ -])(0[1-9]|1[0-2])\2((?:19|20)[0-9][0-9])")
_IS_DATE = (3, 1)
_SEPARATORS = "./ -"
_FIRST_YEAR = 1900
_YEARS = 200


@dataclass(frozen=True)
class _Group:
    """Characters that tend to follow each other."""

    characters: str
    followers: Sequence[int]
    """The weight of the text's end, and then of each group, after a character of this one."""
    common: str = ""

    @property
    def weights(self) -> list[int]:
        return [4 if character in self.common else 1 for character in self.characters]


def _span(first: int, last: int) -> str:
    return "".join(map(chr, range(first, last + 1)))


# fmt: off
_FIRST =                             (0, 40, 70,  2,  1,  2,  2,  8,  1)
_GROUPS = (
    _Group(string.digits,            (10, 100, 4,  1, 10,  2,  1,  1,  1)),
    _Group(string.ascii_uppercase,   (10,  5, 90, 10,  7,  3,  3,  1,  1), "AEIKLMNORSTU"),
    _Group(string.ascii_lowercase,   (14,  1,  1, 98,  9,  1,  4,  1,  1), "aeiklmnorstu"),
    _Group(" ./-,':()+",             (2,  50, 50,  5,  8,  1,  2,  9,  1), " ./-"),
    _Group("<",                      (4,   6, 12,  1,  1, 100, 1,  1,  1)),
    _Group(_span(0xC0, 0x21F),       (20,  1, 55, 40,  6,  1,  4,  1,  1), _span(0xC0, 0xFF)),
    _Group(_span(0x400, 0x45F),      (8,   1,  1,  1, 14,  1,  1, 100, 1), _span(0x410, 0x42F)),
    _Group(_span(0x20, 0xD7FF),      (12,  6,  6,  6, 10,  1,  1,  1, 85)),
)
# fmt: on


def can_carry(text: str) -> bool:
    return 0 < len(text) <= LONGEST_READING and all(" " <= character < "\ud800" for character in text)


def write_reading(writer: Writer, text: str) -> None:
    if not can_carry(text):
        raise ValueError("a line's record cannot carry this reading")
    date = _DATE.fullmatch(text)
    writer.weighted(date is not None, _IS_DATE)
    if date:
        writer.uniform(_SEPARATORS.index(date[2]), len(_SEPARATORS))
        writer.uniform(int(date[1]) - 1, 31)
        writer.uniform(int(date[3]) - 1, 12)
        writer.uniform(int(date[4]) - _FIRST_YEAR, _YEARS)
        return
    followers: Sequence[int] = _FIRST
    for character in text:
        number, group = next(pair for pair in enumerate(_GROUPS, 1) if character in pair[1].characters)
        writer.weighted(number, followers)
        if group.common:
            writer.weighted(group.characters.index(character), group.weights)
        else:
            writer.uniform(group.characters.index(character), len(group.characters))
        followers = group.followers
    writer.weighted(0, followers)


def read_reading(reader: Reader) -> str:
    if reader.weighted(_IS_DATE):
        separator = _SEPARATORS[reader.uniform(len(_SEPARATORS))]
        day, month, year = reader.uniform(31) + 1, reader.uniform(12) + 1, reader.uniform(_YEARS)
        return f"{day:02}{separator}{month:02}{separator}{_FIRST_YEAR + year}"
    text, number = "", reader.weighted(_FIRST)
    while number:
        if len(text) == LONGEST_READING:
            raise SmsError("the card is damaged: a reading has no end")
        group = _GROUPS[number - 1]
        place = reader.weighted(group.weights) if group.common else reader.uniform(len(group.characters))
        text, number = text + group.characters[place], reader.weighted(group.followers)
    return readable(text.encode())
