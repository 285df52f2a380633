"""Straight edges near a block of text, and the evidence along each that it is a side of the card."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.detect.segments import find_segments
from wirephoto.card.geometry import Pixels, Points, resized, size_of, size_with_area
from wirephoto_models.native import cv

_WORKING_PIXELS = 250_000
_SHORTEST_SEGMENT = 10
_MOST_EDGES = 160
_IN_LINE = 1.8
"""A segment is part of a longer edge if it is within so many pixels of it."""
_IN_LINE_SINE = 0.08
"""It must also be this nearly parallel."""
_ROOM = 1.3
"""How far past a block of text its card's edges are looked for, as a share of the block."""
_LEAST_ROOM = 0.7
"""With less room than this round a larger block, they are looked for again."""
# The change of colour across an edge, in Lab units over two pixels, at which it is half believed.
_HALF_BELIEVED_STEP = 5.0
# What a stretch of a side earns where it is out of the frame and cannot be seen.
UNSEEN = 0.35


@dataclass(frozen=True)
class Evidence:
    """Running totals, one step a pixel along each of several straight lines."""

    step: Points
    """Of how surely the colour changes across the line, from 0 to 1."""
    paper_inside: Points
    """Of how like the card's paper the colour is, just inside the line."""
    paper_outside: Points
    seen: Points
    """Of whether the line is in the frame."""


class Surroundings:
    """The part of a picture round a block of text, at a working size.

    A straight line is (a, b, c) with ax + by + c = 0 in working pixels, where (a, b) is a unit vector.
    """

    def __init__(self, rgb: Pixels, lines: Points) -> None:
        self._picture_size = size_of(rgb)
        (left, top), (right, bottom) = np.array(self._window(lines, _ROOM), int)
        window = rgb[top:bottom, left:right]
        self.size = size_with_area(size_of(window), _WORKING_PIXELS)
        self.reach = round(0.55 * float(np.hypot(*self.size)))
        self._origin = np.array([left, top])
        self._scale = np.divide(self.size, size_of(window))
        lab = np.asarray(cv.cvtColor(resized(window, self.size), cv.COLOR_RGB2Lab), np.uint8)
        self.edges, self.edge_lengths = _straight_edges(lab)
        self._lab = cv.GaussianBlur(lab.astype(np.float32), (0, 0), 0.7) * np.array([1, 2, 2], np.float32)

    def covers(self, lines: Points) -> bool:
        """Whether there is room here for the card that these lines are on."""
        low, high = self._window(lines, _LEAST_ROOM)
        return bool(
            (self.from_picture(low) > -1).all() and (self.from_picture(high) < np.add(self.size, 1)).all()
        )

    def _window(self, lines: Points, margin: float) -> tuple[Points, Points]:
        low, high = lines.min(axis=(0, 1)), lines.max(axis=(0, 1))
        reach = margin * (high - low).max()
        return np.maximum(low - reach, 0).round(), np.minimum(high + reach, self._picture_size).round()

    def from_picture(self, points: Points) -> Points:
        return np.asarray((points - self._origin) * self._scale)

    def to_picture(self, points: Points) -> Points:
        return np.asarray(points / self._scale + self._origin)

    def paper(self, lines: Points) -> NDArray[np.float32]:
        """For each pixel, how like it is to the colours behind these lines, from 0 to 1."""
        mask = np.zeros(self._lab.shape[:2], np.uint8)
        for line in lines:
            cv.fillConvexPoly(mask, line.round().astype(np.int32), (1,))
        # Closing wipes out dark print. Lightness counts for little, as shadows change it.
        small = np.s_[::2, ::2]
        colours = cv.morphologyEx(self._lab, cv.MORPH_CLOSE, np.ones((3, 3), np.uint8))[small] * (0.4, 1, 1)
        samples = colours[mask[small] > 0]
        if not len(samples):
            return np.zeros(mask.shape, np.float32)
        spread = np.cov(samples.T, bias=True) + 25 * np.eye(3)
        offsets = (colours - np.median(samples, axis=0)) @ np.linalg.cholesky(np.linalg.inv(spread))
        likeness = 1 / (1 + (np.vecdot(offsets, offsets) / 12) ** 2)
        return np.asarray(cv.resize(likeness.astype(np.float32), self.size), np.float32)

    def evidence(self, straights: Points, paper: NDArray[np.float32]) -> Evidence:
        """Along lines whose normals point into the card. `position` says where a point is in the totals."""
        normals = straights[:, None, :2]
        tangents = normals[..., ::-1] * (1, -1)
        steps = np.arange(-self.reach, self.reach)[None, :, None]
        middle = np.divide(self.size, 2)
        points = middle - (normals @ middle[:, None] + straights[:, None, 2:]) * normals + steps * tangents

        def sample(plane: NDArray[np.float32], inwards: float) -> NDArray[np.float32]:
            places = (points + inwards * normals - 0.5).astype(np.float32)
            found = cv.remap(
                plane, places[..., 0], places[..., 1], cv.INTER_LINEAR, None, cv.BORDER_REPLICATE
            )
            return np.asarray(found, np.float32)

        rows = [sample(np.asarray(self._lab, np.float32), inwards) for inwards in (-2, -1, 0, 1, 2)]
        step = np.zeros(points.shape[:2], np.float32)
        for before, on, after in zip(rows, rows[1:], rows[2:], strict=False):
            # Averaging with the sign kept lets texture cancel out while a faint true edge adds up.
            across = np.linalg.norm(cv.blur(after - before, (7, 1)), axis=-1)
            along = cv.blur(np.linalg.norm(np.roll(on, 1, 1) - np.roll(on, -1, 1), axis=-1), (3, 1))
            clear = np.maximum(across - 2 * along, 0)
            step = np.maximum(step, clear / (clear + _HALF_BELIEVED_STEP))
        seen = ((points > 1) & (points < np.subtract(self.size, 1))).all(axis=-1)
        return Evidence(
            step=np.cumsum(np.where(seen, step, UNSEEN), axis=1),
            paper_inside=np.cumsum(sample(paper, 5), axis=1, dtype=np.float64),
            paper_outside=np.cumsum(sample(paper, -5) * seen, axis=1, dtype=np.float64),
            seen=np.cumsum(seen, axis=1, dtype=np.float64),
        )

    def position(self, straights: Points, points: Points) -> Points:
        x, y = np.moveaxis(points - np.divide(self.size, 2), -1, 0)
        return np.asarray(x * straights[..., 1] - y * straights[..., 0] + self.reach)


