"""Laying a photo over a design, patch by patch. The patches that are found also confirm the design."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.design.features import Guess, corners_of, is_plausible
from wirephoto.card.design.model import Design
from wirephoto.card.geometry import Pixels, Plane, Points, Size, flatten, homogeneous, size_of
from wirephoto.card.planes import Level, Mask, box_mask, quantile
from wirephoto_models.native import cv

_SCALE = 2
"""Patches are compared at this fraction of the card's size, where a blurred photo is still sharp."""
_PATCH = (32, 16)
_MOST_PATCHES = 110
_FAINTEST = 0.12
"""A patch serves if its weaker direction has this share of the contrast of the design's strong ones."""
_SEARCHES, _WIDER_SEARCHES = (16, 8, 4), (24, 8, 4)
"""How far each round looks for a patch, in pixels at that scale."""
_WORTH_A_RETRY = (0.35, 0.93)
"""Agreement between these is neither another design nor a settled fit."""
_MOST_RETRIES = 2
_SETTLED = 0.8
"""Once this share of the patches follow one fit, only the finest round is still needed."""
_FOUND = 0.55
_ASTRAY = 2.5
"""A patch that is found further than this from where the others put it is another one. Paper bends less."""
_FEWEST_PATCHES = 8
_BEND_REACH = 110
_BURNT_OUT = 246

Origins = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Alignment:
    design: Design
    matrix: Points
    """From the design's pixels to the photo's."""
    places: Points
    shifts: Points
    """How far the patch at each place lies from where the matrix puts it, since a page may bend."""
    agreement: float
    """The share of the design's patches that were found, of those in the frame and clear of glare."""
    seen: float
    """The share that are in the frame and clear of glare."""
    closeness: float
    """Their mean correlation, which parts two designs that differ in little."""

    @property
    def corners(self) -> Points:
        return corners_of(self.matrix, self.design)


def align(grey: Pixels, guess: Guess) -> Alignment | None:
    """The guess made exact, or None if too little of the design is there."""
    best = _settled(grey, guess.design, guess.matrix, _SEARCHES)
    # A fit that is right at the heading may be far out at the foot, and a wider look from it finds that.
    for _ in range(_MOST_RETRIES):
        if best is None or not _WORTH_A_RETRY[0] < best.agreement < _WORTH_A_RETRY[1]:
            break
        again = _settled(grey, guess.design, best.matrix, _WIDER_SEARCHES)
        if again is None or again.closeness <= best.closeness:
            break
        best = again
    return best


def _settled(grey: Pixels, design: Design, matrix: Points, searches: Sequence[int]) -> Alignment | None:
    prints, origins = _patches(design)
    size, found = (design.size[0] // _SCALE, design.size[1] // _SCALE), np.zeros(len(origins), bool)
    middles = np.asarray(_SCALE * (origins + np.divide(_PATCH, 2)) - 0.5, np.float64)
    if len(origins) < _FEWEST_PATCHES:
        return None
    for search in searches:
        if search != searches[-1] and found.sum() > _SETTLED * len(found):
            continue
        view = flatten(grey, corners_of(matrix, design), size)
        shifts, scores = _search(_detail(view), prints, origins, search)
        found = scores > _FOUND
        if found.sum() < _FEWEST_PATCHES:
            return None
        targets = middles + _SCALE * shifts
        fit, _ = cv.findHomography(middles[found], targets[found], cv.RANSAC, _SCALE * _ASTRAY)
        if fit is None or not is_plausible(matrix := matrix @ fit, design):
            return None
        left = np.subtract(targets, _moved(middles, np.asarray(fit, np.float64)))
        found &= np.linalg.norm(left, axis=1) < _SCALE * _ASTRAY
    placed = _moved(middles, matrix)
    clear = _cut_out(view, origins, 0).mean((1, 2)) <= _BURNT_OUT
    seen = found | (((placed > 0) & (placed < size_of(grey))).all(1) & clear)
    if found.sum() < _FEWEST_PATCHES:
        return None
    closeness = float(np.where(found, scores, 0)[seen].mean())
    return Alignment(
        design, matrix, middles[found], left[found], found.sum() / seen.sum(), seen.mean(), closeness
    )


def flattened(rgb: Pixels, alignment: Alignment) -> tuple[Pixels, Mask]:
    """The photo in the design's pixels, and which of them are in the frame."""
    width, height = size = alignment.design.size
    flat = flatten(rgb, alignment.corners, size)
    knots = np.stack(np.meshgrid((np.arange(16) + 0.5) * width / 16, (np.arange(12) + 0.5) * height / 12), -1)
    weights = np.exp(-((knots[:, :, None] - alignment.places) ** 2).sum(-1) / (2 * _BEND_REACH**2))
    bend = (weights @ alignment.shifts / (weights.sum(-1)[..., None] + 0.5)).astype(np.float32)
    # Sampling twice softens the print, so a flat card is spared it.
    if np.abs(bend).max() > 0.8:
        grid = np.stack(np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32)))
        across, down = (plane + cv.resize(bend[..., axis], size) for axis, plane in enumerate(grid))
        flat = np.asarray(cv.remap(flat, across, down, cv.INTER_CUBIC, borderMode=cv.BORDER_REPLICATE))
    cells = np.stack(np.meshgrid(np.arange(2, width + 2, 4), np.arange(2, height + 2, 4)), -1)
    placed = _moved(cells.astype(float), alignment.matrix)
    inside = ((placed > -1) & (placed < size_of(rgb))).all(-1)
    return flat, inside.repeat(4, 0).repeat(4, 1)[:height, :width]


