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
"""How many of a column's values may be sent. The weightiest come first, so a rate extends the last."""

Strip = NDArray[np.float32]
"""Ink from 0 (paper) to 1, `STRIP_HEIGHT` high and a whole number of columns wide."""
Code = NDArray[np.uint8]
"""A level from 0 to 3 for each column and rank."""


def analyse(strips: Strip) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """For a stack of strips, their values before rounding, and each column's chance of a foreign letter.

    Foreign letters are those that the reader does not know, and would take for Latin ones.
    """
    values, foreign = _session("line-encoder-1").run(None, {"strips": strips[:, None]})
    return values, 0.5 + 0.5 * np.tanh(foreign / 2)


def to_levels(values: NDArray[np.floating]) -> Code:
    return np.asarray(np.clip(np.floor(values) + LEVELS // 2, 0, LEVELS - 1), np.uint8)


def synthesise(codes: Code) -> Strip:
    """The strips that a stack of codes, of any one rate, stand for."""
    values = np.zeros((*codes.shape[:2], RATES[-1]), np.float32)
    values[..., : codes.shape[2]] = codes - (LEVELS - 1) / 2
    strips: Strip = _session("line-decoder-1").run(None, {"values": values})[0][:, 0]
    return strips


@cache
def _session(name: str) -> Session:
    # On the processor even beside a GPU, whose reduced precision would differ from what the sender checked.
    return open_session(WEIGHTS / f"{name}.onnx", "cpu", threads=1)
