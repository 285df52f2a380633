"""The shape of a field's value, such as `@@#######`: # is a digit, @ a letter, and ? either.

These are not regular expressions, since each place must say whether it holds a letter or a digit, and
since no pattern may be able to stall a phone.
"""

import re
from functools import lru_cache

_MOST_PLACES = 64
_MOST_SHAPES = 64
_TOKEN = re.compile(r"([^{}])(?:\{(\d{1,2})(?:,(\d{1,2}))?\})?")
_OF_REGULAR_EXPRESSIONS = set("\\[]^$*+")
_AS_DIGIT = {"O": "0", "I": "1", "l": "1"}
_AS_LETTER = {"0": "O", "1": "I"}


@lru_cache(maxsize=256)
def shapes_of(pattern: str) -> tuple[str, ...]:
    """Each shape that the pattern allows, with a symbol for each place. Raises ValueError, with the cause."""
    if set(pattern) & _OF_REGULAR_EXPRESSIONS:
        raise ValueError("is not a regular expression: write # for a digit, @ for a letter and ? for either")
    shapes = [shape for choice in "".join(pattern.split()).split("|") for shape in _spelt_out(choice)]
    if len(shapes) > _MOST_SHAPES:
        raise ValueError(f"allows over {_MOST_SHAPES} shapes")
    return tuple(dict.fromkeys(shapes))


def fitted(text: str, pattern: str) -> set[str]:
    """The text in each shape that it fits, if O may be taken for 0 and I for 1. Spaces count for nothing."""
    length = len(text.replace(" ", ""))
    spellings = (_in_shape(text, shape) for shape in shapes_of(pattern) if len(shape) == length)
    return {spelling for spelling in spellings if spelling is not None}


def _spelt_out(choice: str) -> list[str]:
    tokens = list(_TOKEN.finditer(choice))
    if sum(len(token[0]) for token in tokens) != len(choice):
        raise ValueError("has a bad count: write #{9} for nine digits, or #{7,9} for seven to nine")
    shapes = [""]
    for token in tokens:
        fewest = int(token[2] or 1)
        most = int(token[3] or fewest)
        if most < fewest:
            raise ValueError(f"counts down in {token[0]}")
        shapes = [shape + token[1] * count for shape in shapes for count in range(fewest, most + 1)]
        if len(shapes) > _MOST_SHAPES:
            raise ValueError(f"allows over {_MOST_SHAPES} shapes")
    if not all(0 < len(shape) <= _MOST_PLACES for shape in shapes):
        raise ValueError(f"must allow from 1 to {_MOST_PLACES} characters")
    return shapes


def _in_shape(text: str, shape: str) -> str | None:
    symbols, spelling = iter(shape), ""
    for character in text:
        placed = character if character == " " else _in_place(character, next(symbols))
        if placed is None:
            return None
        spelling += placed
    return spelling


def _in_place(character: str, symbol: str) -> str | None:
    for one in (character, _AS_DIGIT.get(character), _AS_LETTER.get(character)):
        if one and {"#": one.isdecimal(), "@": one.isalpha(), "?": one.isalnum()}.get(symbol, one == symbol):
            return one
    return None