@lru_cache(maxsize=4)
def _patches(design: Design) -> tuple[Plane, Origins]:
    """The patches that pin the design down best, each of mean 0 and length 1, and their top left corners."""
    size = design.size[0] // _SCALE, design.size[1] // _SCALE
    grey = cv.resize(cv.cvtColor(design.picture, cv.COLOR_RGB2GRAY), size, interpolation=cv.INTER_AREA)
    detail = _detail(np.asarray(grey, np.uint8))
    # The card's edge shows the table, and a box shows the holder.
    barred = box_mask(design.picture.shape, design.boxes)[::_SCALE, ::_SCALE][: size[1], : size[0]]
    barred[:5] = barred[-5:] = barred[:, :5] = barred[:, -5:] = True
    down, across = np.array(np.gradient(detail), np.float32)

    def mean(plane: Plane) -> Plane:
        return np.asarray(
            cv.blur(plane, _PATCH, anchor=(0, 0))[: -_PATCH[1] : 4, : -_PATCH[0] : 4], np.float32
        )

    xx, yy, xy = mean(across**2), mean(down**2), mean(across * down)
    weaker = np.sqrt(np.maximum((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), 0))
    weaker *= mean(barred.astype(np.float32)) < 0.1
    least = max(_FAINTEST * quantile(weaker, 0.98), 1e-3)
    origins: list[tuple[np.intp, np.intp]] = []
    while len(origins) < _MOST_PATCHES and weaker.max() > least:
        row, column = np.unravel_index(weaker.argmax(), weaker.shape)
        origins.append((4 * column, 4 * row))
        weaker[max(0, row - 2) : row + 3, max(0, column - 5) : column + 6] = 0
    corners = np.array(origins, np.intp).reshape(-1, 2)
    prints = _cut_out(detail, corners, 0)
    prints -= prints.mean((1, 2), keepdims=True)
    return prints / np.linalg.norm(prints, axis=(1, 2), keepdims=True), corners


def _detail(grey: Pixels) -> Plane:
    """Print without the light that it is seen in."""
    level = np.log(grey + np.float32(24))
    return np.asarray(cv.GaussianBlur(level, (5, 5), 1.0) - cv.blur(level, (11, 11)), np.float32)


def _search(seen: Plane, prints: Plane, origins: Origins, reach: int) -> tuple[Points, Points]:
    """Each patch's best shift, to a fraction of a pixel, and its correlation there."""
    around, side = _cut_out(seen, origins, reach), 2 * reach + 1
    spectra = np.fft.rfft2(around) * np.fft.rfft2(prints, around.shape[1:]).conj()
    fits = np.fft.irfft(np.fft.ifft(spectra, axis=1)[:, :side])[..., :side]
    mean, square = (cv.blur(plane, _PATCH, anchor=(0, 0)) for plane in (seen, seen * seen))
    lengths = np.sqrt(np.maximum(square - mean * mean, 1e-6) * prints[0].size)
    fits /= _cut_out(lengths, origins, reach, (1, 1))
    rows, columns = np.divmod(fits.reshape(len(fits), -1).argmax(1), side)
    inner = (np.minimum(rows, columns) > 0) & (np.maximum(rows, columns) < side - 1)

    def beside(down: int, across: int) -> Points:
        return np.asarray(fits[np.arange(len(fits)), (rows + down) % side, (columns + across) % side])

    before, after = np.stack([beside(0, -1), beside(-1, 0)]), np.stack([beside(0, 1), beside(1, 0)])
    vertex = (before - after) / 2 / np.minimum(before - 2 * beside(0, 0) + after, -1e-6)
    return (inner * (vertex + np.stack([columns, rows]) - reach)).T, inner * beside(0, 0)


def _cut_out(plane: NDArray[Level], origins: Origins, reach: int, size: Size = _PATCH) -> NDArray[Level]:
    """The piece at each origin, with a margin."""
    # A view of every window would be too large for a browser's 32 bits.
    padded, (width, height) = np.pad(plane, reach, "edge"), (side + 2 * reach for side in size)
    pieces = [padded[y : y + height, x : x + width] for x, y in origins.tolist()]
    return np.array(pieces, plane.dtype).reshape(-1, height, width)


def _moved(points: Points, matrix: Points) -> Points:
    placed = homogeneous(points) @ matrix.T
    return np.asarray(placed[..., :2] / placed[..., 2:])
