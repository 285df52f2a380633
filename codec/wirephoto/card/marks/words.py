"""Words that void a card. A stamp that is put on level looks like any other line, until it is read."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from wirephoto.card.geometry import Pixels
from wirephoto.card.planes import window
from wirephoto.results import Box
from wirephoto_models import ocr

_VOIDING = re.compile(
    r"\b(VOID|CANCEL\w*|SPECIMEN|SAMPLE|COP(Y|IE|IA)|INVALID[EOA]?|EXPIRED|REVOKED|AN+ULE?\w*|PERIMEE?"
    r"|UNGULTIG|ENTWERTET|MUSTER|MUESTRA)\b"
)
_LARGE = 1.45
"""In heights of the card's usual line. In ordinary type, such a word is a caption or somebody's name."""
_MOST_READ = 4


def voiding_words(card: Pixels, lines: Sequence[Box]) -> list[Box]:
    usual = np.median([box[3] for box in lines]) if lines else 0
    large = sorted((box for box in lines if box[2] > box[3] > _LARGE * usual), key=lambda box: -box[3])
    readings = ocr.read([card[window(box)] for box in large[:_MOST_READ]]) if large else []
    return [box for box, reading in zip(large, readings, strict=False) if _voids(reading.text)]


def _voids(text: str) -> bool:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().upper()
    return any(_VOIDING.search(words) for words in (plain, plain.replace(" ", "")))
