"""A quick first look for blocks of parallel text, which is all that an ordinary photo pays for."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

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
    side_lengths,
    size_of,
    size_with_area,
    turns,
)
from wirephoto_models import ocr
from wirephoto_models.faces import find_faces
from wirephoto_models.native import cv

Window = tuple[int, int, int, int]
"""Left, top, right and bottom."""

LONG = 1.7
"""A line this many heights long has a direction. A shorter one is a character or two."""

# The sizes at which a picture is searched.
_PREVIEW_PIXELS = 90_000
"""Enough to find the print of a card that fills the picture."""
_FACE_PIXELS = 200_000
_PRINT_PIXELS = 400_000
_THOROUGH_PIXELS = 600_000
_PARALLEL = np.radians(12)
"""Perspective fans one card's lines out by up to this."""
_FEWEST_LINES = 3
_LONE_LINE = 4
"""Heights. A line this long is worth a second look, though it stands alone."""

_CELL = 8
_LEAST_CROWDING = 0.045
"""The share of small dark strokes among the pixels round a card's values."""
_SIDEWAYS = 1.05
_SHAPE_SHARES = (0.03, 0.8)
_SHAPE_ASPECTS = (1.2, 2)
_LEAST_FULLNESS = 0.75
"""A card's closed outline: its share of the picture, and the shape of a rectangle that it nearly fills."""

_HEAD = ((-0.15, -0.3), (1.15, 1.1))
"""Round a face, in the face's own measure."""
_HEAD_PIXELS = 42_000
_NEAREST_LINES = 6
_BESIDE_HEAD = (4.2, 1.7)
"""A card's lines end within this many heights of the head from its middle: along them, and across."""


def text_blocks(rgb: Pixels, *, thorough: bool) -> Iterator[Points]:
    """Groups of lines that may be a card's, likeliest first. No look is taken until it is needed."""
    whole = (0, 0, *size_of(rgb))
    for shape in card_shapes(rgb)[:1]:
        yield from _blocks(lines_on(rgb, shape, _PREVIEW_PIXELS))[:1]
    seen = np.empty((0, 4, 2))
    beside_face = _blocks_beside_face(rgb)
    for window in [*_print_windows(rgb), whole]:
        lines = _lines_in(rgb, window, _PREVIEW_PIXELS)
        seen = np.concatenate([seen, lines])
        yield from _blocks(lines)[:1]
        if _blocks(seen):
            yield from beside_face
    # Of print that is small, faint or sideways, a preview may show only one long line.
    lengths, heights = side_lengths(seen)[:, :2].T
    if (lengths > _LONE_LINE * heights).any():
        best = np.argmax(lengths / heights)
        reach = np.clip(lengths[best], 7 * heights[best], max(whole) / 2) / (lengths[best], heights[best])
        around = part_of(seen[best], 0.5 - reach, 0.5 + reach)
        yield from _blocks(lines_on(rgb, around, 2 * _PREVIEW_PIXELS))[:1]
    if thorough:
        yield from _blocks(_lines_in(rgb, whole, _THOROUGH_PIXELS), fewest=2)[:2]


def crowded_blocks(rgb: Pixels) -> Iterator[Points]:
    """Only those where print is crowded, which costs nothing in a picture that has none."""
    for window in _print_windows(rgb)[:1]:
        yield from _blocks(_lines_in(rgb, window, _PREVIEW_PIXELS))[:1]


def lines_beside(head: Points, lines: Points) -> Points:
    """Among other print, a card's own lines are those near its portrait that run as the nearest do."""
    middle, height = head.mean(axis=0), side_lengths(head)[1]
    lines = lines[is_long(lines)]
    nearest = _blocks(lines[np.argsort(np.linalg.norm(lines - middle, axis=2).min(axis=1))[:_NEAREST_LINES]])
    if not nearest:
        return lines[:0]
    lines = parallel_to(lines, direction_of(nearest[0]))
    offsets = (lines - middle) @ axes_of(nearest[0])
    return np.asarray(lines[(np.abs(offsets) < np.multiply(_BESIDE_HEAD, height)).all(axis=(1, 2))])


def groups_beside(head: Points, lines: Points) -> Iterator[Points]:
    """The lines that may be a card's own. The nearest to a portrait at its edge can be a page's, so those
    that run askew of all the rest come second."""
    yield lines_beside(head, lines)
    askew = np.abs(np.sin(angles_of(lines) - direction_of(lines))) > np.sin(_PARALLEL / 2)
    yield lines_beside(head, lines[askew])


