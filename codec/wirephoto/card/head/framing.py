"""Finding the face in a portrait's frame, choosing the box that travels, and laying it on the grid."""

import numpy as np

from wirephoto.card.format.head.grid import COLUMNS, REACH, ROWS, Matrix, cell_centres, placed
from wirephoto.card.format.head.record import BOX_UNIT, LARGEST_BOX
from wirephoto.card.geometry import Pixels, Plane, crop
from wirephoto.results import Box
from wirephoto_models.faces import find_faces
from wirephoto_models.landmarks import Landmarks
from wirephoto_models.native import cv

_USUAL_FRAME = (-1.8, -2.05, 1.8, 2.5)
"""Left, top, right and bottom in head coordinates: hair to collar, as identity photos are cut."""
_FRAME_SIZES = (72, 104, 48, 160)
"""A frame is searched at these heights in turn. At the first, a face that fills half of it is found best."""
_FRAME_MARGIN = 0.15
_SHORTEST_SIDE = 16
_SAMPLES = 3
"""Each way in a cell. With the card scaled to `_EYES_APART`, they miss no pixel even in the widest cells."""
_EYES_APART = 56


def find_face(card: Pixels, frame: Box) -> Box | None:
    """The surest face whose middle is in the frame, from brow to chin."""
    x, y, width, height = frame
    margin = round(_FRAME_MARGIN * height)
    around = box_within(card, x - margin, y - margin, x + width + margin, y + height + margin)
    if around is None:
        return None
    for size in _FRAME_SIZES:
        for face in find_faces(crop(card, around), round(size * max(around[2:]) / max(width, height))):
            left, top, across, down = face.box
            left, top = left + around[0], top + around[1]
            if is_in((left, top, across, down), frame):
                return left, top, across, down
    return None


def is_in(face: Box, frame: Box) -> bool:
    return all(0 <= face[axis] + face[axis + 2] / 2 - frame[axis] < frame[axis + 2] for axis in (0, 1))


def head_box(card: Pixels, landmarks: Landmarks, frame: Box | None) -> Box | None:
    """As much of the frame as the grid reaches, or the usual frame of such a head."""
    middle = landmarks[:2].mean(0)
    units = np.linalg.norm([landmarks[1] - landmarks[0], landmarks[2] - middle], axis=1)
    if frame is None:
        return box_within(card, *(middle + units.mean() * np.reshape(_USUAL_FRAME, (2, 2))).ravel())
    (left, top), (right, bottom) = middle + units * np.reshape(REACH, (2, 2))
    x, y, width, height = frame
    return box_within(card, max(left, x), max(top, y), min(right, x + width), min(bottom, y + height))


def box_within(card: Pixels, left: float, top: float, right: float, bottom: float) -> Box | None:
    """The nearest box on the card that a record can state, unless it is too small to show anything."""
    limits = np.minimum(card.shape[1::-1], LARGEST_BOX[2:]) // BOX_UNIT
    corners = np.clip(np.rint(np.array([[left, top], [right, bottom]]) / BOX_UNIT), 0, limits)
    (x, y), (far_x, far_y) = (BOX_UNIT * corners.astype(int)).tolist()
    return (x, y, far_x - x, far_y - y) if min(far_x - x, far_y - y) >= _SHORTEST_SIDE else None


def on_grid(card: Pixels, box: Box, matrix: Matrix) -> Plane:
    """The box's pixels in RGB. Beyond the box its edge runs on, which costs little and is never drawn."""
    shrink = min(1.0, _EYES_APART / float(np.linalg.norm(matrix[:, 0])))
    width, height = (max(1, round(side * shrink)) for side in box[2:])
    pixels = cv.resize(crop(card, box), (width, height), interpolation=cv.INTER_AREA)
    xs, ys = placed(matrix, *cell_centres(_SAMPLES))
    xs = np.asarray((xs - box[0] + 0.5) * (width / box[2]) - 0.5, np.float32)
    ys = np.asarray((ys - box[1] + 0.5) * (height / box[3]) - 0.5, np.float32)
    fine = cv.remap(pixels, xs, ys, cv.INTER_CUBIC, borderMode=cv.BORDER_REPLICATE)
    return np.asarray(
        cv.resize(fine.astype(np.float32), (COLUMNS, ROWS), interpolation=cv.INTER_AREA), np.float32
    )
