"""Straight edges near a block of text, and the evidence along each that it is a side of the card."""

import numpy as np

from wirephoto.card.detect.blocks import inked_part
from wirephoto.card.geometry import Pixels, Plane, Points, resized, side_lengths, size_of, size_with_area
from wirephoto_models.native import cv

UNSEEN = 0.35
"""What a stretch of a side earns where it is out of the frame."""

_WORKING_PIXELS = 250_000
_ROOM, _LEAST_ROOM = 1.3, 20
"""How far past a block of text its card's edges are looked for, in blocks, and in lines' heights."""
_FAINT, _CLEAR = 10, 20
"""Sobel's answer to a step of about 4 and 8 levels: a white card on a white sheet shows no more."""
_SLOPE_STEP = 0.008
_OWN_SLOPE = 0.15
"""An edge's pixel votes for the straight lines whose slope is within this of its own."""
_MOST_EDGES = 24
_HALF_BELIEVED_STEP = 5.0
"""The change of colour across an edge, in Lab units over two pixels."""


class Surroundings:
    """The part of a picture round some lines of text, at a working size.

    A straight line is (a, b, c) with ax + by + c = 0 in working pixels, where (a, b) is a unit vector.
    """

    def __init__(self, rgb: Pixels, lines: Points) -> None:
        low, high = lines.min(axis=(0, 1)), lines.max(axis=(0, 1))
        room = max(_ROOM * (high - low).max(), _LEAST_ROOM * np.median(side_lengths(lines)[:, 1]))
        (left, top), (right, bottom) = np.clip([low - room, high + room], 0, size_of(rgb)).astype(int)
        window = rgb[top:bottom, left:right]
        self._size = size_with_area(size_of(window), _WORKING_PIXELS)
        self._reach = round(0.55 * float(np.hypot(*self._size)))
        self._origin, self._scale = np.array([left, top]), np.divide(self._size, size_of(window))
        self.lines = self.from_picture(lines)
        text = np.zeros(self._size[::-1], np.uint8)
        for line in inked_part(self.lines):
            cv.fillConvexPoly(text, line.round().astype(np.int32), (1,))
        lab = np.asarray(cv.cvtColor(resized(window, self._size), cv.COLOR_RGB2Lab), np.uint8)
        # A pale card on a pale table may differ from it in tint alone.
        tint = np.asarray(cv.addWeighted(lab[..., 1], 1.5, lab[..., 2], 1.5, -256), np.uint8)
        self._pixels = np.hstack([_edge_pixels(plane, text) for plane in (lab[..., 0], tint)])
        self._lab = np.asarray(
            cv.GaussianBlur(lab * np.array([1, 2, 2], np.float32), (0, 0), 0.7), np.float32
        )
        self._paper = _like_paper(self._lab, text)

    def from_picture(self, points: Points) -> Points:
        return np.asarray((points - self._origin) * self._scale)

    def to_picture(self, points: Points) -> Points:
        return np.asarray(points / self._scale + self._origin)

    def edges(self, inwards: Points, lean: float) -> Points:
        """By Hough's transform, the likeliest straight edges that have the text on their `inwards` side."""
        middle, axes = self.lines.mean(axis=(0, 1)), np.array([inwards[::-1] * (1, -1), inwards]).T
        text, (along, depth) = (self.lines - middle) @ axes, ((self._pixels[0] - middle) @ axes).T
        rise, steepness = (self._pixels[1] @ axes).T
        # The longest edges may all be floorboards. A side of the card shows alongside the text.
        alongside = np.abs(along) < 0.7 * np.ptp(text[..., 0]) + 0.15 * np.ptp(text, axis=(0, 1)).max()
        voting = alongside & (np.abs(rise) < (lean + _OWN_SLOPE) * np.abs(steepness)) & (depth < 0)
        along, depth, own = along[voting], depth[voting], -rise[voting] / steepness[voting]
        slopes = np.arange(-lean, lean, _SLOPE_STEP)
        pixel, slope = np.nonzero(np.abs(own[:, None] - slopes) < _OWN_SLOPE)
        offsets = np.clip(slopes[slope] * along[pixel] - depth[pixel], 0, self._reach - 1).astype(int)
        counts = np.bincount(slope * self._reach + offsets, minlength=len(slopes) * self._reach)
        votes = cv.GaussianBlur(counts.reshape(len(slopes), -1).astype(np.float32), (3, 3), 0)
        # Some of the lines may be on something else, so an edge need not have them all inside it.
        inside = (text[..., 1].mean(axis=1)[:, None] > -np.arange(self._reach)).mean(axis=0)
        votes = (votes * inside**3 / (1 + slopes[:, None] ** 2) ** 4).astype(np.float32)
        peaks = np.argwhere((votes == cv.dilate(votes, np.ones((13, 5), np.uint8))) & (votes > 2))
        slope, offset = peaks[np.argsort(-votes[*peaks.T])[:_MOST_EDGES]].T
        normals = np.stack([-slopes[slope], np.ones(len(slope))], axis=1) @ axes.T
        straights = np.column_stack([normals, offset + 0.5 - normals @ middle])
        return np.asarray(straights / np.linalg.norm(normals, axis=1, keepdims=True))

    def evidence(self, straights: Points) -> Points:
        """Four running totals along each straight line, a step for each pixel, whose place `position` gives.

        They are of how surely the colour changes across the line, of how like the card's paper it is just
        inside and just outside, and of whether the line is in the frame.
        """
        normals, middle = straights[:, None, :2], np.divide(self._size, 2)
        steps = np.arange(-self._reach, self._reach)[None, :, None] * normals[..., ::-1] * (1, -1)
        points = middle - (normals @ middle[:, None] + straights[:, None, 2:]) * normals + steps

        def sample(plane: Plane, inwards: float) -> Plane:
            x, y = np.moveaxis(points + inwards * normals - 0.5, -1, 0).astype(np.float32)
            return np.asarray(cv.remap(plane, x, y, cv.INTER_LINEAR, None, cv.BORDER_REPLICATE), np.float32)

        rows = [sample(self._lab, inwards) for inwards in (-2, -1, 0, 1, 2)]
        step = np.zeros(points.shape[:2], np.float32)
        for before, on, after in zip(rows, rows[1:], rows[2:], strict=False):
            # Averaging with the sign kept lets texture cancel out while a faint true edge adds up.
            across = np.linalg.norm(cv.blur(after - before, (7, 1)), axis=-1)
            along = cv.blur(np.linalg.norm(np.roll(on, 1, 1) - np.roll(on, -1, 1), axis=-1), (3, 1))
            clear = np.maximum(across - 2 * along, 0)
            step = np.maximum(step, clear / (clear + _HALF_BELIEVED_STEP))
        seen = ((points > 1) & (points < np.subtract(self._size, 1))).all(axis=-1)
        kinds = [np.where(seen, step, UNSEEN), sample(self._paper, 5), sample(self._paper, -5) * seen, seen]
        return np.cumsum(kinds, axis=-1, dtype=np.float64)

    def position(self, straights: Points, points: Points) -> Points:
        x, y = np.moveaxis(points - np.divide(self._size, 2), -1, 0)
        return np.asarray(x * straights[..., 1] - y * straights[..., 0] + self._reach)