def axes_of(lines: Points) -> Points:
    """The matrix that takes points to their places along these lines and across them."""
    angle = direction_of(lines)
    return np.array([(np.cos(angle), -np.sin(angle)), (np.sin(angle), np.cos(angle))])


def main_head(rgb: Pixels) -> Points | None:
    """The main head in a picture, at any quarter turn."""
    small = resized(rgb, size_with_area(size_of(rgb), _FACE_PIXELS))
    return _head_in(small, UNIT_SQUARE * size_of(rgb), (0, 1, 2, 3), max(size_of(small)))


def _blocks_beside_face(rgb: Pixels) -> Iterator[Points]:
    if (head := main_head(rgb)) is not None:
        window = _window(rgb, head.mean(axis=0), np.full(2, 6 * side_lengths(head)[1]))
        yield from _blocks(lines_beside(head, _lines_in(rgb, window, 2 * _PREVIEW_PIXELS)))[:1]


def _head_in(view: Pixels, quad: Points, quarters: tuple[int, ...], longest: int) -> Points | None:
    """The main head in a view of `quad`, under any of these numbers of quarter turns."""
    faces = [
        (
            face.box[3] * face.confidence**3,
            mapped(
                UNIT_SQUARE * face.box[2:] + face.box[:2],
                UNIT_SQUARE * size_of(turned),
                np.roll(quad, -turn, axis=0),
            ),
        )
        for turn in quarters
        for turned in [np.rot90(view, turn)]
        for face in find_faces(turned, longest=longest)
    ]
    return part_of(max(faces, key=lambda face: face[0])[1], *_HEAD) if faces else None


def look_closer(rgb: Pixels, quad: Points, *, margin: float, pixels: int) -> tuple[Points, Points | None]:
    """The lines in and near `quad`, and a head if there is one, found in a flat view of that many pixels."""
    around = part_of(quad, (-margin, -margin), (1 + margin, 1 + margin))
    around = around if (turns(around) > 0).all() else quad
    size = size_with_area(flat_size(around, size_of(rgb), 1000), pixels)
    view, whole = flatten(rgb, around, size), UNIT_SQUARE * size
    # An outline round the text alone may end at the portrait, so the head is looked for further out.
    wide = part_of(quad, (-3 * margin, -margin), (1 + 3 * margin, 1 + margin))
    wide = (
        wide
        if (turns(wide) > 0).all() and side_lengths(wide).max() < 3 * side_lengths(quad).max()
        else around
    )
    small = size_with_area(flat_size(wide, size_of(rgb), 1000), round(_HEAD_PIXELS * (1 + 3 * margin)))
    return mapped(_lines(view), whole, around), _head_in(flatten(rgb, wide, small), wide, (0, 2), max(small))


def is_long(lines: Points) -> NDArray[np.bool_]:
    sides = side_lengths(lines)
    return np.asarray(sides[:, 0] > LONG * sides[:, 1])


def angles_of(lines: Points) -> Points:
    along = lines[:, 1] - lines[:, 0]
    return np.asarray(np.arctan2(along[:, 1], along[:, 0]))


def parallel_to(lines: Points, angle: float) -> Points:
    """Those that are long enough to have a direction, and have this one."""
    aligned = np.abs(np.sin(angles_of(lines) - angle)) < np.sin(_PARALLEL)
    return np.asarray(lines[aligned & is_long(lines)])


def direction_of(lines: Points) -> float:
    """The angle that the lines share, give or take a half turn. Long lines know theirs best."""
    votes = side_lengths(lines)[:, 0] ** 2 * np.exp(2j * angles_of(lines))
    return float(np.angle(votes.sum()) / 2)


def _lines_in(rgb: Pixels, window: Window, pixels: int) -> Points:
    left, top, right, bottom = window
    part = rgb[top:bottom, left:right]
    small = resized(part, size_with_area(size_of(part), pixels))
    quarters = int(_runs_downwards(small))
    view = np.rot90(small, quarters)
    quad = np.roll(UNIT_SQUARE * size_of(part) + (left, top), -quarters, axis=0)
    return mapped(_lines(view), UNIT_SQUARE * size_of(view), quad)


def _runs_downwards(rgb: Pixels) -> bool:
    """Whether the print seems to be sideways, in which case the detector would miss much of it."""
    ink = _strokes(grey_of(rgb)).astype(np.float32)
    # Smearing along the lines keeps them apart, and smearing across them does not.
    across, down = (np.square(cv.blur(ink, smear)).sum() for smear in ((31, 3), (3, 31)))
    return bool(down > _SIDEWAYS * across)


def lines_on(rgb: Pixels, rectangle: Points, pixels: int) -> Points:
    width, height = side_lengths(rectangle)[:2]
    size = size_with_area((round(width), round(height)), pixels)
    return mapped(_lines(flatten(rgb, rectangle, size)), UNIT_SQUARE * size, rectangle)


