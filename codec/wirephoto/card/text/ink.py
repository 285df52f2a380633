"""Lifting each line's ink off the card: level, cut to its extent, free of the paper and of its neighbours."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.format.line.layer import BLACK, INK_LEVELS, Colour
from wirephoto.card.format.line.record import line_box
from wirephoto.card.geometry import Pixels, Plane, grey_of
from wirephoto.card.planes import Mask, grown, patches, quantile
from wirephoto.card.text.hues import same_ink
from wirephoto.results import Box
from wirephoto_models.lines import MARGIN, STRIP_HEIGHT
from wirephoto_models.native import cv

_INKED = 0.42
_PATTERN = 0.27
_FAINTEST = 0.07
_PAPER_REACH = 0.9
"""In line heights. Within less, close bold or blurred letters leave no paper to be seen."""
_SPARSE_INK = 0.75
_WIDE_GAP = 1.5
"""A gap of so many type sizes parts two fields."""
_STEPPED_GAP = 0.9
"""So does this one, where the baseline steps."""
_UNUSUAL_GAP = 3.5
"""Either must also be this many times the line's usual gap."""
_LEAST_CORE = 0.4
"""Of a line's height. Less is the joining stroke of Arabic, or its zeros, and not the type's size."""
_ACCENT_INK = 0.55
"""The least strength of an accent or tone sign."""
_ACCENT_GAP = 0.5
"""Its greatest distance from its letter, in type sizes."""
_ACCENT_SIZE = (1.6, 0.85)
"""Its greatest width and height, in type sizes."""
_STACKED_ACCENTS = 2
_LEADER_DOTS = 12
"""So many close dots in a row are the line of a form."""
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
    def size(self) -> float:
        """The height of the type, which lies between that of small letters and that of the whole line."""
        return (len(self.core) + min(self.extent[3], 1.45 * len(self.core))) / 2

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
        return np.asarray(np.clip(strip / max(quantile(strip, 0.98), 0.2), 0, 1), np.float32)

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
    if piece is None:
        return None
    room, inside = piece.across.start, np.zeros(piece.plane.shape, bool)
    inside[room:-room, room:-room] = True
    plane = piece.plane * grown(inside, 2)
    labels, _ = patches(plane > _INKED)
    return _ink(piece, plane, piece.photo, np.isin(labels, labels[inside & (plane > _ACCENT_INK)]))


def darkness(grey: NDArray[np.uint8], reach: int) -> Plane:
    """How much of the paper's light is missing at each pixel, for strokes narrower than `reach`."""
    kernel = cv.getStructuringElement(cv.MORPH_RECT, (reach | 1, reach | 1))
    paper = cv.blur(cv.morphologyEx(cv.blur(grey, (3, 3)), cv.MORPH_CLOSE, kernel), (reach | 1, reach | 1))
    return np.asarray(np.maximum(1 - (grey + np.float32(8)) / (paper + np.float32(8)), 0), np.float32)


def contrast_of(plane: Plane) -> float:
    """The strength of a line's strokes. Widely spaced digits, some of them dots, ink very little of a box."""
    return max(quantile(plane, 0.98), _SPARSE_INK * quantile(plane, 0.996))


def _ink_of(photo: Pixels, light: bool, height: int) -> Plane:
    return darkness(grey_of(255 - photo if light else photo), max(7, round(_PAPER_REACH * height)))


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
    light = _is_light(grey_of(photo), inside)
    plane = _ink_of(photo, light, height)
    if slope := _slope(plane[inside]):
        photo = view(slope)
        plane = _ink_of(photo, light, height)
    contrast = contrast_of(plane[inside])
    if contrast < _FAINTEST:
        return None
    floor = min(quantile(plane[inside], 0.35), contrast / 3)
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
    blots = cv.connectedComponentsWithStats((band > 0.55).astype(np.uint8))[2][1:]
    letters = blots[blots[:, 3] > 0.45 * len(band)]
    if len(letters) < 4:
        return [piece]
    left, top, across, down, _ = letters[letters[:, 0].argsort()].T
    right, size = np.maximum.accumulate(left + across), max(np.median(down), 0.7 * len(band))
    starts, ends = np.sort(blots[:, 0]), np.sort(blots[:, 0] + blots[:, 2])
    unusual = _UNUSUAL_GAP * np.median(starts[1:] - ends[:-1])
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
        wide = blank > max((_STEPPED_GAP if stepped else _WIDE_GAP) * size, unusual)
        if wide and min(end - cuts[-1], right[-1] - start) > 3 * size:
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


