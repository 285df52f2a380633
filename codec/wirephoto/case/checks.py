"""The kinds of detail. Each check takes what an agent typed or scanned, and gives what travels."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from wirephoto.case.details import LONGEST_VALUE, place_text
from wirephoto.errors import DetailError

DetailKind = Literal["msisdn", "iccid", "choice", "text", "consent", "place"]

_SEPARATORS = re.compile(r"[\s.()/\u2010-\u2015-]")
_MSISDN = re.compile(r"\+[1-9][0-9]{6,14}|[0-9]{7,15}")
_ICCID = re.compile("89[0-9]{16,18}")
_YES = frozenset({"yes", "y", "true", "1", "on", "oui"})
_NO = frozenset({"no", "n", "false", "0", "off", "non"})


@dataclass(frozen=True)
class Detail:
    """One question of the form."""

    name: str
    kind: DetailKind = "text"
    label: str = ""
    label_fr: str = ""
    required: bool = False
    choices: tuple[str, ...] = ()


def check_detail(detail: Detail, text: str) -> str:
    """The value as it travels, which is empty for an optional detail that was left blank."""
    if not isinstance(text, str):
        raise DetailError(detail.name, "text", f"must be text, not {type(text).__name__}")
    text = " ".join(unicodedata.normalize("NFC", text).split())
    if text:
        return _CHECKS[detail.kind](detail, text)
    if detail.required:
        raise DetailError(detail.name, "missing", "is required")
    return ""


def luhn_digit(digits: str) -> int:
    """The check digit that follows these."""
    weighted = (int(digit) * (2 - place % 2) for place, digit in enumerate(reversed(digits)))
    return -sum(sum(divmod(value, 10)) for value in weighted) % 10


def _plain_number(text: str) -> str:
    """Without separators, or the direction marks that a copy from a contact has, and with digits in ASCII."""
    kept = (sign for sign in unicodedata.normalize("NFKC", text) if unicodedata.category(sign) != "Cf")
    return _SEPARATORS.sub("", "".join(str(unicodedata.decimal(sign, sign)) for sign in kept))


def _msisdn(detail: Detail, text: str) -> str:
    number = _plain_number(text)
    number = "+" + number[2:] if number.startswith("00") else number
    if not _MSISDN.fullmatch(number):
        raise DetailError(
            detail.name, "msisdn", "must be a phone number of 7 to 15 digits, such as +254712345678"
        )
    return number


def _iccid(detail: Detail, text: str) -> str:
    # A SIM pads an odd count of digits with F, and some barcodes keep it.
    number = _plain_number(text).upper().removesuffix("F")
    if not _ICCID.fullmatch(number):
        raise DetailError(detail.name, "iccid", "must be a SIM serial of 18 to 20 digits that starts with 89")
    if luhn_digit(number[:-1]) != int(number[-1]):
        raise DetailError(detail.name, "check_digit", "fails its check digit: a digit is mistyped or missing")
    return number


def _choice(detail: Detail, text: str) -> str:
    for choice in detail.choices:
        if choice.casefold() == text.casefold():
            return choice
    raise DetailError(detail.name, "choice", f"must be one of: {', '.join(detail.choices)}")


def _text(detail: Detail, text: str) -> str:
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise DetailError(detail.name, "text", "may not hold control characters")
    if (size := len(text.encode())) > LONGEST_VALUE:
        raise DetailError(detail.name, "too_long", f"takes {size} bytes; at most {LONGEST_VALUE} travel")
    return text


def _consent(detail: Detail, text: str) -> str:
    if text.lower() in _YES:
        return "yes"
    if text.lower() in _NO and not detail.required:
        return "no"
    raise DetailError(detail.name, "consent", "must be yes" if detail.required else "must be yes or no")


def _place(detail: Detail, text: str) -> str:
    try:
        latitude, longitude = map(float, re.split(r"[\s,;]+", text.replace("\u2212", "-")))
    except ValueError:
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise DetailError(detail.name, "place", "must be a latitude and a longitude, such as -1.2921,36.8219")
    return place_text(latitude, longitude)


_CHECKS: dict[DetailKind, Callable[[Detail, str], str]] = {
    "msisdn": _msisdn,
    "iccid": _iccid,
    "choice": _choice,
    "text": _text,
    "consent": _consent,
    "place": _place,
}
