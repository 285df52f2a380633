"""Telling the letter O from a zero, which many fonts draw nearly alike."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from wirephoto_models.ocr import Reading

_TWINS = {"0": "O", "O": "0", "1": "I", "I": "1"}
_AT_A_BORDER = re.compile(r"(?<![0-9])0|0(?=[A-Z])|(?<![A-Z])O|O(?=[0-9])")
"""A ring that its neighbours do not settle."""
_MOST_SWAPS = 2


def swapped(text: str, places: list[int]) -> Iterator[str]:
    """The text with O for 0 or I for 1, or the reverse, at one or two of these places."""
    places = [place for place in places if text[place] in _TWINS]
    for count in range(1, _MOST_SWAPS + 1):
        for chosen in itertools.combinations(places, count):
            yield "".join(_TWINS[one] if place in chosen else one for place, one in enumerate(text))


def open_rings(text: str) -> list[int]:
    """The places of the rings that could be either, with those that follow them."""
    starts = {found.start() for found in _AT_A_BORDER.finditer(text)}
    return [place for place, one in enumerate(text) if one in "O0" and {place, place - 1} & starts]


def with_rings_of(text: str, reading: Reading) -> Reading:
    """The reading, with each ring as the text has it, and as sure of that as it was of a ring."""
    wanted = iter(re.findall("[O0]", text))
    letters, candidates = list(reading.text), list(reading.candidates)
    for ring, found in zip(wanted, re.finditer("[O0]", reading.text), strict=False):
        chances = dict(candidates[place := found.start()])
        chances[ring] = chances.pop("O", 0) + chances.pop("0", 0)
        letters[place], candidates[place] = ring, chances
    return replace(reading, text="".join(letters), candidates=tuple(candidates))
