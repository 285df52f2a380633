"""From the blocks of print in a photo to the outlines that may be a card's."""

from collections.abc import Iterable, Iterator

import numpy as np

from wirephoto.card.detect.blocks import axes_of, direction_of, groups_beside, look_closer, parallel_to
from wirephoto.card.detect.document import FEWEST_ROWS
from wirephoto.card.detect.edges import Surroundings
from wirephoto.card.detect.outline import Outline, Side, find_outline, shape_error
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    Pixels,
    Points,
    Size,
    area,
    mapped,
    overlap,
    part_of,
    side_lengths,
    size_of,
    true_shape,
)

_MOST_BLOCKS = 3
_SAME_OUTLINE = 0.9
"""The share of their area that two outlines of one thing have in common."""
_SMALLEST_SHARE = 0.025
"""A card that covers less of the photo than this is not what the photo is of."""
_CLOSER_LOOK_PIXELS = 230_000
_LOOK_BEYOND, _LOOK_BEYOND_FRAME = 0.17, 0.03
"""A first outline may be a band of the card, so the closer look passes it by this share on each side."""
_HEAD_WORTH = 0.3
"""What a portrait adds to the clarity of a doubtful outline."""
_TRUE_SHAPE, _FAIR_SHAPE = 0.04, 0.12
"""Errors of shape: one that needs no other evidence, and one that perspective and a bent card explain."""
_ADRIFT_REACH = 0.35
"""How far past a block of print, as a share of it, to look on a page that shows no edges."""
_ZONE_WIDTH = 0.7
_ZONE_LENGTH = 15
"""A machine-readable line spans this much of its page at least, and is this many heights long."""


def outlines(rgb: Pixels, blocks: Iterable[Points], *, thorough: bool) -> Iterator[Outline]:
    """Outlines that look like a card's as soon as they are found, and then the others, best first."""
    size = size_of(rgb)
    seen: list[Points] = []
    others = []
    for block in blocks:
        surroundings = Surroundings(rgb, block)
        first = find_outline(surroundings, block, None, size)
        if any(is_same(first.quad, quad) for quad in seen):
            continue
        # The first outline gives a closer look at the text, and all of that text gives a better outline.
        margin = _LOOK_BEYOND_FRAME if set(first.sides) == {Side.FRAME} else _LOOK_BEYOND
        adrift = (
            Side.EDGE not in first.sides
            and area(around := guessed_outline(block, _ADRIFT_REACH).quad) < area(first.quad) / 2
        )
        near, head = look_closer(
            rgb, around if adrift else first.quad, margin=margin, pixels=_CLOSER_LOOK_PIXELS
        )
        lines = parallel_to(near, direction_of(block))
        if len(lines) < (2 if thorough else FEWEST_ROWS):
            continue
        if not surroundings.covers(lines):
            surroundings = Surroundings(rgb, lines)
        outline = _cards_own(rgb, find_outline(surroundings, lines, head, size), first, near, head)
        seen += [first.quad, outline.quad]
        if not thorough and area(outline.quad) < _SMALLEST_SHARE * size[0] * size[1]:
            continue
        if _is_promising(outline, size, has_head=head is not None):
            yield outline
        elif thorough or head is not None or len(lines) >= 2 * FEWEST_ROWS:
            others.append((outline.clarity + _HEAD_WORTH * (head is not None), outline))
        if len(seen) >= 2 * _MOST_BLOCKS:
            break
    yield from (outline for _, outline in sorted(others, key=lambda entry: -entry[0]))


def outline_round(rgb: Pixels, rectangle: Points) -> Outline | None:
    """For a card with too little text to lead the way: its outline from a barcode or a bare shape on it."""
    rows = np.stack([part_of(rectangle, (0.1, top), (0.9, top + 0.1)) for top in (0.15, 0.45, 0.75)])
    outline = find_outline(Surroundings(rgb, rows), rows, None, size_of(rgb))
    large = area(outline.quad) > _SMALLEST_SHARE * rgb.shape[0] * rgb.shape[1]
    return outline if large and is_card_shaped(outline, size_of(rgb)) else None


