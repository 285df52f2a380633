"""Choosing the four sides of the card that a block of text is printed on.

Every quad that the nearby straight edges can form is scored. A side that shows no edge is stood in for
by the picture's frame, or by a guess well clear of the text.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.detect.blocks import direction_of
from wirephoto.card.detect.edges import UNSEEN, Surroundings
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    Pixels,
    Points,
    area,
    homogeneous,
    side_lengths,
    size_of,
    true_shape,
    turns,
)

Indices = NDArray[np.int_]

# ISO/IEC 7810 has two shapes: ID-1 (cards), and ID-2 and ID-3 (larger cards and passports).
_ID_1, _ID_3 = 85.6 / 53.98, 125 / 88
_EDGES_KEPT = 7
_LEANS = (0.28, 0.5, 0.28, 0.5)
"""The most that a side may slope from along the text, or from square to it: top, right, bottom, left."""
_GUESS_MARGIN, _ROOM_FOR_A_HEAD = 0.09, 0.3
"""How far from the print a guess is put, as a share of its width. A portrait may be unseen beside it."""
_MOST_HEADS = 5
"""No card's shorter side is so many times as long as its head is high."""
_HEAD_IN_LINES = 8
"""With no head to measure by, so many lines' heights stand in for it."""
_GUESS_WORTH = 0.15
_SURE = 0.55
_WHOLE_SCAN = 0.9
"""An edge that takes only a sliver off a scan is more likely the foot of its last line."""
# Corners are rounded, so the very ends of a side say nothing.
_BETWEEN_CORNERS = (0.04, 0.96)

# What each fault takes off an outline's score, which is about 0.8 for four clear edges:
# how much is forgiven, the cost of each unit past that, and the most that it costs.
_SHAPE_COST = (0.015, 1.4, 0.25)
_SKEW_COST = (0.03, 1.5, 0.4)
_SLANT_COST = (0.012, 5.0, 0.4)
_BLANK_COST = (0.5, 0.25, 0.35)
"""Off one edge's worth, for the blank paper above or below the print, in heights of the head."""
_MOST_IF_PARTIAL = 0.08
"""For shape and for skew, where the card runs out of the frame or its outline is mostly guessed."""
_ALL_LINES_LOST = 0.5
_ANY_LINE_LOST = 0.07
_HEAD_LOST = 0.15
_OVERRUN_COST = 0.3
_STEP_WORTH, _PAPER_WORTH = 0.85, 0.2
"""An edge's worth comes from the change across it, and from having paper inside it and none outside."""
_FRAME_WORTH, _PAPER_AT_FRAME_WORTH = 0.15, 0.4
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
        return self.edges == 4 and self.clarity > _SURE

    @property
    def edges(self) -> int:
        return self.sides.count(Side.EDGE)

    @property
    def is_whole_picture(self) -> bool:
        return set(self.sides) == {Side.FRAME}


def shape_error(aspects: Points) -> Points:
    """How far width over height is from that of any standard document, as a share. Few stand upright."""
    logs = np.log(aspects)
    return np.asarray(
        np.minimum(*(np.abs(np.abs(logs) - np.log(a)) for a in (_ID_1, _ID_3))) + 0.04 * (logs < 0)
    )


