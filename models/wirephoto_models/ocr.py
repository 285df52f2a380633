"""Finding and reading lines of text, with PaddlePaddle's PP-OCR as `wirephoto_training.cut_ocr` cuts it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.native import cv
from wirephoto_models.runtime import WEIGHTS, Session, open_session

Quad = NDArray[np.float32]
"""Four corners as (x, y), clockwise."""

FINE = 48
COARSE = 32
"""The heights that the reader can scale a line to. The lesser takes half the time, but may lose an accent."""

DETECTOR = "PP-OCRv6-detector.onnx"
READER = "PP-OCRv6-reader.onnx"
TURN_CLASSIFIER = "PP-OCRv2-turn.onnx"
_DETECTOR_STRIDE = 32
_READER_STRIDE = 8
_WIDEST_LINE = 3200
_BLANK = 0
_LEAST_DOUBT = 0.05
_LEAST_CANDIDATE = 1e-4

# The detector finds a shrunken core of each line. These are its authors' values for growing it back.
_CORE_THRESHOLD = 0.3
_LINE_THRESHOLD = 0.5
_GROWTH = 1.6


@dataclass(frozen=True)
class Reading:
    """One line as read. All tuples but `doubts` have an entry for each character of `text`, spaces too."""

    text: str
    confidences: tuple[float, ...]
    """The probability that the reader gives the character."""
    positions: tuple[float, ...]
    """Roughly the character's middle, in pixels from the left of the crop."""
    doubts: tuple[tuple[float, float], ...] = ()
    """Position and probability of each character that may be there but is not in `text`."""
    candidates: tuple[Mapping[str, float], ...] = ()
    """The few characters that it could be, with their probabilities, the likeliest first."""


def detect(rgb: NDArray[np.uint8], longest: int) -> list[Quad]:
    """The lines of text in a picture, which is looked at with its longer side scaled to `longest`.

    Each is a rectangle at any angle, whose first edge runs along the line and points rightwards.
    """
    height, width = rgb.shape[:2]
    scale = longest / max(height, width)
    size = [max(1, round(side * scale / _DETECTOR_STRIDE)) * _DETECTOR_STRIDE for side in (width, height)]
    session = _session(DETECTOR)
    chances = session.run(None, {"x": _as_input(rgb, *size)})[0][0, 0]
    cores = cv.dilate((chances > _CORE_THRESHOLD).astype(np.uint8), np.ones((2, 2), np.uint8))
    count, labels, extents, _ = cv.connectedComponentsWithStats(cores)
    to_picture = np.array([width / size[0], height / size[1]], np.float32)
    quads = []
    for label in range(1, count):
        left, top, across, down, _ = extents[label]
        window = np.s_[top : top + down, left : left + across]
        core = labels[window] == label
        if min(across, down) < 3 or chances[window][core].mean() < _LINE_THRESHOLD:
            continue
        points = np.argwhere(core)[:, ::-1] + (left, top)
        quads.append(_grow(points.astype(np.float32) * to_picture))
    return quads


def read(crops: Sequence[NDArray[np.uint8]], rows: int = FINE) -> list[Reading]:
    """Read each crop, RGB or grey, as one upright line.

    Crops are run one by one: padding them to one width costs time, and would make a reading depend
    on its neighbours in the batch.
    """
    return [_read_line(crop, rows) for crop in crops]


def upside_down(crops: Sequence[NDArray[np.uint8]]) -> list[float]:
    """For each level line, the probability that it is upside down. Its middle is all that is looked at."""
    chances = []
    for crop in crops:
        height, width = crop.shape[:2]
        spare = max(0, width - 4 * height) // 2
        line = _as_input(crop[:, spare : width - spare], 4 * FINE, FINE)
        # Asking both ways round cancels the classifier's leaning towards "upright".
        both = np.concatenate([line, line[:, :, ::-1, ::-1]])
        as_is, turned = _session(TURN_CLASSIFIER).run(None, {"x": both})[0][:, 1]
        chances.append(float(1 + as_is - turned) / 2)
    return chances


