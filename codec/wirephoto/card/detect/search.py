"""From the places in a photo that may have print to the outlines that may be a card's."""

from collections.abc import Iterable, Iterator

import numpy as np

from wirephoto.card.detect.blocks import (
    axes_at,
    direction_of,
    lines_in,
    main_block,
    rectangle_round,
)
from wirephoto.card.detect.clues import head_in
from wirephoto.card.detect.outline import Outline, find_outline, shape_error
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    Pixels,
    Points,
    Size,
    area,
    flatten,
    mapped,
    overlap,
    part_of,
    side_lengths,
    size_of,
    size_with_area,
    true_shape,
    visible_part,
)

PREVIEW_PIXELS = 110_000
"""Enough to find the larger print of a card that fills the view."""
_CLOSER_PIXELS = 230_000
_HEAD_PIXELS = 64_000
_FEWEST_LINES = 3
_SAME_OUTLINE = 0.9
"""The share of their area that two outlines of one thing have in common."""
_SMALLEST_SHARE = 0.025
"""A card that covers less of the photo than this is not what the photo is of."""
_LOOK_BEYOND = 0.17
"""A first outline may be a band of the card, so the closer look passes it by this share on each side."""
_ROUND_HEAD = np.array([4.5, 2.2])
"""How far from a head's middle its card's print may lie, along and across, in the head's heights."""
_MOST_LOOKS = 3
_MOSTLY = 0.55
"""A look that took in less of an outline than this may have missed the print that would move it."""
_TRUE_SHAPE = 0.05
_LARGEST_GHOST = 3.5
"""A head that is lower than so many lines is a ghost image, and says nothing of its card's size."""
_BETWEEN_SIDES = 1.1
"""A blank band of this many heights of the head is not within a card."""
_WIDEST_PRINT = 1.9
"""Of one card, in its heights."""
_LEAST_HEADS = 2.4
"""The height of a card in that of its head, where too little print is seen to tell."""
_ZONE_WIDTH = 0.7
_ZONE_LENGTH = 15
"""A machine-readable line spans this much of its page at least, and is this many heights long."""


def outlines(rgb: Pixels, places: Iterable[tuple[Points, int]], *, thorough: bool) -> Iterator[Outline]:
    """Outlines that look like a card's as soon as they are found, and then the others, clearest first.

    Each place comes with the number of pixels at which to look at it.
    """
    size, fewest = size_of(rgb), 2 if thorough else _FEWEST_LINES
    seen: list[Points] = []
    others = []
    for place, pixels in places:
        for closer in range(_MOST_LOOKS):
            outline, head = _outline_at(rgb, place, _CLOSER_PIXELS if closer else pixels, fewest)
            if outline is None:
                break
            shaped, quad = is_card_shaped(outline, size), outline.quad
            if (shaped or closer) and overlap(place, quad) > _MOSTLY * area(visible_part(quad, size)):
                break
            # The outline gives a closer look at the text, and all of that text gives a better outline.
            place = _widened(quad, _LOOK_BEYOND, _LOOK_BEYOND) if head is None or shaped else round_head(head)
        if outline is None or any(_is_same(outline.quad, quad) for quad in seen):
            continue
        seen.append(outline.quad)
        if not thorough and area(outline.quad) < _SMALLEST_SHARE * size[0] * size[1]:
            continue
        if head is not None or shaped:
            yield outline
        else:
            others.append(outline)
    yield from sorted(others, key=lambda outline: -outline.clarity)


def round_head(head: Points) -> Points:
    """Where the print of a head's card may be."""
    sides = side_lengths(head)
    reach = _ROUND_HEAD * sides[1] / sides[:2]
    return part_of(head, 0.5 - reach, 0.5 + reach)


def is_card_shaped(outline: Outline, size: Size) -> bool:
    """Whether it has clear edges, or is a whole scan, in a document's proportions."""
    aspect = true_shape(outline.quad, size)[0]
    in_proportion = bool(aspect > 1 and shape_error(aspect) < _TRUE_SHAPE)
    return in_proportion and (outline.is_sure or outline.is_whole_picture)