def _is_light(grey: Pixels, inside: tuple[slice, slice]) -> bool:
    """Paper is what surrounds the line; the letters are whatever strays further from it."""
    paper = quantile(grey, 0.5)
    return paper < 150 and quantile(grey[inside], 0.96) - paper > 2 * (paper - quantile(grey[inside], 0.04))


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
    core, photo = piece.core, piece.photo.copy()
    colours = np.moveaxis(255 - photo if piece.light else photo, 2, 0)
    taken = np.dstack([darkness(np.ascontiguousarray(one), max(7, len(core))) for one in colours])
    plane = piece.plane * same_ink(taken, piece.plane, core)
    theirs = np.zeros(plane.shape, bool)
    for x, y, width, height in other_cores:
        left, top = x - piece.origin[0], y - piece.origin[1]
        columns = slice(max(0, left), max(0, left + width))
        if top + height / 2 < core.start:
            theirs[: max(0, min(top + height + 1, core.start)), columns] = True
        elif top + height / 2 > core.stop:
            theirs[max(top - 1, core.stop) :, columns] = True
        elif left >= piece.across.stop or left + width <= piece.across.start:
            # The reader looks a little past a line's ends, and would read a neighbour's first stroke.
            photo[:, columns], plane[:, columns] = np.median(piece.photo[::3, ::3], axis=(0, 1)), 0
    # In Arabic the core is little more than the baseline, so the detector's box sets a least reach.
    reach, beyond_box = round(0.75 * len(core)), len(plane) // 6
    theirs[: max(0, min(core.start - reach, beyond_box))] = True
    theirs[max(core.stop + reach, len(plane) - beyond_box) :] = True
    inked = _own_ink(plane, theirs, piece)
    strays = grown((plane > _INKED) & ~inked, 1) | theirs
    strays[core.start : core.stop + 1, piece.across] = False
    plane[strays & ~grown(inked, 1)] = 0
    return _ink(piece, plane, photo, inked)


def _ink(piece: _Piece, plane: Plane, photo: Pixels, inked: Mask) -> Ink | None:
    core, across, down = piece.core, _span(inked.max(0)), _span(inked.max(1))
    if len(down) < 6:
        return None
    # The paper's pattern costs bytes. Between letters it is kept, since a worn stop may be no stronger.
    near = grown(plane > _PATTERN, 2)
    near[core.start : core.stop + 1] |= grown(np.atleast_2d(near.any(0)), len(core) // 2, 0)
    plane *= near
    extent = (across.start, down.start, len(across), len(down))
    colour = _colour(piece, inked & (plane > 0.6 * plane[inked].max()))
    if len(core) < _LEAST_CORE * len(down):
        more = round(_LEAST_CORE * len(down)) - len(core)
        start = max(down.start, core.start - more)
        core = range(start, start + len(core) + more)
    return Ink(plane, photo, piece.origin, extent, core, piece.contrast, colour, piece.light)


def _own_ink(plane: Plane, theirs: Mask, piece: _Piece) -> Mask:
    """The line's letters, and the accents and dots that stand clear of them but not in `theirs`."""
    core, inked = piece.core, plane > _INKED
    _, found, extents, _ = cv.connectedComponentsWithStats((inked & ~theirs).astype(np.uint8))
    labels, (left, top, width, height, area) = np.asarray(found, np.int32), np.asarray(extents).T
    within = (left + width / 2 >= piece.across.start) & (left + width / 2 < piece.across.stop)
    within[0] = False
    within &= ~_leader(left, top + height / 2, np.maximum(width, height) < len(core) / 4, len(core))
    letters = within & (area >= len(core) ** 2 / 90) & (top < core.stop) & (top + height > core.start)
    if not letters.any():
        return np.zeros_like(inked)
    # A dot tells one Arabic letter from another, and may stand above the tallest of them.
    size = max(len(core), 0.6 * ((top + height)[letters].max() - top[letters].min()))
    numbers, (whole, _) = np.arange(len(area)), patches(inked)
    mostly_theirs = np.bincount(whole.ravel(), theirs.ravel()) > np.bincount(whole.ravel()) / 2
    free = np.isin(numbers, labels[(plane > _ACCENT_INK) & ~mostly_theirs[whole]])
    small = (
        (width < _ACCENT_SIZE[0] * size) & (height < _ACCENT_SIZE[1] * size) & (area >= max(3, size**2 / 120))
    )
    # The box holds the accents of a script that stacks them. Outside it, they are some other line's letters.
    boxed = np.abs(top + height / 2 - len(plane) / 2) < 0.28 * len(plane)
    close = np.maximum(core.start - top, top + height - core.stop) < 0.55 * size
    accents, kept = within & free & small & (close | boxed), letters
    for _ in range(_STACKED_ACCENTS):
        near = grown(kept[labels], round(_ACCENT_GAP * size))
        kept = kept | (accents & np.isin(numbers, labels[near]))
    return np.asarray(kept[labels])


def _leader(lefts: NDArray[np.int32], middles: NDArray[np.float64], dots: Mask, size: int) -> Mask:
    """Which of the dots make up the dotted line that an entry is written on."""
    in_row = dots & dots[:, None] & (np.abs(middles - middles[:, None]) <= 1.5)
    row = in_row[in_row.sum(1).argmax()]
    if row.sum() < _LEADER_DOTS or np.median(np.diff(np.sort(lefts[row]))) > size / 2:
        return np.zeros_like(dots)
    return np.asarray(row)


def _colour(piece: _Piece, strokes: NDArray[np.bool_]) -> Colour:
    """The ink's hue at full strength. Blur mixes the paper into it, so the paper is divided out first."""
    photo = 255 - piece.photo if piece.light else piece.photo
    paper = np.median(photo[::2, ::2][piece.plane[::2, ::2] <= quantile(piece.plane[::2, ::2], 0.5)], axis=0)
    taken = np.maximum(1 - (photo[strokes].mean(0) + 8) / (paper + 8), 1e-3)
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
