"""The line networks: a strip of ink to a few two-bit values for each column, and back; and a reader."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wirephoto_models.runtime import WEIGHTS, Session, open_session

STRIP_HEIGHT = 24
MARGIN = 2
"""Blank pixels between a strip's ink and each of its edges."""
COLUMN_WIDTH = 8
COLUMNS_PER_CHARACTER = 1.5
LEVELS = 4
DEPTHS = (0, 4, 6, 8, 11, 15, 20)
"""How many of its values a column may send. The weightiest come first, so a depth extends the last."""
FRAME_WIDTH = 4
"""The reader gives its probabilities for every so many pixels."""

_RANKS_OF_VERSION_1 = 16

Strip = NDArray[np.float32]
"""Ink from 0 (paper) to 1, `STRIP_HEIGHT` high and a whole number of columns wide."""
Code = NDArray[np.int8]
"""For each column and rank -3, -1, 1 or 3; or 0 beyond the column's depth."""


@dataclass(frozen=True)
class Glyphs:
    """What the reader sees in a strip."""

    shapes: NDArray[np.float32]
    """By frame, the chance of each of `glyphs.SHAPES`."""
    accents: NDArray[np.float32]
    """By frame, the chance of each of `glyphs.ACCENTS`."""


def read(strip: Strip) -> Glyphs:
    shapes, accents = _session("line-reader").run(None, {"strips": strip[None, None]})
    return Glyphs(_chances(shapes[0]), _chances(accents[0]))


def analyse(strip: Strip) -> NDArray[np.float32]:
    """The strip's values by column and rank, before rounding."""
    return np.asarray(_session("line-encoder-2").run(None, {"strips": strip[None, None]})[0][0])


def to_code(values: NDArray[np.floating], depths: ArrayLike) -> Code:
    levels = 2 * np.clip(np.floor(values), -LEVELS // 2, LEVELS // 2 - 1) + 1
    return np.asarray(levels * (np.arange(DEPTHS[-1]) < np.asarray(depths)[..., None]), np.int8)


def synthesise(codes: Code) -> Strip:
    """The strips that a stack of codes stand for."""
    strips: Strip = _session("line-decoder-2").run(None, {"values": codes * np.float32(0.5)})[0][:, 0]
    return strips


def synthesise_version_1(levels: NDArray[np.uint8]) -> Strip:
    """The strip of a line in card format 1, which has a level from 0 to 3 for each column and rank."""
    values = np.zeros((1, len(levels), _RANKS_OF_VERSION_1), np.float32)
    values[0, :, : levels.shape[1]] = levels - (LEVELS - 1) / 2
    strip: Strip = _session("line-decoder-1").run(None, {"values": values})[0][0, 0]
    return strip


@cache
def _session(name: str) -> Session:
    # On the processor even beside a GPU, whose reduced precision would differ from what the sender checked.
    return open_session(WEIGHTS / f"{name}.onnx", "cpu", threads=1)


def _chances(logits: NDArray[np.float32]) -> NDArray[np.float32]:
    weights = np.exp(logits - logits.max(-1, keepdims=True))
    return np.asarray(weights / weights.sum(-1, keepdims=True), np.float32)
