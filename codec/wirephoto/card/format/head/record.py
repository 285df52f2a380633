"""The portrait as it travels in card format 2. docs/format/portrait.md is the specification."""

from dataclasses import astuple, dataclass
from functools import cache, lru_cache
from itertools import accumulate

import numpy as np

from wirephoto.av1.bits import BitReader, field, to_bytes
from wirephoto.card.format.head.levels import NEXT_STATE, STEPS, Forecast, range_of, tokens_of
from wirephoto.card.format.head.pose import Pose
from wirephoto.card.format.head.ranges import RangeReader, RangeWriter, Totals
from wirephoto.card.format.head.tone import Tone
from wirephoto.errors import SmsError
from wirephoto.results import Box
from wirephoto_models.portraits import entropy_model

BOX_UNIT = 4
LARGEST_BOX = (1020, 2044, 1020, 2044)


@dataclass(frozen=True)
class Head:
    """A face that was aligned, and coded as amounts of learned patterns."""

    box: Box
    framed: bool
    """The box is the portrait's own frame, and so has a sharp edge."""
    pose: Pose
    tone: Tone
    step: int
    levels: tuple[int, ...]


@dataclass(frozen=True)
class PlainPortrait:
    """A frame in which no face was found, as AV1. Nothing that was learned about faces touches it."""

    box: Box
    av1: bytes


Portrait = Head | PlainPortrait


class _Number:
    """A whole number from `least` to `most`, which costs the fewest bits within `spread` of `usual`."""

    def __init__(self, least: int, most: int, usual: int, spread: int) -> None:
        self._least = least
        weights = (1 + 1024 * spread**2 // (spread**2 + (n - usual) ** 2) for n in range(least, most + 1))
        self._totals = [0, *accumulate(weights)]

    def write(self, writer: RangeWriter, value: int) -> None:
        writer.write(value - self._least, self._totals)

    def read(self, reader: RangeReader) -> int:
        return reader.read(self._totals) + self._least


_FORM = (0, 240, 255, 256)
"""A head, nothing yet, or a plain portrait: the last leaves the first byte 255."""
_EITHER = range(3)
_BOX = (_Number(0, 255, 10, 16), _Number(0, 511, 38, 12), _Number(1, 255, 66, 12), _Number(1, 511, 82, 14))
_POSE = (
    _Number(0, 127, 64, 3),
    _Number(0, 127, 56, 5),
    _Number(0, 95, 60, 5),
    _Number(-16, 15, 0, 3),
    _Number(-16, 15, 0, 2),
)
_TONE = (
    _Number(0, 63, 32, 20),
    _Number(-64, 63, -4, 5),
    _Number(-64, 63, 4, 6),
    _Number(0, 15, 9, 2),
    _Number(-16, 15, -1, 2),
    _Number(-16, 15, 1, 2),
)
_STEP = _Number(0, STEPS - 1, 56, 12)
_HEADER = (*_BOX, *_POSE, *_TONE, _STEP)
_PLAIN_FLAG = b"\xff"
_PLAIN_BOX_BITS = (8, 9, 8, 9)
_PLAIN_HEADER = 6


@lru_cache(maxsize=1)
def pack_portrait(portrait: Portrait) -> bytes:
    """The last is kept, since laying out a payload asks for its size several times."""
    if isinstance(portrait, PlainPortrait):
        bits = "".join(map(field, (side // BOX_UNIT for side in portrait.box), _PLAIN_BOX_BITS))
        return _PLAIN_FLAG + to_bytes(bits) + portrait.av1
    writer = RangeWriter()
    writer.write(0, _FORM)
    writer.write(portrait.framed, _EITHER)
    values = (
        *(side // BOX_UNIT for side in portrait.box),
        *astuple(portrait.pose),
        *astuple(portrait.tone),
        portrait.step,
    )
    for number, value in zip(_HEADER, values, strict=True):
        number.write(writer, value)
    _write_levels(writer, portrait.levels, portrait.step)
    return writer.finish()


def unpack_portrait(data: bytes) -> Portrait:
    if not data:
        raise SmsError("the card is damaged: its portrait is empty")
    if data.startswith(_PLAIN_FLAG):
        bits = BitReader(data[1:_PLAIN_HEADER])
        x, y, width, height = (BOX_UNIT * bits.number(length) for length in _PLAIN_BOX_BITS)
        if not width or not height:
            raise SmsError("the card is damaged: its portrait has no size")
        return PlainPortrait((x, y, width, height), data[_PLAIN_HEADER:])
    reader = RangeReader(data)
    if reader.read(_FORM):
        raise SmsError("the card's portrait is in a form that this version does not know")
    framed = bool(reader.read(_EITHER))
    x, y, width, height = (BOX_UNIT * number.read(reader) for number in _BOX)
    pose = Pose(*(number.read(reader) for number in _POSE))
    tone = Tone(*(number.read(reader) for number in _TONE))
    step = _STEP.read(reader)
    return Head((x, y, width, height), framed, pose, tone, step, _read_levels(reader, step))


def _write_levels(writer: RangeWriter, levels: tuple[int, ...], step: int) -> None:
    forecast, tables, state = Forecast(np.array([step]), entropy_model()), _tables(), 0
    # A class follows from earlier groups alone, so a writer, which knows them all, needs but one forecast.
    forecast.note(slice(None), sizes := np.abs(levels)[:, None])
    classes, tokens = forecast.classes(slice(None))[:, 0].tolist(), tokens_of(sizes[:, 0]).tolist()
    for level, size_class, token in zip(levels, classes, tokens, strict=True):
        writer.write(token, tables[2 * size_class + (state & 1)])
        if token:
            least, count = range_of(token)
            writer.write(2 * (abs(level) - least) + (level < 0), range(2 * count + 1))
        state = NEXT_STATE[state][level & 1]


def _read_levels(reader: RangeReader, step: int) -> tuple[int, ...]:
    forecast, tables, state = Forecast(np.array([step]), entropy_model()), _tables(), 0
    levels: list[int] = []
    for group in forecast.groups():
        for size_class in forecast.classes(group)[:, 0].tolist():
            level = 0
            if token := reader.read(tables[2 * size_class + (state & 1)]):
                least, count = range_of(token)
                more, negative = divmod(reader.read(range(2 * count + 1)), 2)
                level = -(least + more) if negative else least + more
            levels.append(level)
            state = NEXT_STATE[state][level & 1]
        forecast.note(group, np.array(levels[group])[:, None])
    return tuple(levels)


@cache
def _tables() -> list[Totals]:
    return [[0, *accumulate(counts)] for counts in entropy_model().counts.tolist()]
