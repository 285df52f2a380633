"""What a design says that a field holds, and whether a reading can be that."""

import unicodedata
from dataclasses import dataclass
from typing import Literal

from wirephoto.card.design import check_digits
from wirephoto.card.design.calendars import Calendar, can_be_day
from wirephoto.card.design.check_digits import CheckDigit
from wirephoto.card.design.patterns import fitted
from wirephoto.results import DateOrder

Script = Literal[
    "latin",
    "cyrillic",
    "greek",
    "arabic",
    "armenian",
    "bengali",
    "devanagari",
    "ethiopic",
    "georgian",
    "hebrew",
    "khmer",
    "lao",
    "myanmar",
    "sinhala",
    "tamil",
    "thai",
]
Objection = Literal["blank", "script", "pattern", "check_digit", "kind"]

ZONE_FIELD = "mrz"
"""The field whose box holds a machine-readable zone, all rows of it."""

_NAMES = ("surname", "given_names")
_WITH_OWN_DIGITS = ("arabic", "bengali", "devanagari", "khmer", "lao", "myanmar", "thai")


@dataclass(frozen=True, kw_only=True)
class Checks:
    """One table of design.toml, such as [checks.number]."""

    pattern: str | None = None
    check_digit: CheckDigit | None = None
    script: Script | None = None
    may_be_blank: bool = False
    calendar: Calendar | None = None


@dataclass(frozen=True)
class Verdict:
    text: str
    """The reading, with O against 0 and I against 1 settled where the pattern does so."""
    objection: Objection | None = None
    """Why the text cannot be the field's value. `script` faults the reader, and not the card."""


@dataclass(frozen=True, kw_only=True)
class Rule(Checks):
    """All that is known of one field: its checks, and what its name and the design's other keys imply."""

    name: str
    order: DateOrder | None = None

    @property
    def is_zone(self) -> bool:
        return self.name == ZONE_FIELD

    def accepts(self, text: str) -> bool:
        """Whether the field can hold exactly this."""
        return self.judge(text) == Verdict(text)

    def judge(self, text: str) -> Verdict:
        """Holds a whole value, its rows joined by spaces, against the rule."""
        if not text.strip():
            return Verdict(text, None if self.may_be_blank else "blank")
        if self.script and not _is_in_script(text, self.script):
            return Verdict(text, "script")
        if self.pattern and not self._is_undated(text):
            spellings = fitted(text, self.pattern)
            if text not in spellings and len(spellings) != 1:
                return Verdict(text, "pattern")
            if text not in spellings:
                [text] = spellings
        if self.check_digit and not check_digits.holds(self.check_digit, text):
            return Verdict(text, "check_digit")
        return Verdict(text, None if self._is_of_its_kind(text) else "kind")

    def _is_undated(self, text: str) -> bool:
        """A word such as PERMANENT, or a birthday with XX for its unknown day, follows no pattern."""
        return is_date(self.name) and ("XX" in text or not _has_digit(text))

    def _is_of_its_kind(self, text: str) -> bool:
        if self.name in _NAMES:
            return not _has_digit(text)
        if self.name == "number":
            return bool(self.pattern) or _has_digit(text)
        if is_date(self.name) and _has_digit(text):
            return can_be_day(text, self.order, self.calendar)
        return True


def is_date(name: str) -> bool:
    return name.endswith("_date")


def _has_digit(text: str) -> bool:
    return any(character.isdecimal() for character in text)


def _is_in_script(text: str, script: Script) -> bool:
    """Where a script has digits of its own, a 0 to 9 is a look-alike: the Bengali ৪ is read as 8."""
    for character in text:
        # Unicode's name for a letter or digit begins with its script's. Apostrophes are MODIFIER letters.
        name = unicodedata.name(character, "").removeprefix("EXTENDED ").lower()
        if character.isalpha() and not name.startswith((script, "modifier")):
            return False
        if character.isdecimal() and not name.startswith(script if script in _WITH_OWN_DIGITS else "digit"):
            return False
    return True
