"""A first guess at where a design lies in a photo, from corners that look alike in both.

The features are ORB, which the browser's OpenCV has too. A guess may rest on a handful of them, and is
only ever a place for `alignment` to look.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.design.model import Design
from wirephoto.card.geometry import UNIT_SQUARE, Pixels, Points, area, homogeneous, resized, size_of, turns
from wirephoto.card.planes import Mask, box_mask, stretched
from wirephoto_models.native import cv

_DESIGN_FEATURES = 900
_DESIGN_SIDE = 640
"""With ORB's pyramid, this longer side finds a card from a sixth of the photo's length to all of it."""
_PHOTO_FEATURES = 4000
"""In a photo 1,200 pixels long, and more in proportion to the area."""
_MOST_BITS_APART = 64
_KEY_BITS = 13
_FULLEST_KEY = 8
"""The most features of a photo that are compared for one run of bits."""
_MOST_MATCHES = 250
_SAME_POSE = 0.16
"""Two matches agree if they put the card's middle this close, as a share of the card's size."""
_SAME_TURN = 0.4
"""And if their turns differ by less than this in radians, or their scales by less than this share."""
_FEWEST_MATCHES = 6
_REPROJECTION = 0.02
"""How far from its place a match may lie, as a share of the card's size."""
_REACHES = (1.5, 1.2, 1.0, 0.7)
"""So many times as far in each round of the fit."""
_MOST_ENDS = 24
_SHEAR_PRICE = 4000.0
"""Square pixels. Shear is believed once a few matches lie some 30 pixels off the line of the rest."""
_MOST_LEAN = 2.5
"""No card that can be read is this much longer along one side than along the opposite one."""

