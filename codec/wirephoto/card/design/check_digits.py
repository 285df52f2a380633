"""The schemes by which the last character of a number checks the rest."""

from collections.abc import Callable, Sequence
from typing import Literal

CheckDigit = Literal["luhn", "icao", "verhoeff"]

_VERHOEFF_SHUFFLE = (1, 5, 7, 6, 2, 8, 3, 0, 9, 4)


def holds(scheme: CheckDigit, text: str) -> bool:
    """Whether the number's last digit is right. Separators are skipped, and only ICAO's takes letters."""
    characters = [character for character in text if character.isalnum()]
    if len(characters) < 2 or not characters[-1].isdecimal():
        return False
    if not all(one.isdecimal() or (scheme == "icao" and one.isascii()) for one in characters):
        return False
    return _SCHEMES[scheme]([int(character, 36) for character in characters])


def _luhn(values: Sequence[int]) -> bool:
    doubled = (sum(divmod(2 * value, 10)) for value in values[-2::-2])
    return (sum(values[::-2]) + sum(doubled)) % 10 == 0


def _icao(values: Sequence[int]) -> bool:
    return sum(value * (7, 3, 1)[place % 3] for place, value in enumerate(values[:-1])) % 10 == values[-1]


def _verhoeff(values: Sequence[int]) -> bool:
    """Multiplies in the group of a pentagon's symmetries: 0 to 4 are its turns, and 5 to 9 its flips."""
    product = 0
    for place, value in enumerate(reversed(values)):
        for _ in range(place % 8):
            value = _VERHOEFF_SHUFFLE[value]
        turn = product + value if product < 5 else product - value
        product = turn % 5 + (5 if (product < 5) != (value < 5) else 0)
    return product == 0


_SCHEMES: dict[CheckDigit, Callable[[Sequence[int]], bool]] = {
    "luhn": _luhn,
    "icao": _icao,
    "verhoeff": _verhoeff,
}