def _straight_edges(lab: Pixels) -> tuple[Points, Points]:
    """Straight lines, and how many pixels of edge lie on each. Segments that line up are joined."""
    # A pale card on a pale table may differ from it in tint alone.
    tint = cv.addWeighted(lab[..., 1], 1.5, lab[..., 2], 1.5, -256)
    segments = np.concatenate(
        [find_segments(np.ascontiguousarray(plane, np.uint8)) for plane in (lab[..., 0], tint)]
    )
    lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
    order = np.argsort(-lengths)[: np.count_nonzero(lengths > _SHORTEST_SEGMENT)]
    segments, lengths = segments[order], lengths[order]
    directions = (segments[:, 1] - segments[:, 0]) / lengths[:, None]
    free = np.ones(len(segments), bool)
    straights: list[NDArray[np.float64]] = []
    totals = []
    while free.any() and len(straights) < _MOST_EDGES:
        seed = int(free.argmax())
        members = np.arange(len(segments)) == seed
        normal = directions[seed, ::-1] * (-1, 1)
        straight = np.append(normal, -normal @ segments[seed, 0])
        for _ in range(2):
            offsets = np.abs(segments @ straight[:2] + straight[2])
            joining = (
                free
                & ~members
                & (np.maximum(*offsets.T) < _IN_LINE)
                & (np.abs(directions @ straight[:2]) < _IN_LINE_SINE)
            )
            if not joining.any():
                break
            members |= joining
            straight = _fit(segments[members], lengths[members])
        straights.append(straight)
        totals.append(lengths[members].sum())
        free &= ~members
    return np.array(straights).reshape(-1, 3), np.array(totals)


def _fit(segments: Points, lengths: Points) -> Points:
    ends, weights = segments.reshape(-1, 2), np.repeat(lengths, 2)
    centre = weights @ ends / weights.sum()
    (xx, xy), (_, yy) = (ends - centre).T * weights @ (ends - centre)
    angle = np.arctan2(2 * xy, xx - yy) / 2
    normal = np.array([-np.sin(angle), np.cos(angle)])
    return np.append(normal, -normal @ centre)
