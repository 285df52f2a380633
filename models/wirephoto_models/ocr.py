"""Finding and reading lines of text, with the PP-OCRv6 networks that the `rapidocr` wheel carries."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import cv2
import numpy as np
import onnxruntime
from numpy.typing import NDArray

Quad = NDArray[np.float32]
"""Four corners as (x, y), clockwise."""

LINE_HEIGHT = 48
"""The reader scales every line to this height."""

_DETECTOR = "PP-OCRv6_det_small.onnx"
_READER = "PP-OCRv6_rec_small.onnx"
_DETECTOR_STRIDE = 32
_READER_STRIDE = 8
_WIDEST_LINE = 3200
_BLANK = 0

# The detector marks a shrunken core of each line. These are its authors' values for growing it back.
_CORE_THRESHOLD = 0.3
_LINE_THRESHOLD = 0.5
_GROWTH = 1.6


@dataclass(frozen=True)
class Reading:
    """One line as read. Each tuple has one entry for each character of `text`, spaces included."""

    text: str
    confidences: tuple[float, ...]
    """The probability that the reader gives the character."""
    margins: tuple[float, ...]
    """That probability less the probability of the likeliest other character."""
    positions: tuple[float, ...]
    """Roughly the character's middle, in pixels from the left of the crop."""


def detect(rgb: NDArray[np.uint8], longest: int) -> list[Quad]:
    """The lines of text in a picture, which is looked at with its longer side scaled to `longest`.

    Each is a rectangle at any angle, whose first edge runs along the line and points rightwards.
    """
    height, width = rgb.shape[:2]
    scale = longest / max(height, width)
    size = [max(1, round(side * scale / _DETECTOR_STRIDE)) * _DETECTOR_STRIDE for side in (width, height)]
    session = _session(_DETECTOR)
    chances = session.run(None, {"x": _as_input(rgb, *size)})[0][0, 0]
    cores = cv2.dilate((chances > _CORE_THRESHOLD).astype(np.uint8), np.ones((2, 2), np.uint8))
    count, labels, extents, _ = cv2.connectedComponentsWithStats(cores)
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


def read(crops: Sequence[NDArray[np.uint8]]) -> list[Reading]:
    """Read each crop, RGB or grey, as one upright line.

    Crops are run one by one: padding them to one width costs time, and would make a reading depend
    on its neighbours in the batch.
    """
    return [_read_line(crop) for crop in crops]


def _read_line(crop: NDArray[np.uint8]) -> Reading:
    height, width = crop.shape[:2]
    if not height or not width:
        return Reading("", (), (), ())
    columns = round(min(width * LINE_HEIGHT / height, _WIDEST_LINE) / _READER_STRIDE)
    columns = max(columns, 2)
    line = _as_input(crop, columns * _READER_STRIDE, LINE_HEIGHT)
    chances = _session(_READER).run(None, {"x": line})[0][0]
    winners = chances.argmax(axis=1)
    alphabet = _alphabet()
    text, confidences, margins, positions = "", [], [], []
    # CTC: a run of columns with the same winner is one character.
    for run in np.split(np.arange(len(winners)), np.flatnonzero(np.diff(winners)) + 1):
        winner = winners[run[0]]
        if winner == _BLANK:
            continue
        peak = chances[run[chances[run, winner].argmax()]]
        confidence = float(peak[winner])
        peak[[_BLANK, winner]] = 0
        text += alphabet[winner]
        confidences.append(confidence)
        margins.append(confidence - float(peak.max()))
        positions.append(float(run.mean() + 0.5) * width / len(winners))
    return Reading(text, tuple(confidences), tuple(margins), tuple(positions))


@cache
def _session(name: str) -> onnxruntime.InferenceSession:
    # Importing rapidocr would load its downloader and much else that is not needed.
    path = Path(str(distribution("rapidocr").locate_file(f"rapidocr/models/{name}")))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(path, options)


@cache
def _alphabet() -> list[str]:
    listed = _session(_READER).get_modelmeta().custom_metadata_map["character"]
    return ["", *listed.removesuffix("\n").split("\n"), " "]


def _as_input(pixels: NDArray[np.uint8], width: int, height: int) -> NDArray[np.float32]:
    """A batch of one: blue first, from -1 to 1."""
    shrinking = height < pixels.shape[0]
    scaled = cv2.resize(
        pixels, (width, height), interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR
    )
    planes = np.stack([scaled] * 3) if scaled.ndim == 2 else scaled.transpose(2, 0, 1)[::-1]
    return np.ascontiguousarray(planes[None], dtype=np.float32) / np.float32(127.5) - np.float32(1)


def _grow(core: NDArray[np.float32]) -> Quad:
    centre, (length, thickness), degrees = cv2.minAreaRect(core)
    if length < thickness:
        length, thickness, degrees = thickness, length, degrees + 90
    # A lone character is taller than it is wide, which says nothing about its line's direction.
    period = 180 if length > 1.5 * thickness else 90
    turns = round(degrees / period)
    if turns * period % 180:
        length, thickness = thickness, length
    angle = np.radians(degrees - turns * period)
    margin = _GROWTH * length * thickness / max(2 * (length + thickness), 1)
    along = np.array([np.cos(angle), np.sin(angle)]) * (length / 2 + margin)
    down = np.array([-np.sin(angle), np.cos(angle)]) * (thickness / 2 + margin)
    corners = np.array([-along - down, along - down, along + down, down - along])
    return np.asarray(corners + centre, dtype=np.float32)
