"""The learned line codec: a strip of ink to a few two-bit values for each column, and back."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.runtime import WEIGHTS, Session, open_session

STRIP_HEIGHT = 24
MARGIN = 2
"""Blank pixels between a strip's ink and each of its edges."""
COLUMN_WIDTH = 8
COLUMNS_PER_CHARACTER = 1.5
LEVELS = 4
RATES = (6, 8, 12, 16)
"""How many of a column's values may be sent. They are ordered by importance, so each rate extends the last."""

Strip = NDArray[np.float32]
"""Ink from 0 (paper) to 1, `STRIP_HEIGHT` high and a whole number of columns wide."""
Code = NDArray[np.uint8]
"""A level from 0 to 3 for each column and rank."""


def analyse(strip: Strip) -> tuple[Code, NDArray[np.float32]]:
    """A strip's code at the highest rate, and each column's chance of holding a letter of another script.

    Those are the letters that the reader does not know, and would take for Latin ones.
    """
    values, foreign = _session("line-encoder-1").run(None, {"strips": strip[None, None]})
    code = np.clip(np.floor(values[0]) + LEVELS // 2, 0, LEVELS - 1).astype(np.uint8)
    return code, 0.5 + 0.5 * np.tanh(foreign[0] / 2)


def synthesise(code: Code) -> Strip:
    """The strip that a code of any rate stands for."""
    values = np.zeros((1, len(code), RATES[-1]), np.float32)
    values[0, :, : code.shape[1]] = code - (LEVELS - 1) / 2
    strip: Strip = _session("line-decoder-1").run(None, {"values": values})[0][0, 0]
    return strip


@cache
def _session(name: str) -> Session:
    # On the processor even beside a GPU, whose reduced precision would differ from what the sender checked.
    return open_session(WEIGHTS / f"{name}.onnx", "cpu", threads=1)
