"""Holding a portrait against how one is printed: square to the card, with no rim, and with a whole face."""

import numpy as np

from wirephoto.card.geometry import Pixels, Plane, grey_of, resized
from wirephoto.card.planes import light_of, window
from wirephoto.results import Box
from wirephoto_models.native import cv

_REACH = 30
"""Pixels to either side of the design's frame in which a portrait's edge is looked for."""
_PIECES = 12
"""Each side is averaged in so many pieces."""
_TURNS = np.arange(-6, 6.1, 0.5)
_LEAST_TURN = 1.2
"""Degrees. A printer sets a portrait squarer than this, and a hand seldom does."""
_STRAIGHTER = 1.1
"""The edges must be so many times as strong at some such turn as when they are taken to be square."""
_ASKEW_EDGE, _EDGE, _FAINT_EDGE = 0.15, 0.1, 0.05
"""Steps in `light_of` across four pixels."""
_RIM = range(4, 18)
_SHADOW = 9
_FEWEST_SIDES = 3

_FACE = (40, 48)
_BLANKS = ((13, 14), (22, 8))
"""Width and height, on a face of that size. No face has so much that is featureless down its middle."""
_FEATURELESS = 0.1
"""The contrast within such a place, as a share of the whole face's."""


def pasted_over(card: Pixels, frame: Box) -> Box | None:
    """The box round a picture that was stuck on: it lies askew, or has a white rim that casts a shadow."""
    pieces = np.array([_steps_across(side) for side in _sides(card, frame)])
    # An edge may be lighter within along one part and darker along another. Roots keep a short one small.
    edges = np.sqrt(np.abs(pieces)).mean(3) ** 2
    edges = (edges - np.median(edges, axis=2, keepdims=True)).max(2)
    by_turn = np.sort(edges, axis=0)[-_FEWEST_SIDES:].prod(0) ** (1 / _FEWEST_SIDES)
    askew = by_turn.max() > max(_ASKEW_EDGE, _STRAIGHTER * by_turn[np.abs(_TURNS) < _LEAST_TURN].max())

    # A rim is paler along three quarters of a side at least.
    pieces.sort()
    steps = np.maximum(pieces[..., _PIECES // 4], 0) + np.minimum(pieces[..., -1 - _PIECES // 4], 0)
    turn = int(np.sort(np.abs(steps).max(2), axis=0)[-_FEWEST_SIDES].argmax())
    shadows = [shadow for side in steps[:, turn] if (shadow := _shadow_of_rim(side)) is not None]
    # A rim that is printed looks the same on every side.
    stuck = len(shadows) >= _FEWEST_SIDES and np.ptp(shadows) > _EDGE
    if not (askew or stuck):
        return None
    x, y, width, height = frame
    margin = _REACH // 2
    return max(0, x - margin), max(0, y - margin), width + 2 * margin, height + 2 * margin


def _shadow_of_rim(inwards: Plane) -> float | None:
    """How dark it is just outside a pale band along this side, if there is such a band."""
    darker = np.max([-np.roll(inwards, -width) for width in _RIM], axis=0)
    bands = np.minimum(inwards, darker)
    outer = int(bands.argmax())
    return -float(inwards[max(0, outer - _SHADOW) : outer + 1].min()) if bands[outer] > _FAINT_EDGE else None


def _sides(card: Pixels, frame: Box) -> list[Plane]:
    """A strip along each side, turned so that the frame is below it."""
    x, y, width, height = frame
    padded = np.pad(grey_of(card[: y + height + _REACH, : x + width + _REACH]), _REACH, "edge")
    around = light_of(padded[y : y + height + 2 * _REACH, x : x + width + 2 * _REACH])
    return [np.rot90(around, turn)[: 2 * _REACH, _REACH + 12 : -_REACH - 12] for turn in range(4)]


def _steps_across(strip: Plane) -> Plane:
    """For each turn, depth and piece, how much lighter it gets inwards along a straight line."""
    if strip.shape[1] < _PIECES:
        return np.zeros((len(_TURNS), 2 * _REACH, _PIECES), np.float32)
    # Each column is moved before pieces are averaged, or a turned edge would smear.
    fine = cv.resize(np.ascontiguousarray(strip), (4 * _PIECES, len(strip)), interpolation=cv.INTER_AREA)
    padded = np.pad(fine, ((2, 2), (0, 0)), "edge")
    step = padded[4:] - padded[:-4]
    along = (np.arange(4 * _PIECES) + 0.5) / (4 * _PIECES) - 0.5
    drops = np.rint(np.tan(np.radians(_TURNS))[:, None, None] * along * strip.shape[1]).astype(int)
    rows = np.clip(np.arange(len(strip))[:, None] + drops, 0, len(strip) - 1)
    moved = step.take(rows * 4 * _PIECES + np.arange(4 * _PIECES))
    return np.asarray(sum(moved[..., part::4] for part in range(4)) / 4, np.float32)


def featureless_part(card: Pixels, face: Box) -> Box | None:
    """Where something plain lies over the eyes, nose or mouth of a face, from brow to chin."""
    part = card[window(face)]
    if min(part.shape[:2]) < _FACE[0] // 2:
        return None
    level = light_of(resized(grey_of(part), _FACE))
    contrast = float(np.ptp(np.quantile(level, (0.05, 0.95))))
    for width, height in _BLANKS:
        spread = cv.morphologyEx(level, cv.MORPH_GRADIENT, np.ones((height, width), np.uint8))
        top, left = _FACE[1] // 4, _FACE[0] // 2 - 3
        middle = spread[top : _FACE[1] - 10, left : left + 7]
        if middle.min() < _FEATURELESS * contrast:
            row = top + int(middle.min(1).argmin())
            x, y, across, down = face
            return x, y + (row - height) * down // _FACE[1], across, 2 * height * down // _FACE[1]
    return None
