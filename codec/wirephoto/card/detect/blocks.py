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

_PRINT_PIXELS = 400_000
_FACE_PIXELS = 200_000
_CELL = 8
_LEAST_CROWDING = 0.045
_GLANCE_PIXELS = 90_000
_STARE_PIXELS = 600_000
_PARALLEL = np.radians(12)
_FEWEST_LINES = 3


def text_blocks(rgb: Pixels, *, thorough: bool) -> Iterator[Points]:
    """Groups of lines that may be a card's, likeliest first. No look is taken until it is needed."""
    whole = (0, 0, *size_of(rgb))
    for shape in _card_shapes(rgb)[:1]:
        yield from _blocks(_lines_on(rgb, shape, _GLANCE_PIXELS))[:1]
    glimpsed = np.empty((0, 4, 2))
    beside_face = _blocks_beside_face(rgb)
    for window in [*_print_windows(rgb), whole]:
        lines = _lines_in(rgb, window, _GLANCE_PIXELS)
        glimpsed = np.concatenate([glimpsed, lines])
        yield from _blocks(lines)[:1]
        if _blocks(glimpsed):
            yield from beside_face
    # Of print that is small, faint or sideways, a glance may show only one long line.
    lengths, heights = side_lengths(glimpsed)[:, :2].T
    if (lengths > 4 * heights).any():
        best = np.argmax(lengths / heights)
        reach = np.clip(lengths[best], 7 * heights[best], max(whole) / 2) / np.array(
            [lengths[best], heights[best]]
        )
        yield from _blocks(
            _lines_on(rgb, part_of(glimpsed[best], 0.5 - reach, 0.5 + reach), 2 * _GLANCE_PIXELS)
        )[:1]
    if thorough:
        yield from _blocks(_lines_in(rgb, whole, _STARE_PIXELS), fewest=2)[:2]


def _blocks_beside_face(rgb: Pixels) -> Iterator[Points]:
    """A card that lies on a printed page is picked out from the page's text by its portrait."""
    small = resized(rgb, size_with_area(size_of(rgb), _FACE_PIXELS))
    size = np.array(size_of(small))
    found = []
    for quarters in range(4):
        turned = np.rot90(small, quarters)
        for face in find_faces(turned, longest=int(size.max()))[:1]:
            middle = np.add(face.box[:2], np.divide(face.box[2:], 2)) / size_of(turned)
            centre = mapped(middle, UNIT_SQUARE, np.roll(UNIT_SQUARE, -quarters, axis=0)) * size_of(rgb)
            found.append((face.confidence, centre, face.box[3] * rgb.shape[1] / size[0]))
    if not found:
        return
    _, centre, height = max(found, key=lambda face: face[0])
    lines = _lines_in(rgb, _window(rgb, centre, np.full(2, 8 * height)), 2 * _GLANCE_PIXELS)
    distances = np.linalg.norm(lines.mean(axis=1) - centre, axis=1)
    yield from _blocks(lines[np.argsort(distances)[:6]])[:1]


def look_closer(rgb: Pixels, quad: Points, *, margin: float, pixels: int) -> tuple[Points, Points | None]:
    """The lines in and near `quad`, and a head if there is one, found in a flat view of that many pixels."""
    around = part_of(quad, (-margin, -margin), (1 + margin, 1 + margin))
    around = around if (turns(around) > 0).all() else quad
    size = size_with_area(flat_size(around, size_of(rgb), 1000), pixels)
    view, whole = flatten(rgb, around, size), UNIT_SQUARE * size
    heads = [
        (
            face.confidence,
            mapped(UNIT_SQUARE * face.box[2:] + face.box[:2], whole, np.roll(around, turn, axis=0)),
        )
        for turn in (0, 2)
        for face in find_faces(np.rot90(view, turn), longest=256)[:1]
    ]
    head = part_of(max(heads, key=lambda head: head[0])[1], (-0.15, -0.3), (1.15, 1.1)) if heads else None
    return mapped(_lines(view), whole, around), head


def angles_of(lines: Points) -> Points:
    along = lines[:, 1] - lines[:, 0]
    return np.asarray(np.arctan2(along[:, 1], along[:, 0]))


def parallel_to(lines: Points, angle: float) -> Points:
    """Those that are long enough to have a direction, and have this one."""
    sides = side_lengths(lines)
    aligned = np.abs(np.sin(angles_of(lines) - angle)) < np.sin(_PARALLEL)
    return np.asarray(lines[aligned & (sides[:, 0] > 1.7 * sides[:, 1])])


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
    ink = _marks(np.asarray(cv.cvtColor(rgb, cv.COLOR_RGB2GRAY), np.uint8)).astype(np.float32)
    # Smearing along the lines keeps them apart, and smearing across them does not.
    across, down = (np.square(cv.blur(ink, smear)).sum() for smear in ((31, 3), (3, 31)))
    return bool(down > 1.05 * across)


def _lines_on(rgb: Pixels, rectangle: Points, pixels: int) -> Points:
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


def _card_shapes(rgb: Pixels) -> list[Points]:
    """Rectangles round closed outlines of about a card's proportions, the neatest and largest first."""
    small = resized(rgb, size_with_area(size_of(rgb), _GLANCE_PIXELS))
    # Closing wipes out print, which would join the card's outline to that of a page under it.
    plain = cv.morphologyEx(small, cv.MORPH_CLOSE, np.ones((5, 5), np.uint8))
    edges = cv.dilate(cv.Canny(cv.blur(plain, (3, 3)), 25, 70), np.ones((3, 3), np.uint8))
    contours, _ = cv.findContours(edges, cv.RETR_LIST, cv.CHAIN_APPROX_SIMPLE)
    shapes = []
    for contour in sorted(contours, key=cv.contourArea, reverse=True)[:8]:
        rectangle = cv.minAreaRect(contour)
        short, long = sorted(rectangle[1])
        sized = 0.03 < short * long / _GLANCE_PIXELS < 0.8
        if sized and 1.2 < long / short < 2 and (fullness := cv.contourArea(contour) / (short * long)) > 0.75:
            quad = cv.boxPoints(rectangle).astype(np.float64) * np.divide(size_of(rgb), size_of(small))
            quad = np.roll(quad, -int(side_lengths(quad).argmax()), axis=0)
            shapes.append((fullness * (short * long) ** 0.1, part_of(quad, (0.03, 0.03), (0.97, 0.97))))
    return [quad for _, quad in sorted(shapes, key=lambda shape: -shape[0])]


def _marks(grey: Pixels) -> NDArray[np.bool_]:
    """Small dark marks on smooth, pale paper. Leaves and gravel have the marks but not the paper."""
    paper = cv.morphologyEx(grey, cv.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    roughness = cv.morphologyEx(paper, cv.MORPH_GRADIENT, np.ones((11, 11), np.uint8))
    depth = cv.subtract(paper, grey)
    pale = paper > 0.4 * np.percentile(paper[::_CELL, ::_CELL], 98)
    return np.asarray(pale & (depth > paper // 6 + 6) & (depth // 3 > roughness))


def _print_windows(rgb: Pixels) -> list[Window]:
    """The place where print is most crowded, and a second if it is very crowded too."""
    size = size_with_area(size_of(rgb), _PRINT_PIXELS)
    marks = _marks(resized(np.asarray(cv.cvtColor(rgb, cv.COLOR_RGB2GRAY), np.uint8), size))
    cells = max(1, size[0] // _CELL), max(1, size[1] // _CELL)
    ink = cv.resize(marks.astype(np.float32), cells, interpolation=cv.INTER_AREA)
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
