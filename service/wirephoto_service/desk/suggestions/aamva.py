"""The barcode on the licences of North America: AAMVA's DL/ID Card Design Standard, annex D."""

import re
from collections.abc import Mapping
from datetime import date

from wirephoto_service.desk.suggestions.dates import date_of_field

# Some cards of the first version, of 2000, say AAMVA in place of ANSI.
_HEADER = re.compile(r"@.{0,8}?(?:ANSI |AAMVA)", re.DOTALL)
# The first element follows the name of its subfile.
_ELEMENT = re.compile(r"(?:[\r\n]|[\r\n\d](?:DL|ID))(D[A-Z]{2})([^\r\n]*)")
_DATES = {"DBB": "birth_date", "DBA": "expiry_date"}
# NONE says that the holder has no such thing, and unavl that the issuer does not know it.
_NO_VALUE = ("", "none", "unavl", "unavail")
_TRUNCATED = "T"


def is_aamva(text: str) -> bool:
    return _HEADER.match(text) is not None


def aamva_fields(text: str, today: date) -> dict[str, str]:
    """Those of the desk's fields that the barcode gives whole."""
    stated = ((code, value.strip(" ,")) for code, value in _ELEMENT.findall(text))
    elements = {code: value for code, value in stated if value.lower() not in _NO_VALUE}
    fields = _names(elements) | {"number": elements.get("DAQ", "")}
    for code, field in _DATES.items():
        digits = elements.get(code, "")
        # Canada writes the year first, and no month is the 19th or the 20th.
        fields[field] = str(date_of_field(digits, "ymd" if digits[:2] > "12" else "mdy", today) or "")
    return {field: value for field, value in fields.items() if value}


def _names(elements: Mapping[str, str]) -> dict[str, str]:
    """A name that was truncated is left out: it would be suggested short, and would dispute the print."""
    # Version 1 has the whole name in DAA, or the surname in DAB. Versions 2 and 3 have DCT.
    whole = elements.get("DAA", "")
    surname, _, given = whole.partition(",") if "," in whole else ("", "", "")
    surname = elements.get("DCS") or elements.get("DAB") or surname
    first = elements.get("DAC") or elements.get("DCT") or given
    middle = elements.get("DAD", "")
    words = first.replace(",", " ").split()
    words += [word for word in middle.replace(",", " ").split() if "DAC" in elements or word not in words]
    names = {}
    if elements.get("DDE") != _TRUNCATED:
        names["surname"] = surname
    if first and _TRUNCATED not in (elements.get("DDF"), elements.get("DDG")):
        names["given_names"] = " ".join(word for word in words if word.lower() not in _NO_VALUE)
    return names
