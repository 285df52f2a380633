"""Choosing the four sides of the card that a block of text is printed on.

Every quad that the nearby straight edges can form is scored. A side that shows no edge is stood in for
by the picture's frame, or by a guess well clear of the text.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.detect.blocks import direction_of
from wirephoto.card.detect.edges import UNSEEN, Evidence, Surroundings
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    Points,
    Size,
    area,
    homogeneous,
    side_lengths,
    true_shape,
    turns,
)

Indices = NDArray[np.int_]

# ISO/IEC 7810 has two shapes: ID-1 (cards), and ID-2 and ID-3 (larger cards and passports).
_ID_1, _ID_3 = 85.6 / 53.98, 125 / 88
_EDGES_EXAMINED = 24
_EDGES_KEPT = 8
# How far a side may lean from the text's direction, or from square to it: top, right, bottom, left.
_LEANS = np.radians([16, 28, 16, 28])
# How far from the text a guess is put, as a share of its extent. Left and right leave room for a portrait.
_GUESS_MARGINS = (0.3, 0.65, 0.3, 0.65)
_GUESS_WORTH = 0.1
_SURE = 0.55
_WHOLE_SCAN = 0.93
"""An edge that takes only a sliver off a scan is more likely the foot of its last line."""
# Corners are rounded, so the very ends of a side say nothing.
_BETWEEN_CORNERS = (0.04, 0.96)

# What each fault takes off an outline's score, which is about 0.8 for four clear edges:
# how much is forgiven, the cost of each unit past that, and the most that it costs.
_SHAPE_COST = (0.015, 1.4, 0.25)
_SKEW_COST = (0.03, 1.5, 0.4)
_SLANT_COST = (0.012, 5.0, 0.4)
_CUT_LINE_COST = (0.0, 0.08, 0.3)
_MOST_IF_PARTIAL = 0.08
"""For shape and for skew, where the card runs out of the frame."""
_ALL_LINES_LOST = 0.5
_ANY_LINE_LOST = 0.05
_HEAD_LOST = 0.15
_OVERRUN_COST = 0.3
_STEP_WORTH, _PAPER_WORTH = 0.85, 0.2
"""An edge's worth comes from the change across it, and from having paper inside it and none outside."""
_FRAME_WORTH, _PAPER_AT_FRAME_WORTH = 0.05, 0.5
_LEAST_SEEN = 0.3
"""The share of a side that must be in the frame."""


class Side(IntEnum):
    EDGE = 0
    FRAME = 1
    GUESS = 2


@dataclass(frozen=True)
class Outline:
    quad: Points
    """Its first side runs along the text, which may yet be upside down."""
    sides: tuple[Side, ...]
    clarity: float
    """How well the picture bears its sides out, from 0 to 1."""

    @property
    def is_sure(self) -> bool:
        return self.sides.count(Side.EDGE) == 4 and self.clarity > _SURE


def shape_error(aspects: Points) -> Points:
    """How far width over height is from that of any standard document, as a share. Few stand upright."""
    logs = np.log(aspects)
    return np.asarray(
        np.minimum(*(np.abs(np.abs(logs) - np.log(a)) for a in (_ID_1, _ID_3))) + 0.04 * (logs < 0)
    )