def given_outline(rgb: Pixels, quad: Points) -> Outline:
    """A caller's corners, from one at which the text starts or ends."""
    lines, _ = look_closer(rgb, quad, margin=0, pixels=_CLOSER_LOOK_PIXELS // 2)
    across, down = np.ptp(mapped(lines, quad, UNIT_SQUARE), axis=1).sum(axis=0) * side_lengths(quad)[:2]
    return Outline(np.roll(quad, int(down > across), axis=0), (Side.EDGE,) * 4, 1.0)


def is_same(first: Points, second: Points) -> bool:
    return overlap(first, second) > _SAME_OUTLINE * max(area(first), area(second))


def is_card_shaped(outline: Outline, size: Size) -> bool:
    """Whether it has clear edges, or is a whole scan, in a document's proportions."""
    whole = outline.is_sure or set(outline.sides) == {Side.FRAME}
    aspect = true_shape(outline.quad, size)[0]
    return whole and bool(shape_error(aspect) < _FAIR_SHAPE and (outline.is_sure or aspect > 1))


def _cards_own(rgb: Pixels, outline: Outline, first: Outline, lines: Points, head: Points | None) -> Outline:
    """The one rule for a card among other print: on a page or in an open passport.

    Where all the lines give no card's outline, those beside the portrait are tried alone. With no portrait,
    those within the first outline are.
    """
    size = size_of(rgb)
    half = None if head is None else _data_page(outline, lines, head, size)
    if half is None and is_card_shaped(outline, size):
        return outline
    groups = [_within(first, lines)] if head is None else groups_beside(head, lines)
    for own in (group for group in groups if FEWEST_ROWS <= len(group) < len(lines)):
        inner = find_outline(Surroundings(rgb, own), own, head, size)
        aspect = true_shape(inner.quad, size)[0]
        fits = inner.sides.count(Side.EDGE) >= 3 and aspect > 1 and shape_error(aspect) < _FAIR_SHAPE
        clearer = inner.is_sure or (half is None and inner.clarity > outline.clarity)
        if fits and clearer and (head is None or len(_within(inner, head[None]))):
            return inner
    return half or outline


def guessed_outline(printed: Points, margin: float, axes: Points | None = None) -> Outline:
    """The rectangle round some print, passing it by `margin` of its longer side."""
    axes = axes_of(printed) if axes is None else axes
    placed = (printed @ axes).reshape(-1, 2)
    reach = margin * np.ptp(placed, axis=0).max()
    low, high = placed.min(axis=0) - reach, placed.max(axis=0) + reach
    return Outline((low + UNIT_SQUARE * (high - low)) @ axes.T, (Side.GUESS,) * 4, 0.0)


def _within(outline: Outline, lines: Points) -> Points:
    return np.asarray(
        lines[(np.abs(mapped(lines.mean(axis=1), outline.quad, UNIT_SQUARE) - 0.5) < 0.5).all(axis=1)]
    )


def _data_page(outline: Outline, lines: Points, head: Points, size: Size) -> Outline | None:
    """The half of an open passport that has the portrait and the machine-readable zone."""
    if true_shape(outline.quad, size)[0] > 1 or outline.sides.count(Side.EDGE) < 3:
        return None
    placed, sides = mapped(lines, outline.quad, UNIT_SQUARE), side_lengths(lines)
    zone = placed[(np.ptp(placed[..., 0], axis=1) > _ZONE_WIDTH) & (sides[:, 0] > _ZONE_LENGTH * sides[:, 1])]
    halves = np.floor(2 * mapped(head, outline.quad, UNIT_SQUARE)[:, 1])
    if np.ptp(halves) or not (np.floor(2 * zone[..., 1].mean(axis=1)) == halves[0]).any():
        return None
    top = float(np.clip(halves[0], 0, 1)) / 2
    return Outline(part_of(outline.quad, (0, top), (1, top + 0.5)), outline.sides, outline.clarity)


def _is_promising(outline: Outline, size: Size, *, has_head: bool) -> bool:
    aspect, _ = true_shape(outline.quad, size)
    if has_head and (outline.sides.count(Side.EDGE) >= 3 or set(outline.sides) == {Side.GUESS}):
        return True
    # One edge and most of the frame have a card's shape only by chance.
    telling = outline.sides.count(Side.FRAME) not in (2, 3)
    return bool(aspect > 1 and (outline.is_sure or (telling and shape_error(aspect) < _TRUE_SHAPE)))
