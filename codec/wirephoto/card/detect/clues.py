"""Places in a photo that are worth showing to the text detector, which is dear."""

import numpy as np

from wirephoto.card.detect.blocks import rectangle_round
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    Pixels,
    Points,
    flat_size,
    flatten,
    grey_of,
    mapped,
    part_of,
    resized,
    size_of,
    size_with_area,
)
from wirephoto.card.planes import Mask, patches, shrunk
from wirephoto_models.faces import find_faces
from wirephoto_models.native import cv

_PRINT_PIXELS = 400_000
_CELL = 8
_LEAST_CROWDING = 0.045
"""The share of small dark strokes among the pixels round a card's values."""
_ROUND_PRINT = 0.15
_DIRECTIONS = np.radians(np.arange(-90, 90, 2))
_HEAD = ((-0.15, -0.3), (1.15, 1.1))
"""Round a face, in the face's own measure."""


def crowded_places(rgb: Pixels) -> list[Points]:
    """Rectangles along the print, in the two places where it is most crowded."""
    size = size_with_area(size_of(rgb), _PRINT_PIXELS)
    strokes = _strokes(resized(grey_of(rgb), size))
    ink = shrunk(strokes.astype(np.float32), _CELL)
    crowding = cv.GaussianBlur(ink, (0, 0), 3, borderType=cv.BORDER_CONSTANT)
    labels, boxes = patches(crowding > max(_LEAST_CROWDING / 3, 0.2 * float(crowding.max())))
    peaks = {label: crowding[labels == label].max() for label in range(1, len(boxes) + 1)}
    places = []
    for label in sorted(peaks, key=lambda label: -peaks[label])[:2]:
        if peaks[label] > _LEAST_CROWDING:
            within = (labels == label).repeat(_CELL, 0).repeat(_CELL, 1)
            points = np.argwhere(within & strokes[: len(within), : within.shape[1]])[:, ::-1]
            around = rectangle_round(points.astype(np.float64), _direction(points[::2]), _ROUND_PRINT)
            places.append(around * np.divide(size_of(rgb), size))
    return places


def head_in(rgb: Pixels, quad: Points, pixels: int, quarters: tuple[int, ...]) -> Points | None:
    """The main head in a view of `quad` that has so many pixels, under any of these quarter turns."""
    view = flatten(rgb, quad, size_with_area(flat_size(quad, size_of(rgb), 1000), pixels))
    heads = []
    for turn in quarters:
        turned, corners = np.rot90(view, turn), np.roll(quad, -turn, axis=0)
        for face in find_faces(turned, longest=max(view.shape)):
            box = mapped(UNIT_SQUARE * face.box[2:] + face.box[:2], UNIT_SQUARE * size_of(turned), corners)
            heads.append((face.box[3] * face.confidence**3, part_of(box, *_HEAD)))
    return max(heads, key=lambda head: head[0])[1] if heads else None


def _strokes(grey: Pixels) -> Mask:
    """Small dark strokes on smooth, pale paper. Leaves and gravel have the strokes but not the paper."""
    paper = cv.morphologyEx(grey, cv.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    roughness = cv.morphologyEx(paper, cv.MORPH_GRADIENT, np.ones((11, 11), np.uint8))
    depth = cv.subtract(paper, grey)
    pale = paper > 0.4 * np.percentile(paper[::_CELL, ::_CELL], 98)
    return np.asarray(pale & (depth > paper // 6 + 6) & (depth // 3 > roughness))


def _direction(strokes: np.typing.NDArray[np.intp]) -> float:
    """Seen along its lines, print falls into sharp rows. The detector misses much of what is not level."""

    def sharpness(angle: float) -> float:
        across = strokes @ (-np.sin(angle), np.cos(angle))
        rows = np.convolve(np.bincount((across - across.min()).astype(int)), (1, 2, 3, 2, 1))
        return float(np.square(rows[3:] - rows[:-3]).sum())

    return float(max(_DIRECTIONS, key=sharpness))
