"""A card's corners as a form or a command line gives them."""

import math
import re

from wirephoto.errors import OptionError
from wirephoto.options import Corners


def parse_corners(text: str | None) -> Corners | None:
    """Eight numbers, with any commas, spaces or brackets between them."""
    if not text:
        return None
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;()\[\]]+", text)]
    except ValueError:
        numbers = []
    if len(numbers) != 8 or not all(map(math.isfinite, numbers)):
        raise OptionError("corners are eight numbers, x,y for each, clockwise from the card's top left")
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))
