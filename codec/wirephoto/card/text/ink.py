"""Lifting each line's ink off the card: level, cut to its extent, free of the paper and of its neighbours."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.format.line.layer import BLACK, INK_LEVELS, Colour
from wirephoto.card.format.line.record import line_box
from wirephoto.card.geometry import Pixels, Plane
from wirephoto.results import Box
from wirephoto_models.lines import MARGIN, STRIP_HEIGHT
from wirephoto_models.native import cv

_INKED = 0.42
_FAINTEST = 0.07
_PAPER_REACH = 0.9
"""In line heights. Within less, close bold or blurred letters leave no paper to be seen."""
_MARGIN = MARGIN / (STRIP_HEIGHT - 2 * MARGIN)
_END_MARGIN = 1.8 * _MARGIN
"""Both are shares of the line's height. A strip is squeezed lengthwise, and its ends with it."""


@dataclass(frozen=True, eq=False)
class Ink:
    plane: Plane
    """From 0 (paper) to 1, with room to spare round the line."""
    photo: Pixels
    """The same piece of the card as it was photographed."""
    origin: tuple[int, int]
    """Where that piece is on the card."""
    extent: Box
    """The line's ink within the piece."""
    core: range
    """The rows in which most of the ink lies."""
    contrast: float
    """The share of the paper's light that the strokes take."""
    colour: Colour
    light: bool

    @property
    def box(self) -> Box:
        """Where a strip of this line goes on the card."""
        x, y, width, height = self.extent
        end, margin = _END_MARGIN * height, _MARGIN * height
        left, top = self.origin[0] + x - end, self.origin[1] + y - margin
        return line_box(left, top, width + 2 * end, height + 2 * margin)

    def strip(self, width: int, height: int) -> Plane:
        """The line with its margins, at any size."""
        x, y, across, down = self.extent
        end, margin = _END_MARGIN * down, _MARGIN * down
        # Sampling at a multiple of the size, and averaging down, keeps thin strokes.
        times = max(2, round(down / height + 0.5))
        sx, sy = (across + 2 * end) / (times * width), (down + 2 * margin) / (times * height)
        to_plane = np.array([[sx, 0, x - end + (sx - 1) / 2], [0, sy, y - margin + (sy - 1) / 2]])
        flags = cv.INTER_CUBIC | cv.WARP_INVERSE_MAP
        large = cv.warpAffine(self.plane, to_plane, (times * width, times * height), flags=flags)
        strip = cv.resize(large, (width, height), interpolation=cv.INTER_AREA)
        return np.asarray(np.clip(strip / max(float(np.quantile(strip, 0.98)), 0.2), 0, 1), np.float32)

    def surround(self) -> tuple[int, int, int, int]:
        """The left, top, right and bottom of the line, within the piece, with room for a reader."""
        x, y, width, height = self.extent
        side, above = round(0.35 * height), round(0.22 * height)
        return max(0, x - side), max(0, y - above), x + width + side, y + height + above


@dataclass(frozen=True, eq=False)
class _Piece:
    photo: Pixels
    plane: Plane
    origin: tuple[int, int]
    across: range
    core: range
    contrast: float
    light: bool

    def core_on_card(self) -> Box:
        x, y = self.origin
        return x + self.across.start, y + self.core.start, len(self.across), len(self.core)


def lift_lines(card: Pixels, boxes: Sequence[Box]) -> list[Ink]:
    """The ink in each box that has any."""
    pieces = [field for box in boxes if (piece := _cut(card, box)) for field in _fields(card, box, piece)]
    cores = [piece.core_on_card() for piece in pieces]
    inks = (_isolate(piece, cores[:place] + cores[place + 1 :]) for place, piece in enumerate(pieces))
    return [ink for ink in inks if ink]


def lift_line(card: Pixels, box: Box) -> Ink | None:
    """All the ink in a box that is known to hold one value, however wide its gaps."""
    piece = _cut(card, box)
    return _isolate(piece, ()) if piece else None


def darkness(grey: NDArray[np.uint8], reach: int) -> Plane:
    """How much of the paper's light is missing at each pixel, for marks narrower than `reach`."""
    kernel = cv.getStructuringElement(cv.MORPH_RECT, (reach | 1, reach | 1))
    paper = cv.blur(cv.morphologyEx(cv.blur(grey, (3, 3)), cv.MORPH_CLOSE, kernel), (reach | 1, reach | 1))
    return np.asarray(np.maximum(1 - (grey + np.float32(8)) / (paper + np.float32(8)), 0), np.float32)


def _ink_of(photo: Pixels, light: bool, height: int) -> Plane:
    grey = np.asarray(cv.cvtColor(photo, cv.COLOR_RGB2GRAY), np.uint8)
    return darkness(255 - grey if light else grey, max(7, round(_PAPER_REACH * height)))