def _read_line(crop: NDArray[np.uint8], rows: int) -> Reading:
    height, width = crop.shape[:2]
    if not height or not width:
        return Reading("", (), ())
    columns = round(min(width * rows / height, _WIDEST_LINE) / _READER_STRIDE)
    columns = max(columns, 2)
    line = _as_input(crop, columns * _READER_STRIDE, rows)
    chances = _session(READER).run(None, {"x": line})[0][0]
    winners = chances.argmax(axis=1)
    alphabet = _alphabet()
    pitch = width / len(winners)
    doubts = tuple(((column + 0.5) * pitch, chance) for column, chance in _doubts(chances, winners))
    text, confidences, positions, candidates = "", [], [], []
    # CTC: a run of columns with the same winner is one character.
    for run in np.split(np.arange(len(winners)), np.flatnonzero(np.diff(winners)) + 1):
        winner = winners[run[0]]
        if winner == _BLANK:
            continue
        peak = chances[run[chances[run, winner].argmax()]]
        confidence = float(peak[winner])
        peak[_BLANK] = 0
        likely = sorted(np.flatnonzero(peak >= min(_LEAST_CANDIDATE, confidence)), key=peak.item)[::-1]
        candidates.append({alphabet[each]: float(peak[each]) for each in likely})
        text += alphabet[winner]
        confidences.append(confidence)
        positions.append(float(run.mean() + 0.5) * pitch)
    return Reading(text, tuple(confidences), tuple(positions), doubts, tuple(candidates))


def _doubts(chances: NDArray[np.float32], winners: NDArray[np.intp]) -> Iterator[tuple[int, float]]:
    """Columns that a gap won although some character, other than those on either side, stood a chance."""
    gaps = [_BLANK, _alphabet().index(" ")]
    written = np.flatnonzero(~np.isin(winners, gaps))
    for column in np.flatnonzero(np.isin(winners, gaps) & (chances[:, gaps].sum(axis=1) < 1 - _LEAST_DOUBT)):
        after = int(np.searchsorted(written, column))
        neighbours = winners[written[max(after - 1, 0) : after + 1]]
        chance = float(np.delete(chances[column], [*gaps, *neighbours]).max())
        if chance > _LEAST_DOUBT:
            yield int(column), chance


@cache
def _session(name: str) -> Session:
    # Every line has its own width, and CUDA plans anew for each shape it meets.
    return open_session(WEIGHTS / name, "cpu")


@cache
def _alphabet() -> list[str]:
    return ["", *_session(READER).get_modelmeta().custom_metadata_map["character"]]


def _as_input(pixels: NDArray[np.uint8], width: int, height: int) -> NDArray[np.float32]:
    """A batch of one: blue first, from -1 to 1."""
    shrinking = height < pixels.shape[0]
    scaled = cv.resize(pixels, (width, height), interpolation=cv.INTER_AREA if shrinking else cv.INTER_LINEAR)
    planes = np.stack([scaled] * 3) if scaled.ndim == 2 else scaled.transpose(2, 0, 1)[::-1]
    return np.ascontiguousarray(planes[None], dtype=np.float32) / np.float32(127.5) - np.float32(1)


def _grow(core: NDArray[np.float32]) -> Quad:
    spreads, axes = np.linalg.eigh(np.cov(core.T))
    # The shape of a lone character says nothing about its line's direction.
    along = axes[:, 1] if spreads[1] > 4 * spreads[0] else np.array([1.0, 0.0])
    along = along if along[0] >= 0 else -along
    frame = np.array([along, (-along[1], along[0])])
    turned = core @ frame.T
    length, thickness = np.ptp(turned, axis=0)
    margin = _GROWTH * length * thickness / (2 * (length + thickness))
    (left, top), (right, bottom) = turned.min(axis=0) - margin, turned.max(axis=0) + margin
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    return np.asarray(corners @ frame, dtype=np.float32)