def find_outline(surroundings: Surroundings, lines: Points, head: Points | None, size: Size) -> Outline:
    """The likeliest outline round `lines`, which are parallel, and round `head`, in a picture of `size`."""
    lines = surroundings.from_picture(lines)
    frame = surroundings.from_picture(UNIT_SQUARE * size)
    paper = surroundings.paper(lines)
    candidates = [_candidates(surroundings, lines, frame, side, paper) for side in range(4)]
    evidence = [surroundings.evidence(straights, paper) for straights, _ in candidates]

    choices = np.indices([len(kinds) for _, kinds in candidates]).reshape(4, -1).T
    straights = np.stack([candidates[side][0][choices[:, side]] for side in range(4)], axis=1)
    kinds = np.stack([candidates[side][1][choices[:, side]] for side in range(4)], axis=1)
    meetings = np.cross(np.roll(straights, 1, axis=1), straights)
    quads = meetings[..., :2] / meetings[..., 2:]
    sound = (turns(quads) > 0).all(axis=1) & (side_lengths(quads).min(axis=1) > 8)
    if not sound.any():
        return Outline(UNIT_SQUARE * size, (Side.FRAME,) * 4, 0.0)
    choices, straights, kinds, quads = choices[sound], straights[sound], kinds[sound], quads[sound]

    starts = surroundings.position(straights, quads)
    ends = surroundings.position(straights, np.roll(quads, -1, axis=1))
    worth = np.stack(
        [_worth(evidence[s], choices[:, s], kinds[:, s], starts[:, s], ends[:, s]) for s in range(4)], axis=1
    )
    aspects, skews = true_shape(surroundings.to_picture(quads), size)
    # A card that runs out of the frame is too short that way, and its corners are not its own.
    framed = kinds == Side.FRAME
    shortened = np.where(framed[:, ::2].any(axis=1), aspects > _ID_1, aspects < _ID_1)
    partial = framed.any(axis=1) & ((kinds == Side.EDGE).sum(axis=1) == 3) & shortened
    most = np.where(partial, _MOST_IF_PARTIAL, np.inf)
    scores = (
        worth.mean(axis=1)
        - np.minimum(_cost(shape_error(aspects), _SHAPE_COST), most)
        - np.minimum(_cost(skews, _SKEW_COST), most)
        - _cost(_slant(straights, lines), _SLANT_COST)
        - _text_lost([straights for straights, _ in candidates], choices, lines)
    )
    if head is not None:
        lost = (straights @ homogeneous(surroundings.from_picture(head)).T < 0).any(axis=(1, 2))
        # This is not ruled out, for the face may be that of the person holding the card.
        scores -= _HEAD_LOST * lost
    best = int(np.nanargmax(scores))
    sides = tuple(Side(kind) for kind in kinds[best])
    quad = surroundings.to_picture(quads[best])
    if sides.count(Side.FRAME) == 3 and _WHOLE_SCAN < area(quad) / (size[0] * size[1]) <= 1:
        return Outline(_frame_like(quad, size), (Side.FRAME,) * 4, float(np.clip(worth[best].mean(), 0, 1)))
    return Outline(quad, sides, float(np.clip(worth[best].mean(), 0, 1)))


def _frame_like(quad: Points, size: Size) -> Points:
    frame = UNIT_SQUARE * size
    return np.asarray(np.roll(frame, -int(np.linalg.norm(frame - quad[0], axis=1).argmin()), axis=0))


def _cost(fault: Points, terms: tuple[float, float, float]) -> Points:
    forgiven, rate, most = terms
    return np.asarray(np.clip(rate * (fault - forgiven), 0, most))


def _candidates(
    surroundings: Surroundings, lines: Points, frame: Points, side: int, paper: NDArray[np.float32]
) -> tuple[Points, Indices]:
    """Straight lines that might be this side, with their normals pointing inwards, and their kinds."""
    angle = direction_of(lines) + (side + 1) * np.pi / 2
    inwards = np.array([np.cos(angle), np.sin(angle)])
    edges = surroundings.edges * np.sign(surroundings.edges[:, :2] @ inwards)[:, None]
    # Some of the lines may be on something else, so a side need only have half of them inside it.
    inside = homogeneous(lines.mean(axis=1)) @ edges.T > 0
    crossed = _crossing(edges, lines).mean(axis=0)
    fit = (edges[:, :2] @ inwards > np.cos(_LEANS[side])) & (inside.mean(axis=0) >= 0.5) & (crossed < 0.25)
    promise = surroundings.edge_lengths * inside.mean(axis=0) ** 3 * (edges[:, :2] @ inwards) ** 8
    edges = edges[fit][np.argsort(-promise[fit])[:_EDGES_EXAMINED]]
    if len(edges) > _EDGES_KEPT:
        # The longest edges may all be floorboards. A side of the card shows alongside the text.
        spans = surroundings.position(edges[:, None], lines.reshape(-1, 2))
        evidence, which = surroundings.evidence(edges, paper), np.arange(len(edges))
        worth = _edge_worth(evidence, which, spans.min(axis=1), spans.max(axis=1), overrun_cost=0)
        edges = edges[np.argsort(0.015 * which - worth)[:_EDGES_KEPT]]

    depths = lines.reshape(-1, 2) @ inwards
    limit = (frame @ inwards).min()
    guess = np.append(inwards, -max(depths.min() - _GUESS_MARGINS[side] * np.ptp(depths), limit))
    # The frame serves as it is where it is square to the text, and is otherwise turned to be so.
    square = inwards.round() if np.abs(inwards).max() > np.cos(0.02) else inwards
    border = np.append(square, -(frame @ square).min())
    return np.vstack([edges, border, guess]), np.array([Side.EDGE] * len(edges) + [Side.FRAME, Side.GUESS])