Places = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Features:
    places: Places
    frames: Places
    """Each feature's size and direction."""
    descriptors: NDArray[np.uint8]

    @cached_property
    def keys(self) -> NDArray[np.intp]:
        """For each pair of bytes of each feature, its place and the run of bits that starts there."""
        pairs = self.descriptors.view("<u2").astype(np.intp)
        return np.asarray(pairs >> (16 - _KEY_BITS) | np.arange(pairs.shape[1]) << _KEY_BITS)

    @cached_property
    def index(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The features in the order of their keys, and where each key starts in that order."""
        keys, runs = self.keys.ravel(), self.keys.shape[1]
        counts = np.bincount(keys, minlength=runs << _KEY_BITS)
        return keys.astype(np.int32).argsort() // runs, np.append(0, counts.cumsum())


@dataclass(frozen=True, eq=False)
class Guess:
    design: Design
    matrix: Points
    """From the design's pixels to the photo's."""
    support: int


def photo_features(grey: Pixels, side: int, within: Mask | None = None) -> Features:
    return _features(grey, side, round(_PHOTO_FEATURES * (side / 1200) ** 2), within)


def guess(design: Design, photo: Features) -> Guess | None:
    own = _design_features(design)
    if min(len(own.places), len(photo.places)) < _FEWEST_MATCHES:
        return None
    ours, theirs = _matches(own, photo)
    if len(ours) < _FEWEST_MATCHES:
        return None
    # Each match says by itself where the card lies. Text matches other text all over the photo, so
    # counting the matches that agree finds the card where drawing four at random would not.
    turn = photo.frames[theirs] / own.frames[ours]
    middle = photo.places[theirs] + turn * (complex(*design.size) / 2 - own.places[ours])
    extent = np.abs(turn) * max(design.size)
    agree = _near(turn, _SAME_TURN * np.abs(turn)) & _near(middle, _SAME_POSE * extent)
    best = agree.sum(1).argmax()
    chosen = agree[agree[best]].any(0)
    if chosen.sum() < _FEWEST_MATCHES:
        return None
    matrix, support = _fit(own.places[ours][chosen], photo.places[theirs][chosen], turn[best], extent[best])
    return (
        Guess(design, matrix, support)
        if support >= _FEWEST_MATCHES and is_plausible(matrix, design)
        else None
    )


def _near(places: Places, reaches: Points) -> Mask:
    """For each place, which of all are within its reach."""
    across, down = (
        part[:, None] - part for part in (places.real.astype(np.float32), places.imag.astype(np.float32))
    )
    return np.asarray(across * across + down * down < (reaches**2).astype(np.float32)[:, None])


def _fit(source: Places, target: Places, turn: complex, extent: float) -> tuple[Points, int]:
    """The affine map that most of the matches follow, and how many do.

    Matches often crowd into the heading, from where a perspective, or even a free affine map, runs wild.
    So the map starts as a turn and a scale, and is sheared only as far as the matches call for.
    """
    slack = _REPROJECTION * extent
    ends = np.arange(0, len(source), -(-len(source) // _MOST_ENDS))
    first, second = (ends[side] for side in np.triu_indices(len(ends), 1))
    span = source[second] - source[first]
    turns = (target[second] - target[first]) / np.where(span == 0, 1, span)
    misses = np.abs(target[first, None] + turns[:, None] * (source - source[first, None]) - target)
    sane = np.abs(turns - turn) < 2 * _SAME_TURN * abs(turn)
    miss = misses[((misses < slack).sum(1) * sane).argmax()]
    terms = np.stack([source, source.conj(), np.ones_like(source)], axis=1)
    for reach in _REACHES:
        weighted = terms.conj().T / (1 + (miss / (reach * slack)) ** 4)
        fit = np.linalg.solve(weighted @ terms + np.diag([1e-6, _SHEAR_PRICE, 1e-6]), weighted @ target)
        miss = np.abs(terms @ fit - target)
    across, down, origin = fit[0] + fit[1], 1j * (fit[0] - fit[1]), fit[2]
    columns = np.array([across, down, origin])
    return np.stack([columns.real, columns.imag, (0, 0, 1)]), int((miss < slack).sum())


def corners_of(matrix: Points, design: Design) -> Points:
    placed = homogeneous(UNIT_SQUARE * design.size - 0.5) @ matrix.T
    return np.asarray(placed[:, :2] / placed[:, 2:] + 0.5)


def is_plausible(matrix: Points, design: Design) -> bool:
    """Whether a camera could see a card so."""
    if (homogeneous(UNIT_SQUARE * design.size) @ matrix[2] <= 0).any():
        return False
    quad = corners_of(matrix, design)
    scales = np.linalg.norm(np.roll(quad, -1, axis=0) - quad, axis=1) / np.tile(design.size, 2)
    return bool((turns(quad) > 0).all() and scales.max() < _MOST_LEAN * scales.min() and area(quad) > 100**2)


@lru_cache(maxsize=256)
def _design_features(design: Design) -> Features:
    grey = np.asarray(cv.cvtColor(design.picture, cv.COLOR_RGB2GRAY), np.uint8)
    shared = ~box_mask(grey.shape, design.boxes, 4)
    return _features(grey, _DESIGN_SIDE, _DESIGN_FEATURES, shared)


def _features(grey: Pixels, side: int, count: int, within: Mask | None) -> Features:
    scale = side / max(grey.shape)
    width, height = (max(1, round(length * scale)) for length in size_of(grey))
    small = cv.createCLAHE(2.0, (6, 6)).apply(resized(grey, (width, height)))
    # ORB ignores a border, where a card's heading often is.
    border = 24
    small = np.pad(small, border, mode="edge")
    mask = None if within is None else np.pad(stretched(within, (height, width)) * np.uint8(255), border)
    points, descriptors = cv.ORB.create(count, 1.25, 7, 25, fastThreshold=12).detectAndCompute(small, mask)
    places = np.array([complex(*point.pt) for point in points], complex) - border * (1 + 1j)
    frames = np.array([cmath.rect(point.size, math.radians(point.angle)) for point in points], complex)
    return Features(places / scale, frames / scale, np.asarray(descriptors))


def _matches(own: Features, photo: Features) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pairs of features, each in one at most.

    Only features that share a run of bits are compared, which is ten times quicker than comparing all.
    """
    owners, starts = photo.index
    keys = own.keys.ravel()
    first = starts.take(keys)
    counts = np.minimum(starts.take(keys + 1) - first, _FULLEST_KEY)
    ours = np.repeat(np.arange(len(own.keys)), counts.reshape(own.keys.shape).sum(1))
    theirs = owners.take(np.repeat(first - counts.cumsum() + counts, counts) + np.arange(len(ours)))
    words = own.descriptors.view(np.uint64).take(ours, 0) ^ photo.descriptors.view(np.uint64).take(theirs, 0)
    apart = sum(np.bitwise_count(words).T, np.zeros(len(ours), np.int16))
    near = np.flatnonzero(apart < _MOST_BITS_APART)
    near = near[apart[near].argsort(kind="stable")]
    for side in (ours, theirs):
        near = near[np.sort(np.unique(side[near], return_index=True)[1])]
    return ours[near[:_MOST_MATCHES]], theirs[near[:_MOST_MATCHES]]
