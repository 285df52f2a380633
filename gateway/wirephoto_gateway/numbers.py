"""One spelling for each phone number."""

import re
from functools import lru_cache

import phonenumbers
from phonenumbers import PhoneNumber, PhoneNumberFormat, ValidationResult

_PUNCTUATION = re.compile(r"[\s().\-]")
_DIALLED = re.compile(r"\+?[0-9]{7,19}")
_LONGEST = 40


def normalise_number(raw: str, region: str | None = None) -> str:
    """Give `raw` as +E164. `region` ("FR") is the country whose numbers may come in national form.

    Short codes, sender names and national numbers of an unknown country come back as they are.
    """
    return _normalise(raw.strip()[:_LONGEST], region)


def is_whole_number(number: str) -> bool:
    """Whether it is +E164, with as many digits as its country's numbers have.

    It need not be in a range that is known to be in use, since carriers open new ones.
    """
    parsed = _parse(number, None) if number.startswith("+") and _DIALLED.fullmatch(number) else None
    if parsed is None:
        return False
    return phonenumbers.is_possible_number_with_reason(parsed) == ValidationResult.IS_POSSIBLE


@lru_cache(maxsize=16384)  # a transfer brings the same number twenty times
def _normalise(raw: str, region: str | None) -> str:
    dialled = _PUNCTUATION.sub("", raw)
    if not _DIALLED.fullmatch(dialled):
        return raw
    number = _parse(dialled, None) if dialled.startswith("+") else _without_plus(dialled, region)
    return phonenumbers.format_number(number, PhoneNumberFormat.E164) if number else dialled


def _without_plus(digits: str, region: str | None) -> PhoneNumber | None:
    national = _parse(digits, region)
    readings = [_parse("+" + digits.removeprefix("00"), None), national]
    # 6465551234 is valid in New York and, after a +, in New Zealand: the home country's own spelling wins.
    if national and _national_digits(national) == digits:
        readings.reverse()
    for plausible in (phonenumbers.is_valid_number, phonenumbers.is_possible_number):
        for reading in readings:
            if reading and plausible(reading):
                return reading
    return None


def _national_digits(number: PhoneNumber) -> str:
    return phonenumbers.normalize_digits_only(phonenumbers.format_number(number, PhoneNumberFormat.NATIONAL))


def _parse(dialled: str, region: str | None) -> PhoneNumber | None:
    try:
        return phonenumbers.parse(dialled, region)
    except phonenumbers.NumberParseException:
        return None
