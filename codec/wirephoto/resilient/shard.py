"""One shard: what every shard repeats about the picture, then its own cells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirephoto.errors import SmsError
from wirephoto.resilient.arithmetic import Reader, Writer
from wirephoto.resilient.entropy_model import (
    CLASS_SIZES,
    CLASS_STARTS,
    END,
    STEPS,
    TINTS,
    shipped_model,
    step_size,
    symbol_of,
    weights,
)
from wirephoto.resilient.tiling import LONGEST, MOST_ALONG, Tiling
from wirephoto.resilient.transform import POSITIONS, Coefficients

Levels = NDArray[np.int64]
"""Coefficients in whole steps."""

RESILIENT_VERSION = 0x03
_MEANS = 16
_MEAN_UNITS = np.array([448, 160, 96])
_SHAPES = ((4, 3), (3, 2), (16, 9), (1, 1))


@dataclass(frozen=True)
class Heading:
    """What all the shards of a picture have in common."""

    tiling: Tiling
    means: tuple[int, ...]
    """The picture's mean in each plane, coarsely."""
    tint: int
    """How much its colour varies, from 0 for a grey picture."""

    @classmethod
    def of(cls, tiling: Tiling, coefficients: Coefficients) -> "Heading":
        means = np.rint(coefficients[:, :3].mean(axis=0) / _MEAN_UNITS) + _MEANS // 2
        tint = np.searchsorted([15, 120, 260], coefficients[:, 1:3].std(axis=0).mean())
        return cls(tiling, tuple(int(mean) for mean in means.clip(0, _MEANS - 1)), int(tint))

    @property
    def origin(self) -> Coefficients:
        """The coefficients of a cell whose levels are all zero."""
        origin = np.zeros(POSITIONS, np.float32)
        origin[:3] = (np.array(self.means) - _MEANS // 2) * _MEAN_UNITS
        return origin


@dataclass(frozen=True)
class Shard:
    heading: Heading
    step: int
    levels: Levels

    @property
    def coefficients(self) -> Coefficients:
        return (self.levels * step_size(self.step) + self.heading.origin).astype(np.float32)


def heading_bits(heading: Heading) -> float:
    """What a shard spends before its cells."""
    return float(sum(np.log2(count) for _, count in _fields(heading, 0)))


def write_shard(shard: Shard, most: int) -> bytes | None:
    """The shard in at most `most` bytes, or None if it needs more."""
    model, writer = shipped_model(np.int64), Writer()
    for symbol, count in _fields(shard.heading, shard.step):
        writer.uniform(symbol, count)
    for cell in shard.levels:
        state, first = model.start(shard.step, shard.heading.tint), 0
        for position in [*np.flatnonzero(cell).tolist(), END]:
            hidden = model.hidden(state, first)
            writer.weighted(position - first, weights(model.position_scores(hidden)[first:]))
            if position == END:
                break
            symbol = int(symbol_of(cell[position]))
            writer.weighted(symbol, weights(model.symbol_scores(hidden, position)))
            writer.uniform(
                int(abs(cell[position]) - CLASS_STARTS[symbol // 2]), int(CLASS_SIZES[symbol // 2])
            )
            state, first = state + model.change(position, symbol), position + 1
    return writer.finish(most)


def read_shard(data: bytes, index: int, shards: int) -> Shard:
    model, reader = shipped_model(np.int64), Reader(data)
    heading = _read_heading(reader)
    step = reader.uniform(STEPS)
    levels = np.zeros((len(heading.tiling.deal(shards)[index]), POSITIONS), np.int64)
    for cell in levels:
        state, first = model.start(step, heading.tint), 0
        while True:
            hidden = model.hidden(state, first)
            position = first + reader.weighted(weights(model.position_scores(hidden)[first:]))
            if position == END:
                break
            symbol = reader.weighted(weights(model.symbol_scores(hidden, position)))
            size = CLASS_STARTS[symbol // 2] + reader.uniform(int(CLASS_SIZES[symbol // 2]))
            cell[position] = -size if symbol % 2 else size
            state, first = state + model.change(position, symbol), position + 1
    return Shard(heading, step, levels)


def _fields(heading: Heading, step: int) -> list[tuple[int, int]]:
    """The symbols before the cells, each with the number of values that it can take."""
    width, height = heading.tiling.size
    long, short = max(width, height), min(width, height)
    fields = [(RESILIENT_VERSION, 256), (int(long < LONGEST), 2)]
    if long < LONGEST:
        fields.append((long - 1, LONGEST - 1))
    usual = _usual_sides(long)
    if short in usual:
        fields.append((usual.index(short), len(usual) + 1))
    else:
        fields += [(len(usual), len(usual) + 1), (short - 1, long)]
    fields += [(int(height > width), 2), (heading.tiling.along - 1, MOST_ALONG)]
    return [*fields, *((mean, _MEANS) for mean in heading.means), (heading.tint, TINTS), (step, STEPS)]


def _read_heading(reader: Reader) -> Heading:
    version = reader.uniform(256)
    if version != RESILIENT_VERSION:
        raise SmsError(f"the resilient photo has format {version}, which this release cannot read")
    long = reader.uniform(LONGEST - 1) + 1 if reader.uniform(2) else LONGEST
    usual = _usual_sides(long)
    shape = reader.uniform(len(usual) + 1)
    short = usual[shape] if shape < len(usual) else reader.uniform(long) + 1
    size = (short, long) if reader.uniform(2) else (long, short)
    tiling = Tiling(size, reader.uniform(MOST_ALONG) + 1)
    return Heading(tiling, tuple(reader.uniform(_MEANS) for _ in range(3)), reader.uniform(TINTS))


def _usual_sides(long: int) -> list[int]:
    return [(long * down + across // 2) // across for across, down in _SHAPES]
