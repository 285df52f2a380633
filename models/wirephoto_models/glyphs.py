"""What our own reader tells apart: a letter's shape, and the accent that it carries.

Letters that look alike in Latin, Cyrillic and Greek are one shape, since no picture can part them.
"""

import string
import unicodedata
from functools import cache

GAP = ""
"""No character."""
UNKNOWN = "\ufffd"
"""A character of a script that the reader does not know."""

CYRILLIC_TWINS = dict(zip("ABCEHIJKMOPSTXaceijopsxy", "АВСЕНІЈКМОРЅТХасеіјорѕху", strict=True))
GREEK_TWINS = dict(zip("ABEHIKMNOPTXYZovГПФ", "ΑΒΕΗΙΚΜΝΟΡΤΧΥΖονΓΠΦ", strict=True))
CYRILLIC = "БГДЖЗИЛПУФЦЧШЩЪЫЬЭЮЯЄҐЂЉЊЋЏбвгджзиклмнптфцчшщъыьэюяєґђљњћџ"
GREEK = "ΔΘΛΞΣΨΩαβγδεζηθικλμξπρστυφχψως"
PUNCTUATION = " ./-,<:'()+"
SHAPES = (
    GAP,
    UNKNOWN,
    *PUNCTUATION,
    *string.digits,
    *string.ascii_letters,
    *"ØøĐđŁłÆæßı",
    *CYRILLIC,
    *GREEK,
)

SEVERAL = "\u0302\u0301"
"""Stands for any two accents on one letter, as Vietnamese has them."""
ACCENTS = (
    "",
    *"\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328",
    SEVERAL,
)

_SHAPE_OF = {twin: shape for twins in (CYRILLIC_TWINS, GREEK_TWINS) for shape, twin in twins.items()} | {
    "’": "'"
}


@cache
def glyph_of(character: str) -> tuple[str, str]:
    """A character's shape and accent. Fonts draw a comma below and a cedilla alike."""
    parts = unicodedata.normalize("NFD", character).replace("\u0326", "\u0327")
    shape, accent = _SHAPE_OF.get(parts[0], parts[0]), parts[1:]
    return shape if shape in SHAPES else UNKNOWN, accent if accent in ACCENTS else SEVERAL
