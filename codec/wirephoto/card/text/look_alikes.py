"""Characters that both readers can take for others with full confidence, and what else tells them apart."""

import re

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto.card.text.ink import Ink
from wirephoto.card.text.second_reader import Support
from wirephoto_models.native import cv

_ODD_BAR = re.compile(r"\bl|[a-z]I|[A-Z]I(?=[a-z]|\b.*[a-z])|[A-Z]l[A-Z]|[A-Z]{2}l")
"""Many fonts draw I and l alike, so only the case of the letters round it vouches for either."""
_SERIAL = re.compile(r"(?=[A-Z]*[0-9])[A-Z0-9]{5,}")
_LETTERS_END = re.compile(r"^[01]|(?<=[A-Z])[01]|[01](?=[A-Z])|[OI](?=[0-9])|(?<=[0-9])[OI]")
"""In a serial number, where a letter or a digit could stand."""
_SECONDED = 0.6
"""The second reader's chance of that very character, and not of its twin."""
_SAME_RING = 0.42
"""The most by which two prints of one character differ, at their worst spot."""
_OTHER_DIGITS = re.compile(r"(?=.*[89])[02389Oo\W]+|(?=.*0)[019Oo\W]+")
"""Readings that may stand for another number: of Bengali or Devanagari digits, and of Arabic ones."""
_FEWEST_DIGITS = 2
_OVAL = 0.7
"""The hole of a Latin zero is narrower than this share of its height. Those scripts' rings are round."""
_SOLID = (0.5, 0.75)
"""Ink round a hole is darker than the first, or in blurred print than the second."""


def may_be_other_digits(ink: Ink, text: str, support: Support) -> bool:
    """Whether a number could be in another script, as the Bengali 4407 looks like 8809."""
    if not _OTHER_DIGITS.fullmatch(text) or sum(map(str.isdigit, text)) < _FEWEST_DIGITS:
        return False
    zeros = [middle for one, middle in placed_by(ink, text, support) if one == "0"]
    for solid in _SOLID:
        _, _, extents, centres = cv.connectedComponentsWithStats(
            (ink.plane < solid).astype(np.uint8), connectivity=4
        )
        if holes := [
            width / height
            for (x, _), (_, _, width, height, _) in zip(
                centres[2:].tolist(), extents[2:].tolist(), strict=True
            )
            if height > ink.size / 4 and any(abs(x - zero) < ink.size / 3 for zero in zeros)
        ]:
            return bool(np.median(holes) > _OVAL)
    return True


def has_untold_twin(ink: Ink, text: str, support: Support, *, rings_told: bool) -> bool:
    """Whether an O could be a zero, or an I a one or a small L, or the reverse."""
    if _ODD_BAR.search(text):
        return True
    characters = placed_by(ink, text, support)
    for serial in _SERIAL.finditer(text):
        start = len(text[: serial.start()].replace(" ", ""))
        open_ = [start + found.start() for found in _LETTERS_END.finditer(serial[0])]
        zeros = [
            middle for place, (one, middle) in enumerate(characters) if one == "0" and place not in open_
        ]
        for place in open_:
            character, middle = characters[place]
            if character in "O0" and rings_told:
                continue
            # In type of one width a plain O looks just like another font's zero, so it takes a zero to tell.
            if character == "0" and (zeros or place > start):
                told = any(_difference(ink, middle, zero) < _SAME_RING for zero in zeros)
            else:
                told = support.exact[place] >= _SECONDED
            if not told:
                return True
    return False


def placed_by(ink: Ink, text: str, support: Support) -> list[tuple[str, int]]:
    """Each character but spaces, with the column of the ink's plane at which the second reader saw it."""
    middles = np.rint(ink.box[0] - ink.origin[0] + ink.box[2] * support.places).astype(int).tolist()
    return list(zip(text.replace(" ", ""), middles, strict=True))


def _difference(ink: Ink, first: int, second: int) -> float:
    """Between the characters at two columns, laid over each other as well as they go."""
    reach = max(2, round(ink.size / 3))
    plane = np.pad(np.minimum(ink.plane, 1), ((0, 0), (2 * reach, 2 * reach)))

    def cell(middle: int) -> Plane:
        return plane[:, middle + reach : middle + 3 * reach + 1]

    # The first is centred on its own hole, so that no neighbour has a say.
    first = min(
        range(first - reach // 2, first + reach // 2 + 1),
        key=lambda x: np.abs(cell(x) - cell(x)[:, ::-1]).sum(),
    )
    shifts = range(max(0, second - reach), min(second + reach, ink.plane.shape[1] - 1) + 1)
    return min(float(np.abs(cv.blur(cell(first) - cell(x), (3, 3))).max()) for x in shifts)
