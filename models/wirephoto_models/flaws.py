"""Holding a row of print against its design, with a small network of our own."""

from functools import cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.native import cv
from wirephoto_models.runtime import WEIGHTS, Session, open_session

Kind = Literal["label", "blank", "ink", "faint"]
"""Characters on other paper; other paper with none; strokes of another ink; characters that are worn pale."""
KINDS: tuple[Kind, ...] = get_args(Kind)

FILE = "flaws.onnx"
HEIGHT = 40
TYPE_SIZE = 16
"""Pixels: of a strip, and of the type that runs along its middle."""
STRIDE = 4
"""The network answers for each run of this many columns."""

_LIGHT = np.log(np.arange(256, dtype=np.float32) + 20)


def find_flaws(photo: NDArray[np.uint8], artwork: NDArray[np.uint8] | None) -> NDArray[np.float32]:
    """For each of `KINDS`, its chance along a strip. `artwork` is that strip of the design, if there is one.

    A design's wiped box may have the wrong colour, so the network is asked without the design too.
    """
    grounds = [np.zeros_like(photo)] if artwork is None else [np.zeros_like(photo), artwork]
    chances = [_session().run(None, {"planes": planes(photo, ground)[None]})[0][0] for ground in grounds]
    return np.asarray(np.mean(chances, axis=0), np.float32)


def planes(photo: NDArray[np.uint8], artwork: NDArray[np.uint8]) -> NDArray[np.float32]:
    """The network's input. A label's edge is a fiftieth as strong as print, so it has a plane of its own."""
    seen, due = (np.asarray(cv.LUT(pixels, _LIGHT), np.float32) for pixels in (photo, artwork))
    grey = cv.cvtColor(seen, cv.COLOR_RGB2GRAY)
    paper = cv.blur(cv.morphologyEx(grey, cv.MORPH_CLOSE, np.ones((9, 9), np.uint8)), (15, 15))
    colours = [3 * (level - _usual(level)).transpose(2, 0, 1) for level in (seen, due)]
    return np.concatenate(
        [*colours, [np.tanh(10 * (grey - paper) + 0.3), 2 * (grey - 5.2)]], dtype=np.float32
    )


def _usual(level: NDArray[np.float32]) -> NDArray[np.float32]:
    sample = np.sort(level[::5, ::7].reshape(-1, 3), axis=0)
    return np.asarray(sample[2 * len(sample) // 3])


@cache
def _session() -> Session:
    return open_session(WEIGHTS / FILE, "cpu", threads=1)