def _mean(totals: Points, which: Indices, starts: Points, ends: Points, part: tuple[float, float]) -> Points:
    """Of the evidence along `part` of each stretch of line, where 0 is its start and 1 its end."""
    first, last = (
        np.clip(starts + share * (ends - starts), 0, totals.shape[1] - 1).astype(int) for share in part
    )
    return np.asarray((totals[which, last] - totals[which, first]) / np.where(last == first, 1, last - first))


def _edge_worth(
    evidence: Evidence, which: Indices, starts: Points, ends: Points, overrun_cost: float
) -> Points:
    """How much like a card's side each stretch of line is, from about 0 to 1."""
    step, inside, outside, seen = (
        _mean(totals, which, starts, ends, _BETWEEN_CORNERS)
        for totals in (evidence.step, evidence.paper_inside, evidence.paper_outside, evidence.seen)
    )
    # An edge that runs on past a corner does not end there.
    beyond = [_mean(evidence.step, which, starts, ends, part) for part in ((-0.1, -0.01), (1.01, 1.1))]
    overrun = np.maximum(np.subtract(beyond, UNSEEN), 0).sum(axis=0)
    return np.where(
        seen < _LEAST_SEEN, 0, _STEP_WORTH * step + _PAPER_WORTH * (inside - outside) - overrun_cost * overrun
    )


def _worth(evidence: Evidence, which: Indices, kinds: Indices, starts: Points, ends: Points) -> Points:
    """The frame is a likely side where the card's paper reaches it."""
    edge = _edge_worth(evidence, which, starts, ends, overrun_cost=_OVERRUN_COST)
    frame = _FRAME_WORTH + _PAPER_AT_FRAME_WORTH * _mean(
        evidence.paper_inside, which, starts, ends, _BETWEEN_CORNERS
    )
    return np.choose(kinds, [edge, frame, np.full_like(edge, _GUESS_WORTH)])


def _slant(straights: Points, lines: Points) -> Points:
    """The mean angle by which the lines miss the point where the top and the bottom meet."""
    lengths = side_lengths(lines)[:, 0]
    longest = np.argsort(-lengths)[:8]
    lines, lengths = lines[longest], lengths[longest]
    vanishing = np.cross(straights[:, 0], straights[:, 2])[:, None]
    towards = vanishing[..., :2] - vanishing[..., 2:] * lines.mean(axis=1)
    normals = (lines[:, 1] - lines[:, 0])[:, ::-1] * (1, -1) / lengths[:, None]
    misses = np.abs(np.vecdot(towards, normals)) / np.linalg.norm(towards, axis=-1)
    return np.asarray(misses @ lengths**2 / (lengths**2).sum())


def _crossing(straights: Points, lines: Points) -> NDArray[np.bool_]:
    """For each line of text and each straight line, whether the one cuts through the other."""
    cores = 0.7 * lines + 0.3 * lines[:, ::-1]
    cores = 0.9 * cores + 0.1 * cores[:, [1, 0, 3, 2]]
    depths = homogeneous(cores) @ straights.T
    return np.asarray((depths.min(axis=1) < 0) & (depths.max(axis=1) > 0))


def _text_lost(candidates: list[Points], choices: Indices, lines: Points) -> Points:
    """The penalty for lines left outside, which may be another thing's, and for lines cut, which cannot."""
    outside = np.zeros((len(lines), len(choices)), bool)
    cut = np.zeros_like(outside)
    for side, straights in enumerate(candidates):
        crossing = _crossing(straights, lines)
        beyond = homogeneous(lines.mean(axis=1)) @ straights.T < 0
        outside |= (beyond & ~crossing)[:, choices[:, side]]
        cut |= crossing[:, choices[:, side]]
    lost = _ALL_LINES_LOST * outside.mean(axis=0) + _ANY_LINE_LOST * outside.any(axis=0)
    return np.asarray(lost + _cost((cut & ~outside).sum(axis=0), _CUT_LINE_COST))
