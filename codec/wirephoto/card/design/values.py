"""Finding each field's value on a matched card: all of its ink, and none of the design's."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.design.kinds import is_date
from wirephoto.card.design.model import Design
from wirephoto.card.geometry import Pixels, Plane, grey_of
from wirephoto.card.planes import Mask, bounds, box_mask, grown, patches, window
from wirephoto.card.text.ink import Ink, darkness, lift_line
from wirephoto.results import Box
from wirephoto_models.native import cv

_FAINTEST = 0.09
"""The share of the paper's light that a value's strokes take at least."""
_INKED, _SOLID = 0.38, 0.62
"""Shares of the value's own contrast: what counts as its ink, and what counts beyond its box."""
_BLURS = (0.6, 1.1, 1.7, 2.5)
_CAPTION_SLACK = 1.2
"""The design's print may be this much darker in the photo than it is on average."""
_CAPTION_SHARE = 0.55
"""A blot is the design's if the design's print explains this much of its ink, or half that with its shape."""
_SAME_SHAPE = 0.6
_SHAPE_REACH = 4
_RIM = 8
"""Pixels at the card's sides, where its edge may show."""
_CORNER = 40
"""The radius of the card's corners."""
_TALLEST_TYPE = 48
# The rest are in heights of the value's letters.
_LETTER = 0.55
_WORD_GAP, _LETTER_GAP = 1.9, 0.55
_OFF_PRINT = 0.6
_MARK_REACH = 0.7
"""How far above or below its letters an accent or a vowel sign may lie."""
_TALLEST_SIGN = 0.8
_STACK_GAP = 0.25
_MOST_WRAPS = 2

Blots = NDArray[np.float64]
"""A row for each connected piece of ink: left, top, right, bottom, area and peak."""
_LEFT, _TOP, _RIGHT, _BOTTOM, _AREA, _PEAK = range(6)