def _outline_at(rgb: Pixels, place: Points, pixels: int, fewest: int) -> tuple[Outline | None, Points | None]:
    """The outline round the print in a place, if it has enough, and any head beside it."""
    place = rectangle_round(visible_part(place, size_of(rgb)), direction_of(place[None]), 0)
    size = size_with_area(side_lengths(place)[:2].round().astype(int).tolist(), pixels)
    found = mapped(lines_in(flatten(rgb, place, size), pixels), UNIT_SQUARE * size, place)
    # Beyond the frame, the view is smears that pass for lines.
    found = found[(np.abs(found.mean(axis=1) / size_of(rgb) - 0.5) < 0.5).all(axis=1)]
    if len(lines := main_block(found, np.ones(len(found)))) < fewest:
        return None, None
    # A place round the text alone may end at the portrait, so the head is looked for further out.
    head = head_in(rgb, _widened(place, 0.5, 0.2), _HEAD_PIXELS, (0, 2))
    if head is not None:
        own = _beside(head, found)
        lines = own if len(own) >= fewest else lines
        if side_lengths(head)[1] < _LARGEST_GHOST * np.median(side_lengths(lines)[:, 1]):
            head = None
    outline = find_outline(rgb, lines, head)
    return outline if head is None else _data_page(outline, lines, head, size_of(rgb)), head


def _beside(head: Points, lines: Points) -> Points:
    """A card's own lines, among those of the page that it lies on, or of its back on the same photocopy."""
    distances = np.linalg.norm(lines - head.mean(axis=0), axis=2).min(axis=1) / side_lengths(head)[1]
    lines = main_block(lines, side_lengths(lines)[:, 0] * np.exp(-distances))
    printed = np.concatenate([head[None], lines]) @ axes_at(direction_of(lines))
    (lefts, tops), (rights, bottoms) = printed.min(axis=1).T, printed.max(axis=1).T
    starts, ends = np.sort(tops)[1:], np.sort(bottoms)[:-1]
    bands = np.searchsorted(starts[starts - ends > _BETWEEN_SIDES * side_lengths(head)[1]], bottoms)
    own = bands == bands[0]
    # Of the stretches that are one card wide and hold the head, the card is the one with the most print.
    width = _WIDEST_PRINT * max(np.ptp(printed[own, :, 1]), _LEAST_HEADS * side_lengths(head)[1])
    within = own & (lefts >= lefts[:, None]) & (rights <= lefts[:, None] + width)
    return np.asarray(lines[within[np.argmax(within[:, 0] * within.sum(axis=1)), 1:]])


def _data_page(outline: Outline, lines: Points, head: Points, size: Size) -> Outline:
    """Of an open passport, the half that has the portrait and the machine-readable zone."""
    placed, sides = mapped(lines, outline.quad, UNIT_SQUARE), side_lengths(lines)
    zone = placed[(np.ptp(placed[..., 0], axis=1) > _ZONE_WIDTH) & (sides[:, 0] > _ZONE_LENGTH * sides[:, 1])]
    lower = np.concatenate([mapped(head, outline.quad, UNIT_SQUARE), *zone])[:, 1] > 0.5
    if true_shape(outline.quad, size)[0] > 1 or outline.edges < 3 or not len(zone) or len(set(lower)) > 1:
        return outline
    top = lower[0] / 2
    return Outline(part_of(outline.quad, (0, top), (1, top + 0.5)), outline.sides, outline.clarity)


def _widened(quad: Points, along: float, across: float) -> Points:
    rectangle = rectangle_round(quad, direction_of(quad[None]), 0)
    return part_of(rectangle, (-along, -across), (1 + along, 1 + across))


def _is_same(first: Points, second: Points) -> bool:
    return overlap(first, second) > _SAME_OUTLINE * max(area(first), area(second))
