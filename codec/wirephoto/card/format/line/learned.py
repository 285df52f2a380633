"""A strip in the learned codec: the smallest form, and the only one that could draw a wrong character."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.format.line.arithmetic import Reader, Writer, favouring, shares_of
from wirephoto.card.format.line.layer import stretched
from wirephoto.card.geometry import Plane
from wirephoto.errors import SmsError
from wirephoto_models import lines
from wirephoto_models.line_entropy import ONE, entropy_model
from wirephoto_models.lines import DEPTHS, LEVELS, Code

MOST_COLUMNS = 128
PERIOD = 3
"""Two characters take this many columns, so a row of equal ones, as in a zone, repeats after them."""
REPEAT = len(DEPTHS)
"""In place of a depth: the column is the one `PERIOD` before it."""

# fmt: off
KIND_WEIGHTS = (
    # Of each depth and of a repeat, after a column of each depth and after a repeat.
    (16, 14, 14, 10,  6,  2, 1,  1),
    ( 3, 22, 18, 11,  5,  2, 1,  2),
    ( 2, 13, 22, 16,  7,  2, 1,  1),
    ( 2,  9, 17, 20, 11,  3, 1,  1),
    ( 2,  6, 13, 19, 16,  5, 2,  1),
    ( 2,  4,  9, 15, 18, 11, 4,  1),
    ( 2,  3,  6, 12, 17, 14, 9,  1),
    ( 1,  7,  6,  4,  2,  1, 1, 42),
)
# fmt: on
FIRST_KIND = 3
"""The row that the first column is coded with."""

_RANKS = DEPTHS[-1]


@dataclass(frozen=True, eq=False)
class Learned:
    code: Code

    @cached_property
    def strip(self) -> Plane:
        return np.asarray(lines.synthesise(self.code[None])[0])

    def coverage(self, size: tuple[int, int]) -> Plane:
        return stretched(self.strip, size, paper=0.14, solid=0.85)


def kinds_of(code: Code) -> NDArray[np.intp]:
    """For each column of a code, or of a stack of them, the place of its depth in `DEPTHS`, or `REPEAT`."""
    kinds = np.searchsorted(DEPTHS, np.count_nonzero(code, axis=-1))
    repeats = (code[..., PERIOD:, :] == code[..., :-PERIOD, :]).all(-1) & (kinds[..., PERIOD:] > 0)
    kinds[..., PERIOD:][repeats] = REPEAT
    return np.asarray(kinds)


def contexts(code: Code, columns: NDArray[np.intp], ranks: NDArray[np.intp]) -> NDArray[np.int32]:
    """What each value's probabilities depend on: the columns before it, and its own column so far."""
    padded = np.concatenate([np.zeros((PERIOD, _RANKS), np.int32), code])
    window = padded[columns[:, None] + np.arange(PERIOD + 1)]
    window[:, -1] *= np.arange(_RANKS) < ranks[:, None]
    rank = ONE * (np.arange(_RANKS) == ranks[:, None])
    return np.hstack([window.reshape(len(ranks), (PERIOD + 1) * _RANKS) * (ONE // 4), rank]).astype(np.int32)


def write_learned(writer: Writer, strokes: Learned, characters: int) -> None:
    code, last = strokes.code, FIRST_KIND
    writer.weighted(len(code) - 1, _column_weights(characters))
    kinds = kinds_of(code)
    for kind in kinds.tolist():
        writer.weighted(kind, KIND_WEIGHTS[last])
        last = kind
    columns, ranks = np.nonzero(code * (kinds != REPEAT)[:, None])
    weights = entropy_model("learned").weights(contexts(code, columns, ranks), ranks, LEVELS)
    writer.shares(shares_of((code[columns, ranks] + LEVELS - 1) // 2, weights).tolist())


def read_learned(reader: Reader, characters: int, most_columns: int) -> Learned:
    kinds, columns = [FIRST_KIND], reader.weighted(_column_weights(characters)) + 1
    if columns > most_columns:
        raise SmsError("the card is damaged: a line has more columns than its bytes can hold")
    for _ in range(columns):
        kinds.append(reader.weighted(KIND_WEIGHTS[kinds[-1]]))
    code = np.zeros((len(kinds) - 1, _RANKS), np.int8)
    for column, kind in enumerate(kinds[1:]):
        if kind == REPEAT:
            code[column] = code[column - PERIOD] if column >= PERIOD else 0
            continue
        context = contexts(code, np.array([column]), np.array([0]))
        own, rank_flags = context[0, -2 * _RANKS : -_RANKS], context[0, -_RANKS:]
        for rank in range(DEPTHS[kind]):
            rank_flags[rank] = ONE
            (weights,) = entropy_model("learned").weights(context, rank, LEVELS).tolist()
            code[column, rank] = value = 2 * reader.weighted(weights) - (LEVELS - 1)
            # The next value's context differs only by this value, and by its rank.
            own[rank], rank_flags[rank] = value * (ONE // 4), 0
    return Learned(code)


def _column_weights(characters: int) -> list[int]:
    usual = 3 * characters // 2
    return favouring(MOST_COLUMNS, range(usual - 2, usual + 4), 128)