def lift_value(design: Design, name: str, card: Pixels, in_frame: Mask, stamped: Mask) -> list[Ink]:
    """Each row of a field's value, on a photo that is laid over its design. Empty if the box holds no ink.

    `stamped` is ink that cannot be told from a value's. It is kept only in the value's own rows.
    """
    (left, top), area, box, others = _surroundings(design, name)
    x, y, width, height = box
    reach = min(height, _TALLEST_TYPE)
    light = _is_light(card[window(design.fields[name], 4)])
    photo = 255 - card[area] if light else card[area]
    seen = _darkness(photo, reach)
    printed = _as_seen(*_printed(design, name, light), seen)
    # Ink that is far darker than the design's at a spot is the holder's, and keeps all its strength.
    own = np.minimum(np.maximum(3 * (seen - _CAPTION_SLACK * printed), 0), seen)
    own *= in_frame[area] & _printable(design)[area]
    own[stamped[area] & ~box_mask(photo.shape, [(x - reach, y, width + 4 * reach, height)])] = 0
    # A short value leaves most of a long box empty.
    inside = np.sort(own[window(box, 2)], axis=None)
    contrast = float(inside[-min(len(inside), reach**2 // 16 + 1)])
    if contrast < _FAINTEST:
        return []
    own[_captions(own > _INKED * contrast, seen, printed)] = 0
    labels, blots = _blots(own / np.float32(contrast))
    inks = []
    for row in _rows(blots, box, others, wraps=0 if is_date(name) else _MOST_WRAPS):
        around = _padded(blots[row], photo.shape)
        near = window(around, around[3] + 4)
        strokes = box_mask(photo.shape, [_core(blots[row])])[near] | grown(
            np.append(False, row)[labels[near]], 1
        )
        alone = _alone(photo[near], seen[near], np.where(grown(labels[near] > 0, 2), 0, own[near]), strokes)
        x, y = near[1].start, near[0].start
        if ink := lift_line(255 - alone if light else alone, (around[0] - x, around[1] - y, *around[2:])):
            inks.append(replace(ink, origin=(left + x + ink.origin[0], top + y + ink.origin[1])))
    return inks


@lru_cache(maxsize=2)
def _printable(design: Design) -> Mask:
    """The card within its rim and its rounded corners, less the portrait."""
    down, across = (
        np.maximum(np.abs(np.arange(side) - (side - 1) / 2) - side / 2 + _CORNER + _RIM, 0) ** 2
        for side in design.size[::-1]
    )
    inside = down[:, None] < _CORNER**2 - across
    return np.asarray(inside & ~box_mask(inside.shape, filter(None, [design.portrait])))


def _is_light(pixels: Pixels) -> bool:
    darkest, paper, lightest = np.quantile(grey_of(pixels), (0.02, 0.5, 0.98))
    return bool(lightest - paper > 2 * (paper - darkest) and paper < 150)


def _surroundings(design: Design, name: str) -> tuple[tuple[int, int], tuple[slice, slice], Box, list[Box]]:
    """The corner and the area that a value may lie in, and within it its box and the design's others."""
    x, y, width, height = own = design.fields[name]
    reach, (left, right) = min(height, _TALLEST_TYPE), (0, design.size[0])
    top, foot = max(0, y - 2 * reach), y + height + (2 if is_date(name) else 2 + _MOST_WRAPS) * reach
    # No value runs on beyond a portrait that stands beside it.
    if (face := design.portrait) and face[1] < y < face[1] + face[3] - height:
        left = max(0, face[0] + face[2] - reach) if face[0] + face[2] <= x else left
        right = face[0] + reach if face[0] >= x + width else right
    box, *others = (
        (x - left, y - top, w, h) for x, y, w, h in (own, *(b for b in design.boxes if b is not own))
    )
    return (left, top), np.s_[top:foot, left:right], box, others


def _darkness(pixels: Pixels, reach: int) -> Plane:
    return darkness(grey_of(pixels), max(round(0.6 * reach), 11))


@lru_cache(maxsize=12)
def _printed(design: Design, name: str, light: bool) -> tuple[Plane, Mask, list[Plane]]:
    """The design's ink round a field, where its captions are, and what each blur leaves of them there."""
    _, area, box, others = _surroundings(design, name)
    artwork = design.picture[area]
    printed = _darkness(255 - artwork if light else artwork, min(box[3], _TALLEST_TYPE))
    where = grown((printed > 0.4 * printed.max()) | (printed > 0.25), 2) & ~box_mask(
        printed.shape, [box, *others]
    )
    return (
        printed,
        where,
        [np.asarray(cv.GaussianBlur(printed, (0, 0), blur), np.float32)[where] for blur in _BLURS],
    )


def _as_seen(printed: Plane, where: Mask, blurred: Sequence[Plane], seen: Plane) -> Plane:
    """The design's ink as this camera would show it, a pixel out either way."""
    if not where.any():
        return printed
    there = seen[where]
    best = int(np.argmax([there @ ink / np.linalg.norm(ink) for ink in blurred]))
    gain = np.clip(there @ blurred[best] / (blurred[best] @ blurred[best]), 0.3, 2.0)
    expected = cv.dilate(cv.GaussianBlur(printed, (0, 0), _BLURS[best]), np.ones((3, 3), np.uint8))
    return np.asarray(gain * expected, np.float32)


def _captions(inked: Mask, seen: Plane, printed: Plane) -> Mask:
    """What is left of captions that are darker here than the design's print is on average, or lie askew."""
    labels, boxes = patches(inked)
    near, numbers, ink = cv.dilate(printed, np.ones((5, 5), np.uint8)), labels[inked], seen[inked]
    explained, whole = (np.bincount(numbers, part, 1) for part in (np.minimum(near[inked], ink), ink))
    theirs = explained > _CAPTION_SHARE * whole
    for number in np.flatnonzero(~theirs & (explained > _CAPTION_SHARE / 2 * whole)):
        around = window(boxes[number - 1], _SHAPE_REACH)
        first, second = (plane[around] - plane[around].mean() for plane in (seen, printed))
        theirs[number] = np.vdot(first, second) > _SAME_SHAPE * np.linalg.norm(first) * np.linalg.norm(second)
    captions = np.zeros_like(inked)
    captions[inked] = theirs[numbers]
    return grown(captions, 1)


def _blots(own: Plane) -> tuple[NDArray[np.int32], Blots]:
    labels, boxes = patches(inked := own > _INKED)
    peaks = np.zeros(len(boxes) + 1, np.float32)
    np.maximum.at(peaks, labels[inked], own[inked])
    x, y, width, height = np.array(boxes, float).reshape(-1, 4).T
    areas = np.bincount(labels[inked], minlength=len(peaks))
    return labels, np.stack([x, y, x + width, y + height, areas[1:], peaks[1:]], axis=1)


def _rows(blots: Blots, box: Box, others: Sequence[Box], wraps: int) -> list[Mask]:
    """The blots of each row of the value, from the top down."""
    x, _, width, height = box
    left, top, right, bottom, area, peak = blots.T
    middle = (top + bottom) / 2
    slack = 0.5 * _OFF_PRINT * min(height, _TALLEST_TYPE)
    across = (right > x - slack) & (left < x + width + slack)
    nearest_other = np.min([np.full(len(blots), np.inf), *(_distance(blots, each) for each in others)], 0)
    own_distance = _distance(blots, box)
    seeds = across & (own_distance < slack) & (own_distance <= nearest_other) & (peak > _SOLID)
    if not seeds.any():
        return []
    order = np.flatnonzero(seeds)[(bottom - top)[seeds].argsort()]
    tall = (bottom - top)[order[area[order].cumsum().searchsorted(area[order].sum() / 2)]]
    letters = bottom - top >= _LETTER * tall
    rows: list[Mask] = []
    while (unplaced := seeds & letters).any() and (not rows or height > (len(rows) + 0.9) * tall):
        centres = middle[unplaced]
        centre = centres[((np.abs(centres[:, None] - centres) < 0.4 * tall) @ area[unplaced]).argmax()]
        rows.append(_run_on(blots, unplaced & (np.abs(middle - centre) < 0.5 * tall), tall, others))
        seeds &= np.abs(middle - centre) > 0.9 * tall
    rows.sort(key=lambda row: float(np.median(middle[row])))
    for _ in range(wraps):
        drop = (middle - np.median(middle[rows[-1]])) / tall
        flush = (np.abs(left - left[rows[0]].min()) < tall) | (np.abs(right - right[rows[0]].max()) < tall)
        start = letters & flush & (drop > 1) & (drop < 2.2) & (nearest_other > 0) & (peak > _SOLID)
        start &= (bottom - top > 0.7 * tall) & (bottom - top < 1.6 * tall)
        row = _run_on(blots, start, tall, others) if start.any() else start
        if area[row].sum() < 0.35 * tall**2 or (nearest_other[row] == 0).any():
            break
        rows.append(row)
    return _with_marks(blots, rows, tall, nearest_other > own_distance)


def _distance(blots: Blots, box: Box) -> NDArray[np.float64]:
    """How far each blot's middle is above or below the box, or the lane that its value may run on in."""
    x, y, width, height = box
    across, down = (blots[:, _LEFT] + blots[:, _RIGHT]) / 2, (blots[:, _TOP] + blots[:, _BOTTOM]) / 2
    beside = np.maximum(np.abs(across - x - width / 2) - width / 2, 0)
    return np.asarray(np.maximum(np.abs(down - y - height / 2) - height / 2, 0) + 0.04 * beside)


def _run_on(blots: Blots, start: Mask, tall: float, others: Sequence[Box]) -> Mask:
    """The row that these letters are in, followed both ways to a wide gap or another value's box."""
    left, top, right, bottom, area, peak = blots.T
    middle, row = (top + bottom) / 2, start.copy()
    gaps = np.sort(left[start])[1:] - np.sort(right[start])[:-1]
    widest = max(_WORD_GAP * tall, 1.3 * gaps.max(initial=0))
    level = float(np.median(middle[start]))
    beside = [other for other in others if other[1] < level < other[1] + other[3]]
    # A blot that is pale, or in another value's box, must follow on as closely as a letter does.
    doubtful = np.any([peak < _SOLID, *(_distance(blots, other) == 0 for other in beside)], axis=0)
    allowed = np.where(doubtful, _LETTER_GAP * tall, widest)
    fitting = (area > tall**2 / 40) & (bottom - top < 2.4 * tall)
    for near, far, sign in (left, right, 1), (right, left, -1):
        edge, centre = (sign * far[start]).max(), level
        for blot in np.flatnonzero(fitting)[(sign * near[fitting]).argsort()]:
            if sign * far[blot] <= edge or not top[blot] - 0.5 * tall < centre < bottom[blot] + 0.2 * tall:
                continue
            if sign * near[blot] - edge > allowed[blot]:
                continue
            row[blot], edge = True, sign * far[blot]
            if bottom[blot] - top[blot] > 0.8 * tall:
                centre += 0.3 * (middle[blot] - centre)
    return row


def _with_marks(blots: Blots, rows: Sequence[Mask], tall: float, nearer: Mask) -> list[Mask]:
    """Each row with the stops among its letters, and the signs above and below them."""
    left, top, right, bottom, _, peak = blots.T
    middle = (top + bottom) / 2
    beyond = np.array(
        [np.maximum(np.median(top[row]) - middle, middle - np.median(bottom[row])) for row in rows]
    )
    completed = []
    for row, distance in zip(rows, beyond, strict=True):
        along = (right > left[row].min() - 0.6 * tall) & (left < right[row].max() + 0.6 * tall)
        along &= distance == beyond.min(0)
        small = along & (bottom - top < _TALLEST_SIGN * tall) & (peak > _SOLID)
        signs = small & (distance < _MARK_REACH * tall) & (nearer | (distance < 0.4 * tall))
        whole = row | signs | (along & (distance <= 0))
        for _ in range(2):
            whole |= small & nearer & _is_stacked_on(blots, whole, tall)
        completed.append(whole)
    return completed


def _is_stacked_on(blots: Blots, taken: Mask, tall: float) -> Mask:
    """Thai and Vietnamese put a tone mark on top of a vowel sign."""
    left, top, right, bottom = blots[:, :_AREA].T[..., None]
    gap = np.maximum(top - bottom[taken].T, top[taken].T - bottom)
    return np.asarray(((gap < _STACK_GAP * tall) & (left < right[taken].T) & (right > left[taken].T)).any(1))


def _padded(row: Blots, shape: Sequence[int]) -> Box:
    """The row's box, with the margin that a text detector would leave."""
    x, y, width, height = bounds((b[0], b[1], b[2] - b[0], b[3] - b[1]) for b in row.astype(int).tolist())
    rows, columns = window((x, y, width, height), max(3, round(0.18 * height)))
    bottom, right = min(rows.stop, shape[0]), min(columns.stop, shape[1])
    return columns.start, rows.start, right - columns.start, bottom - rows.start


def _core(row: Blots) -> Box:
    """Where the row's letters stand, with room at the ends for one too pale to have been found."""
    letters = row[row[:, _AREA] >= np.median(row[:, _AREA])]
    top, bottom = np.median(letters[:, _TOP]), np.median(letters[:, _BOTTOM])
    left, right = row[:, _LEFT].min() - 2, row[:, _RIGHT].max() + 0.5 * (bottom - top)
    return round(left), round(top), round(right - left), round(bottom - top) + 2


def _alone(photo: Pixels, seen: Plane, faint: Plane, strokes: Mask) -> Pixels:
    """The photo with the design's print and other values turned to paper. The strokes are untouched."""
    gain = (1 - np.where(strokes, seen, faint)) / np.maximum(1 - seen, 0.02)
    return np.asarray(np.clip((photo + np.float32(8)) * gain[..., None] - 8, 0, 255), np.uint8)