def _edge_pixels(plane: Pixels, text: Pixels) -> Points:
    """Outside the text: the place of each, and then the gradient at each."""
    smooth = cv.GaussianBlur(np.ascontiguousarray(plane), (5, 5), 0.8)
    rows, columns = np.nonzero(cv.Canny(smooth, _FAINT, _CLEAR, L2gradient=True) * (text == 0))
    gradients = [cv.Sobel(smooth, cv.CV_32F, *order, ksize=5)[rows, columns] for order in ((1, 0), (0, 1))]
    return np.stack([np.column_stack([columns, rows]) + 0.5, np.column_stack(gradients)])


def _like_paper(lab: Plane, text: Pixels) -> Plane:
    """For each pixel, how like it is to the colours behind the text, from 0 to 1."""
    # Closing wipes out dark print. Lightness counts for little, as shadows change it.
    colours = cv.morphologyEx(lab, cv.MORPH_CLOSE, np.ones((3, 3), np.uint8))[::2, ::2] * (0.4, 1, 1)
    if not len(samples := colours[text[::2, ::2] > 0]):
        return np.zeros(text.shape, np.float32)
    spread = np.cov(samples.T, bias=True) + 25 * np.eye(3)
    offsets = (colours - np.median(samples, axis=0)) @ np.linalg.cholesky(np.linalg.inv(spread))
    likeness = 1 / (1 + (np.vecdot(offsets, offsets) / 12) ** 2)
    return np.asarray(cv.resize(likeness.astype(np.float32), size_of(text)), np.float32)