def _lines(rgb: Pixels) -> Points:
    return np.array(ocr.detect(rgb, max(size_of(rgb))), np.float64).reshape(-1, 4, 2)


def _blocks(lines: Points, fewest: int = _FEWEST_LINES) -> list[Points]:
    blocks = []
    while len(lines):
        block = max((parallel_to(lines, angle) for angle in angles_of(lines)), key=len)
        if len(block) < fewest:
            break
        blocks.append(block)
        lines = lines[~(lines[:, None] == block).all(axis=(2, 3)).any(axis=1)]
    return blocks


def card_shapes(rgb: Pixels) -> list[Points]:
    """Rectangles round closed outlines of about a card's proportions, the neatest and largest first."""
    small = resized(rgb, size_with_area(size_of(rgb), _PREVIEW_PIXELS))
    # Closing wipes out print, which would join the card's outline to that of a page under it.
    plain = cv.morphologyEx(small, cv.MORPH_CLOSE, np.ones((5, 5), np.uint8))
    edges = cv.dilate(cv.Canny(cv.blur(plain, (3, 3)), 25, 70), np.ones((3, 3), np.uint8))
    contours, _ = cv.findContours(edges, cv.RETR_LIST, cv.CHAIN_APPROX_SIMPLE)
    shapes = []
    for contour in sorted(contours, key=cv.contourArea, reverse=True)[:8]:
        rectangle = cv.minAreaRect(contour)
        short, long = sorted(rectangle[1])
        sized = _SHAPE_SHARES[0] < short * long / _PREVIEW_PIXELS < _SHAPE_SHARES[1]
        shaped = sized and _SHAPE_ASPECTS[0] < long / short < _SHAPE_ASPECTS[1]
        if shaped and (fullness := cv.contourArea(contour) / (short * long)) > _LEAST_FULLNESS:
            quad = cv.boxPoints(rectangle).astype(np.float64) * np.divide(size_of(rgb), size_of(small))
            quad = np.roll(quad, -int(side_lengths(quad).argmax()), axis=0)
            shapes.append((fullness * (short * long) ** 0.1, part_of(quad, (0.03, 0.03), (0.97, 0.97))))
    return [quad for _, quad in sorted(shapes, key=lambda shape: -shape[0])]


def _strokes(grey: Pixels) -> NDArray[np.bool_]:
    """Small dark strokes on smooth, pale paper. Leaves and gravel have the strokes but not the paper."""
    paper = cv.morphologyEx(grey, cv.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    roughness = cv.morphologyEx(paper, cv.MORPH_GRADIENT, np.ones((11, 11), np.uint8))
    depth = cv.subtract(paper, grey)
    pale = paper > 0.4 * np.percentile(paper[::_CELL, ::_CELL], 98)
    return np.asarray(pale & (depth > paper // 6 + 6) & (depth // 3 > roughness))


def _print_windows(rgb: Pixels) -> list[Window]:
    """The place where print is most crowded, and a second if it is very crowded too."""
    size = size_with_area(size_of(rgb), _PRINT_PIXELS)
    strokes = _strokes(resized(grey_of(rgb), size))
    cells = max(1, size[0] // _CELL), max(1, size[1] // _CELL)
    ink = cv.resize(strokes.astype(np.float32), cells, interpolation=cv.INTER_AREA)
    crowding = cv.GaussianBlur(ink, (0, 0), 3, borderType=cv.BORDER_CONSTANT)
    crowded = crowding > max(_LEAST_CROWDING / 3, 0.2 * float(crowding.max()))
    count, labels, statistics, _ = cv.connectedComponentsWithStats(crowded.astype(np.uint8))
    peaks = {k: crowding[labels == k].max() for k in range(1, count)}
    scale, extents = np.divide(size_of(rgb), cells), statistics.astype(np.float64)
    return [
        _window(rgb, (extents[k, :2] + extents[k, 2:4] / 2) * scale, extents[k, 2:4] * scale * 1.15)
        for rank, k in enumerate(sorted(peaks, key=lambda k: -peaks[k])[:2], start=1)
        if peaks[k] > rank * _LEAST_CROWDING
    ]


def _window(rgb: Pixels, centre: Points, extent: Points) -> Window:
    extent = np.maximum(extent, max(0.25 * min(size_of(rgb)), 0.5 * extent.max()))
    left, top = np.maximum(centre - extent / 2, 0).astype(int)
    right, bottom = np.minimum(centre + extent / 2, size_of(rgb)).astype(int)
    return left, top, right, bottom