def _cut(card: Pixels, box: Box) -> _Piece | None:
    x, y, width, height = box
    room = height // 2 + 2
    size = (width + 2 * room, height + 2 * room)
    inside = np.s_[room : room + height, room : room + width]

    def view(slope: float) -> Pixels:
        to_card = np.array([[1, 0, x - room], [slope, 1, y - room - slope * size[0] / 2]])
        flags = cv.INTER_CUBIC | cv.WARP_INVERSE_MAP
        return np.asarray(cv.warpAffine(card, to_card, size, flags=flags, borderMode=cv.BORDER_REPLICATE))

    photo = view(0)
    light = _is_light(photo, inside)
    plane = _ink_of(photo, light, height)
    if slope := _slope(plane[inside]):
        photo = view(slope)
        plane = _ink_of(photo, light, height)
    contrast = float(np.quantile(plane[inside], 0.98))
    if contrast < _FAINTEST:
        return None
    floor = min(float(np.quantile(plane[inside], 0.35)), contrast / 3)
    plane = np.clip((plane - floor) / (contrast - floor), 0, 1.2)
    rows = (plane[:, inside[1]] ** 2).mean(1)
    middle = room + height // 4 + int(rows[room + height // 4 : room + height - height // 4].argmax())
    core = _run_round(rows > 0.22 * rows[middle], middle)
    if len(core) < 0.5 * height:
        # In thin type, the rows between the crossbars hold little ink.
        wider = _run_round(rows > 0.1 * rows[middle], middle)
        core = wider if len(wider) < 0.8 * height else core
    # Lines that touch have no blank row between them; the detector's box then says where this one ends.
    core = range(max(core.start, room), min(core.stop, room + height))
    if len(core) < 5:
        return None
    origin, across = (x - room, y - room), range(room, room + width)
    return _Piece(photo, _evened(plane, core), origin, across, core, contrast, light)


