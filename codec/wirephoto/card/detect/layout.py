"""What is printed within an outline, and the outline turned, levelled and trimmed to suit it."""

from dataclasses import dataclass, replace

import numpy as np

from wirephoto.card.detect.blocks import angles_of, inked_part, lines_in, parallel_to
from wirephoto.card.detect.outline import Outline, Side
from wirephoto.card.detect.upright import find_turn, main_face
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    WIDTH,
    Pixels,
    Points,
    Size,
    boxes_round,
    flat_size,
    flatten,
    mapped,
    part_of,
    side_lengths,
    size_of,
    visible_part,
)

FULL_PIXELS = 440_000
"""An ID-1 card 830 pixels wide, at which its captions are still found."""
_MOSTLY_PLUMB = 2
"""So many times more lines run down than across on a card that lies on its side."""
_FEWEST_TO_LEVEL = 3
_LONGEST_SAY = 15
"""A line's say in the levelling grows with its length, up to this many heights."""
_STIFFNESS = 30.0
"""The say of the outline itself, which is that of a line 5 heights long."""
_DISAGREEING_SLOPE = 0.01
_LEVEL_ENOUGH = 0.005
_TEXT_MARGIN = 0.04
"""The room left round the text where a side of the card could not be seen, as a share of the card."""
_HEAD_MARGINS = np.array([(-0.45, -0.8), (1.45, 1.45)])
"""The same round the face: a whole portrait, in the face's own measure."""
_LEAST_HEAD = ((-0.15, -0.2), (1.15, 1.1))


@dataclass(frozen=True)
class Layout:
    """An outline the right way round, with what is printed in it. All are quads in the photo."""

    outline: Outline
    lines: Points
    face: Points | None
    mirrored: bool
    """If so, its quads run anticlockwise."""


def fitted(rgb: Pixels, outline: Outline) -> Layout:
    """Laid out, levelled and trimmed."""
    return _trimmed(_levelled(lay_out(rgb, outline)), size_of(rgb))


def lay_out(rgb: Pixels, outline: Outline, *, may_turn: bool = True) -> Layout:
    size = flat_size(outline.quad, size_of(rgb), WIDTH)
    flat, whole = flatten(rgb, outline.quad, size), UNIT_SQUARE * size
    lines = lines_in(flat, FULL_PIXELS)
    # Seen small, a table of short entries has columns that pass for lines. At full size the truth shows.
    if may_turn and len(parallel_to(lines, np.pi / 2)) > _MOSTLY_PLUMB * len(parallel_to(lines, 0)):
        turned = Outline(
            np.roll(outline.quad, 1, axis=0), (outline.sides[3], *outline.sides[:3]), outline.clarity
        )
        return lay_out(rgb, turned, may_turn=False)
    face, turned_face = main_face(flat), main_face(flat[::-1, ::-1])
    turn = find_turn(flat, boxes_round(parallel_to(lines, 0), size), face, turned_face)
    corners, sides = np.roll(np.arange(4), 2 * turn.upside_down), np.roll(np.arange(4), 2 * turn.upside_down)
    placed, face = mapped(lines, whole, outline.quad)[:, corners], turned_face if turn.upside_down else face
    if turn.mirrored:
        # The detector knows no mirror writing, and misses some of it.
        corners, sides, flat = (
            corners[[1, 0, 3, 2]],
            sides[[0, 3, 2, 1]],
            np.ascontiguousarray(turn.undone(flat)),
        )
        placed, face = mapped(lines_in(flat, FULL_PIXELS), whole, outline.quad[corners]), main_face(flat)
    outline = Outline(outline.quad[corners], tuple(outline.sides[side] for side in sides), outline.clarity)
    head = None if face is None else mapped(UNIT_SQUARE * face.box[2:] + face.box[:2], whole, outline.quad)
    return Layout(outline, placed, head, turn.mirrored)


def _levelled(layout: Layout) -> Layout:
    """Tilt the top and the bottom until the text between them is level."""
    quad = layout.outline.quad
    proportions = UNIT_SQUARE * side_lengths(quad)[:2]
    lines = parallel_to(mapped(layout.lines, quad, proportions), 0)
    if len(lines) < _FEWEST_TO_LEVEL:
        return layout
    width, height = proportions[2]
    sides, depths = side_lengths(lines), lines[..., 1].mean(axis=1) / height
    terms = np.stack([np.ones_like(depths), depths - 0.5], axis=1)
    slopes, weights = np.tan(angles_of(lines)), np.minimum(sides[:, 0] / sides[:, 1], _LONGEST_SAY) ** 2
    # Stamps and signatures lie at their own angles, so lines that disagree are given less say each round.
    trust = weights
    for _ in range(4):
        fit = np.linalg.solve(terms.T * trust @ terms + _STIFFNESS * np.eye(2), terms.T * trust @ slopes)
        trust = weights / (1 + ((slopes - terms @ fit) / _DISAGREEING_SLOPE) ** 2)
    top, bottom = (fit[0] + fit[1] * np.array([-0.5, 0.5])) * width / height / 2
    if max(abs(top), abs(bottom)) < _LEVEL_ENOUGH:
        return layout
    lifts = np.array([-top, top, bottom, -bottom])
    return _with_quad(layout, mapped(UNIT_SQUARE + lifts[:, None] * (0, 1), UNIT_SQUARE, quad))


def _trimmed(layout: Layout, size: Size) -> Layout:
    """Draw guessed sides in to the print and the frame, and push out any that would clip a line or face."""
    quad = layout.outline.quad
    if not len(layout.lines):
        return layout
    text = mapped(layout.lines, quad, UNIT_SQUARE)
    printed = [text.min(axis=(0, 1)) - _TEXT_MARGIN, text.max(axis=(0, 1)) + _TEXT_MARGIN]
    if layout.face is not None:
        printed.extend(mapped(mapped(_HEAD_MARGINS, UNIT_SQUARE, layout.face), quad, UNIT_SQUARE))
    top, right, bottom, left = (side == Side.GUESS for side in layout.outline.sides)
    low = np.where((left, top), np.min(printed, axis=0), 0)
    high = np.where((right, bottom), np.max(printed, axis=0), 1)
    visible = mapped(visible_part(quad, size), quad, UNIT_SQUARE)
    top, right, bottom, left = (side != Side.EDGE for side in layout.outline.sides)
    low = np.where((left, top), np.maximum(low, visible.min(axis=0)), low)
    high = np.where((right, bottom), np.minimum(high, visible.max(axis=0)), high)
    inked = inked_part(text).reshape(-1, 2)
    low[1], high[1] = min(low[1], inked[:, 1].min()), max(high[1], inked[:, 1].max())
    if layout.face is not None:
        head = mapped(part_of(layout.face, *_LEAST_HEAD), quad, UNIT_SQUARE)
        low, high = np.minimum(low, head.min(axis=0)), np.maximum(high, head.max(axis=0))
    return _with_quad(layout, part_of(quad, low, high))


def _with_quad(layout: Layout, quad: Points) -> Layout:
    return replace(layout, outline=replace(layout.outline, quad=quad))