def find_outline(rgb: Pixels, lines: Points, head: Points | None) -> Outline:
    """The likeliest outline round `lines`, which are parallel, and round `head`."""
    near, size = Surroundings(rgb, lines), size_of(rgb)
    frame, head = near.from_picture(UNIT_SQUARE * size), None if head is None else near.from_picture(head)
    printed = np.concatenate([*near.lines, *([] if head is None else [head])])
    margins = (_GUESS_MARGIN, _ROOM_FOR_A_HEAD if head is None else _GUESS_MARGIN)
    candidates, evidence = zip(
        *(_candidates(near, printed, frame, side, margins[side % 2]) for side in range(4)), strict=True
    )
    choices = np.indices([len(one) for one in candidates]).reshape(4, -1).T
    straights = np.stack([candidates[side][choices[:, side]] for side in range(4)], axis=1)
    meetings = np.cross(np.roll(straights, 1, axis=1), straights)
    quads = meetings[..., :2] / meetings[..., 2:]
    sound = (turns(quads) > 0).all(axis=1) & (side_lengths(quads).min(axis=1) > 8)
    if not sound.any():
        return Outline(UNIT_SQUARE * size, (Side.FRAME,) * 4, 0.0)
    choices, straights, quads = choices[sound], straights[sound], quads[sound]
    kinds = np.where(choices < 2, choices + 1, Side.EDGE)

    spans = np.stack([near.position(straights, ends) for ends in (quads, np.roll(quads, -1, axis=1))])
    worths = [_worths(evidence[s], choices[:, s], spans[..., s]) for s in range(4)]
    as_edge, as_frame = np.stack(worths, axis=-1)
    tall = (
        _HEAD_IN_LINES * np.median(side_lengths(near.lines)[:, 1]) if head is None else side_lengths(head)[1]
    )
    clear = [(lines @ homogeneous(printed).T).min(axis=1) / tall for lines in candidates]
    blank = np.stack([clear[s][choices[:, s]] for s in range(4)], axis=1)
    # A sheet that a card was copied on has the card's paper, and a passport's shape, but is far larger.
    as_frame *= (blank < _BLANK_COST[0]) | (side_lengths(frame).min() < _MOST_HEADS * tall)
    as_edge[:, ::2] -= _cost(blank[:, ::2], _BLANK_COST)
    worth = np.choose(kinds, [as_edge, as_frame, np.full_like(as_edge, _GUESS_WORTH)]).mean(axis=1)
    aspects, skews = true_shape(near.to_picture(quads), size)
    # A card that runs out of the frame is too short that way, and its corners are not its own.
    framed = kinds == Side.FRAME
    shortened = np.where(framed[:, ::2].any(axis=1), aspects > _ID_1, aspects < _ID_1)
    partial = framed.any(axis=1) & ((kinds == Side.EDGE).sum(axis=1) == 3) & shortened
    most = np.where(partial | ((kinds == Side.GUESS).sum(axis=1) > 1), _MOST_IF_PARTIAL, np.inf)
    lost = np.any([_passing(candidates[s], near.lines)[choices[:, s]] for s in range(4)], axis=0)
    scores = (
        worth
        - np.minimum(_cost(shape_error(aspects), _SHAPE_COST), most)
        - np.minimum(_cost(skews, _SKEW_COST), most)
        - _cost(_slant(straights, near.lines), _SLANT_COST)
        - (_ALL_LINES_LOST * lost.mean(axis=1) + _ANY_LINE_LOST * lost.any(axis=1))
    )
    if head is not None:
        # This is not ruled out, for the face may be that of the person holding the card.
        scores -= _HEAD_LOST * (straights @ homogeneous(head).T < 0).any(axis=(1, 2))
    best = int(np.nanargmax(scores))
    quad, sides = near.to_picture(quads[best]), tuple(Side(kind) for kind in kinds[best])
    if sides.count(Side.FRAME) == 3 and _WHOLE_SCAN < area(quad) / (size[0] * size[1]) <= 1:
        first = int(np.linalg.norm(frame - quads[best, 0], axis=1).argmin())
        quad, sides = np.roll(UNIT_SQUARE * size, -first, axis=0), (Side.FRAME,) * 4
    return Outline(quad, sides, float(np.clip(worth[best], 0, 1)))


def _cost(fault: Points, terms: tuple[float, float, float]) -> Points:
    forgiven, rate, most = terms
    return np.asarray(np.clip(rate * (fault - forgiven), 0, most))


def _candidates(
    near: Surroundings, printed: Points, frame: Points, side: int, margin: float
) -> tuple[Points, Points]:
    """The straight lines that might be this side, with their normals inwards, and the evidence along each.

    They are the frame, a guess that passes the print by `margin` of its width, and the best edges.
    """
    angle = direction_of(near.lines) + (side + 1) * np.pi / 2
    inwards = np.array([np.cos(angle), np.sin(angle)])
    guess = max((printed @ inwards).min() - margin * np.ptp(printed, axis=0).max(), (frame @ inwards).min())
    # The frame serves as it is where it is square to the text, and is otherwise turned to be so.
    square = inwards.round() if np.abs(inwards).max() > np.cos(0.02) else inwards
    edges = near.edges(inwards, _LEANS[side])
    straights = np.vstack([np.append(square, -(frame @ square).min()), np.append(inwards, -guess), edges])
    evidence, places = near.evidence(straights), near.position(edges[:, None], printed)
    spans, which = np.stack([places.min(axis=1), places.max(axis=1)]), np.arange(2, len(straights))
    worth, _ = _worths(evidence, which, spans, overrun_cost=0)
    kept = [0, 1, *which[np.argsort(0.015 * which - worth)[:_EDGES_KEPT]]]
    return straights[kept], evidence[:, kept]


def _worths(evidence: Points, which: Indices, spans: Points, overrun_cost: float = _OVERRUN_COST) -> Points:
    """How like a card's side each stretch of line is, from about 0 to 1: as an edge, and as the frame."""

    def mean(totals: Points, *part: float) -> Points:
        """Along a part of each stretch, where 0 is its start and 1 its end."""
        places = spans[0] + np.array(part)[:, None] * (spans[1] - spans[0])
        first, last = np.clip(places, 0, totals.shape[-1] - 1).astype(int)
        gained = totals[..., which, last] - totals[..., which, first]
        return np.asarray(gained / np.where(last == first, 1, last - first))

    step, inside, outside, seen = mean(evidence, *_BETWEEN_CORNERS)
    # An edge that runs on past a corner does not end there.
    overrun = sum(np.maximum(mean(evidence[0], *part) - UNSEEN, 0) for part in ((-0.1, -0.01), (1.01, 1.1)))
    as_edge = _STEP_WORTH * step + _PAPER_WORTH * (inside - outside) - overrun_cost * overrun
    return np.stack([as_edge * (seen > _LEAST_SEEN), _FRAME_WORTH + _PAPER_AT_FRAME_WORTH * inside])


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


def _passing(straights: Points, lines: Points) -> NDArray[np.bool_]:
    """For each straight line and each line of text, whether any of the text's ink is outside it."""
    cores = 0.7 * lines + 0.3 * lines[:, ::-1]
    cores = 0.9 * cores + 0.1 * cores[:, [1, 0, 3, 2]]
    return np.asarray((homogeneous(cores) @ straights.T < 0).any(axis=1).T)