def _fields(card: Pixels, box: Box, piece: _Piece) -> list[_Piece]:
    """Parts a line at wide gaps, and at lesser ones where the baseline steps: two fields stand there."""
    band = piece.plane[piece.core.start : piece.core.stop, piece.across]
    marks = cv.connectedComponentsWithStats((band > 0.55).astype(np.uint8))[2][1:]
    letters = marks[marks[:, 3] > 0.45 * len(band)]
    if len(letters) < 4:
        return [piece]
    left, top, across, down, _ = letters[letters[:, 0].argsort()].T
    right, size = np.maximum.accumulate(left + across), max(np.median(down), 0.7 * len(band))
    cuts = [0]
    for after in 1 + np.flatnonzero(left[1:] - right[:-1] > 0.7 * size):
        end, start = right[after - 1], left[after]
        steps = [
            np.median(edge[after : after + 3]) - np.median(edge[max(0, after - 3) : after])
            for edge in (top, top + down)
        ]
        stepped = max(min(steps), -max(steps)) > 0.16 * size + 0.5
        # Pale letters and full stops are not counted as letters, but they do bridge a gap.
        inked = np.flatnonzero((band[:, end:start] > 0.3).mean(0) >= 0.08)
        blank = np.diff([0, *inked, start - end]).max()
        if min(end - cuts[-1], right[-1] - start) > 3 * size and blank > (0.9 if stepped else 1.5) * size:
            cuts.append(int(end + start) // 2)
    if len(cuts) == 1:
        return [piece]
    x, y, width, height = box
    boxes = [(x + start, y, end - start, height) for start, end in itertools.pairwise([*cuts, width])]
    return [field for part in boxes if (field := _cut(card, part))]


def _evened(plane: Plane, core: range) -> Plane:
    """Strengthens ink where glare or wear has paled a stretch of the line."""
    peaks = cv.blur(plane, (2, 2))[core.start : core.stop].max(0)[None]
    reach = round(1.2 * len(core)) | 1
    near = cv.GaussianBlur(cv.dilate(peaks, np.ones((1, reach), np.uint8)), (0, 0), 0.3 * reach)
    # Where there is no ink at all, the paper's pattern must not be raised into some.
    return np.asarray(plane * np.interp(near, (0.33, 0.5, 0.95), (1, 1.9, 1)), np.float32)


def _is_light(photo: Pixels, inside: tuple[slice, slice]) -> bool:
    """Paper is what surrounds the line; the letters are whatever strays further from it."""
    grey = photo.mean(2)
    paper = np.median(grey)
    darkest, lightest = np.quantile(grey[inside], (0.04, 0.96))
    return bool(lightest - paper > 2 * (paper - darkest) and paper < 150)


def _slope(plane: Plane) -> float:
    """The tilt at which the line's rows of ink are sharpest."""
    height, width = plane.shape
    if width < 4 * height:
        return 0.0
    # In two steps, because OpenCV stops averaging as soon as either side grows.
    slices = cv.resize(plane**2, (8, height), interpolation=cv.INTER_AREA)
    slices = cv.resize(slices, (8, 2 * height), interpolation=cv.INTER_CUBIC)

    def sharpness(rise: int) -> float:
        shear = np.array([[1, 0, 0], [rise / 8, 1, -rise * 3.5 / 8]])
        rows = cv.warpAffine(slices, shear, (8, 2 * height), flags=cv.WARP_INVERSE_MAP | cv.INTER_LINEAR)
        return float((rows.sum(1) ** 2).sum()) * (1 if rise else 1.006)

    reach = min(height, round(0.08 * width))
    return float(max(range(-reach, reach + 1), key=sharpness) / 2 / width)


def _isolate(piece: _Piece, other_cores: Sequence[Box]) -> Ink | None:
    core, plane = piece.core, piece.plane.copy()
    for x, y, width, height in other_cores:
        left, top = x - piece.origin[0], y - piece.origin[1]
        if top + height / 2 < core.start:
            plane[: max(0, min(top + height + 1, core.start)), max(0, left) : max(0, left + width)] = 0
        elif top + height / 2 > core.stop:
            plane[max(top - 1, core.stop) :, max(0, left) : max(0, left + width)] = 0
    # In Arabic the core is little more than the baseline, so the detector's box sets a least reach.
    reach, quarter = round(0.75 * len(core)), len(plane) // 4
    plane[: max(0, min(core.start - reach, quarter))] = plane[max(core.stop + reach, 3 * quarter) :] = 0
    _, labels, marks, _ = cv.connectedComponentsWithStats((plane > _INKED).astype(np.uint8))
    peaks = np.zeros(len(marks), np.float32)
    np.maximum.at(peaks, np.asarray(labels, np.int32), plane)
    kept = np.append(False, _belonging(np.asarray(marks[1:], np.int32), peaks[1:], piece))
    inked = np.take(kept, np.asarray(labels, np.int32))
    if not inked.any():
        return None
    strays = cv.dilate(((labels > 0) & ~inked).astype(np.uint8), np.ones((3, 3), np.uint8))
    strays[core.start : core.stop + 1, piece.across] = 0
    plane[(strays > 0) & ~inked] = 0
    across, down = _span(inked.max(0)), _span(inked.max(1))
    if len(down) < 6:
        return None
    extent = (across.start, down.start, len(across), len(down))
    colour = _colour(piece, inked & (plane > 0.6 * plane[inked].max()))
    return Ink(plane, piece.photo, piece.origin, extent, core, piece.contrast, colour, piece.light)


def _belonging(marks: NDArray[np.int32], peaks: Plane, piece: _Piece) -> NDArray[np.bool_]:
    """Which marks are the line's: its letters, and the accents and dots that stand clear of them."""
    core, (left, top, width, height, area) = piece.core, marks.T
    middle = left + width / 2
    within = (middle >= piece.across.start) & (middle < piece.across.stop)
    solid = within & (area >= len(core) ** 2 / 90)
    letters = solid & (top < core.stop) & (top + height > core.start)
    if not letters.any():
        return np.asarray(letters)
    gap = np.maximum(core.start - top - height, top - core.stop)
    small = (width < len(core)) & (height < 0.42 * len(core)) & (height < 0.75 * len(core) - gap)
    accents = solid & small & (gap < 0.3 * len(core)) & (peaks > 0.6)
    # A dot tells one Arabic letter from another, and may stand above the tallest of them.
    first, last = top[letters].min(), (top + height)[letters].max()
    slack = 0.4 * (last - first)
    among = (top > first - slack) & (top + height < last + slack)
    dots = within & among & (np.maximum(width / 2, height) < slack) & (area >= 4) & (peaks > 0.55)
    return np.asarray(letters | accents | dots)


def _colour(piece: _Piece, strokes: NDArray[np.bool_]) -> Colour:
    """The ink's hue at full strength. Blur mixes the paper into it, so the paper is divided out first."""
    photo = (255 - piece.photo if piece.light else piece.photo).astype(np.float32) + 8
    paper = np.median(photo[piece.plane <= np.median(piece.plane)], axis=0)
    taken = np.maximum(1 - photo[strokes].mean(0) / paper, 1e-3)
    left = 230 * (1 - taken / taken.max())
    if left.max() < 60:
        return BLACK
    red, green, blue = (int(np.abs(np.array(INK_LEVELS) - value).argmin()) for value in left)
    return red, green, blue


def _span(marked: NDArray[np.bool_]) -> range:
    places = np.flatnonzero(marked)
    return range(int(places[0]), int(places[-1]) + 1) if len(places) else range(0)


def _run_round(marked: NDArray[np.bool_], place: int) -> range:
    gaps = np.flatnonzero(~marked)
    return range(
        int(gaps[gaps < place].max(initial=-1)) + 1, int(gaps[gaps > place].min(initial=len(marked)))
    )
