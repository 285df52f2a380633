"""Finding a card in a photo, flattening it and turning it upright.

Text leads the way, since every document has it and few photos do: a glance finds blocks of parallel lines,
the straight edges round a block give its outline, and what is printed inside says whether it is a document.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from wirephoto.card import capture
from wirephoto.card.edges import Surroundings
from wirephoto.card.likeness import crop, is_document
from wirephoto.card.outline import Outline, Side, find_outline
from wirephoto.card.perspective import (
    UNIT_SQUARE,
    Pixels,
    Points,
    Size,
    area,
    checked_corners,
    flat_size,
    flatten,
    mapped,
    overlap,
    part_of,
    side_lengths,
    size_of,
)
from wirephoto.card.sighting import angles_of, direction_of, lines_around, parallel_to, text_blocks
from wirephoto.results import Advice, Box
from wirephoto_models import ocr
from wirephoto_models.faces import Face, find_faces

WIDTH = 960

_SMALLEST_PICTURE = 64
_MOST_TRIES = 3
_CLOSER_LOOK_PIXELS = 230_000
_LAST_LOOK_PIXELS = 620_000
# The room left round the text and the face where a side of the card could not be seen.
_TEXT_MARGIN = 0.04
_HEAD_MARGINS = np.array([(-0.45, -0.8), (1.45, 1.45)])


@dataclass(frozen=True, eq=False)
class FlatCard:
    image: Pixels
    """RGB, flat and upright, `WIDTH` wide and of the card's true proportions."""
    corners: tuple[tuple[float, float], ...]
    """Where the corners of `image` are in the photo, clockwise from its top left."""
    lines: tuple[Box, ...]
    """Each line of text in `image`, from the top down."""
    portrait: Box | None
    """The main face, from brow to chin."""
    advice: tuple[Advice, ...]


@dataclass(frozen=True)
class _Layout:
    """An outline the right way up, with what is printed in it. All are quads in the photo."""

    outline: Outline
    lines: Points
    face: Points | None


def find_card(
    image: Image.Image, corners: Sequence[Sequence[float]] | None = None, *, insist: bool = False
) -> FlatCard | None:
    """The card in an upright photo or scan, or None if it shows none.

    With `insist`, the caller says that there is a card: the search is longer, and any block of text will do.
    `corners` go round the card in either direction from any corner, and are taken at their word.
    """
    rgb = np.asarray(image if image.mode == "RGB" else image.convert("RGB"))
    if corners is not None:
        return _flat_card(rgb, _lay_out(rgb, _given_outline(rgb, checked_corners(corners, image.size))))
    if min(image.size) < _SMALLEST_PICTURE:
        return None
    tried: list[Points] = []
    found: list[tuple[bool, float, FlatCard]] = []
    for block in text_blocks(rgb, thorough=insist):
        outline = _outline_round(rgb, block, tried, fewest_lines=2 if insist else 4)
        if outline is None:
            continue
        tried.append(outline.quad)
        layout = _trimmed(_levelled(_lay_out(rgb, outline)))
        card = _flat_card(rgb, layout)
        document = is_document(card.image, card.lines, card.portrait, layout.outline)
        # What is upright and has no clear edges may be the page that the card lies on.
        if document and (outline.is_sure or card.image.shape[0] < WIDTH):
            return card
        if document or (insist and card.lines):
            found.append((document, outline.clarity + (card.portrait is not None), card))
        if len(tried) == _MOST_TRIES:
            break
    return max(found, key=lambda entry: entry[:2])[2] if found else None


def _given_outline(rgb: Pixels, quad: Points) -> Outline:
    lines = mapped(lines_around(rgb, quad, margin=0, pixels=_CLOSER_LOOK_PIXELS // 2), quad, UNIT_SQUARE)
    across, down = np.ptp(lines, axis=1).sum(axis=0) * side_lengths(quad)[:2]
    return Outline(np.roll(quad, int(down > across), axis=0), (Side.EDGE,) * 4, 1.0)


def _outline_round(rgb: Pixels, block: Points, tried: Sequence[Points], fewest_lines: int) -> Outline | None:
    """A first outline gives a closer look at the text, and all of that text gives a better outline."""

    def is_new(outline: Outline) -> bool:
        return all(overlap(outline.quad, quad) < 0.9 * max(area(outline.quad), area(quad)) for quad in tried)

    surroundings = Surroundings(rgb, block)
    first = find_outline(surroundings, block, size_of(rgb))
    if not is_new(first):
        return None
    margin = 0.03 if set(first.sides) == {Side.FRAME} else 0.17
    lines = lines_around(rgb, first.quad, margin=margin, pixels=_CLOSER_LOOK_PIXELS)
    lines = parallel_to(lines, direction_of(block))
    if first.is_sure:
        # Text that runs on to the limit of the look, wholly outside clear edges, is on what the card lies on.
        reaches = np.abs(mapped(lines, first.quad, UNIT_SQUARE) - 0.5).max(axis=2)
        if (reaches.max(axis=1) > 0.48 + margin).sum() >= 3:
            lines = lines[reaches.mean(axis=1) < 0.5]
    if len(lines) < fewest_lines:
        return None
    if not surroundings.covers(lines):
        surroundings = Surroundings(rgb, lines)
    second = find_outline(surroundings, lines, size_of(rgb))
    return second if is_new(second) else None


def _lay_out(rgb: Pixels, outline: Outline) -> _Layout:
    size = flat_size(outline.quad, size_of(rgb), WIDTH)
    flat, whole = flatten(rgb, outline.quad, size), UNIT_SQUARE * size
    longest = round(max(size) * min(1, _LAST_LOOK_PIXELS / (size[0] * size[1])) ** 0.5)
    lines = np.array(ocr.detect(flat, longest), np.float64).reshape(-1, 4, 2)
    face, turned_face = _main_face(flat), _main_face(flat[::-1, ::-1])
    placed = mapped(lines, whole, outline.quad)
    if _is_upside_down(flat, lines, face, turned_face):
        sides = outline.sides[2:] + outline.sides[:2]
        outline = Outline(np.roll(outline.quad, 2, axis=0), sides, outline.clarity)
        placed, face = np.roll(placed, 2, axis=1), turned_face
    if face is None:
        return _Layout(outline, placed, None)
    return _Layout(outline, placed, mapped(UNIT_SQUARE * face.box[2:] + face.box[:2], whole, outline.quad))


def _main_face(flat: Pixels) -> Face | None:
    """The ghost image that many documents carry is smaller and fainter."""
    return max(find_faces(flat), key=lambda face: face.box[3] * face.confidence, default=None)


def _is_upside_down(flat: Pixels, lines: Points, face: Face | None, turned_face: Face | None) -> bool:
    boxes = sorted(_boxes(parallel_to(lines, 0), size_of(flat)), key=lambda box: -box[3])
    chances = ocr.upside_down([crop(flat, box) for box in boxes if box[2] > 3 * box[3]][:8])
    votes = sum(2 * chance - 1 for chance in chances)
    faces = (turned_face.confidence if turned_face else 0) - (face.confidence if face else 0)
    return votes + 4 * faces > 0


def _levelled(layout: _Layout) -> _Layout:
    """Tilt the top and the bottom until the text between them is level."""
    quad = layout.outline.quad
    proportions = UNIT_SQUARE * side_lengths(quad)[:2]
    lines = parallel_to(mapped(layout.lines, quad, proportions), 0)
    if len(lines) < 3:
        return layout
    width, height = proportions[2]
    sides, depths = side_lengths(lines), lines[..., 1].mean(axis=1) / height
    terms = np.stack([np.ones_like(depths), depths - 0.5], axis=1)
    slopes, weights = np.tan(angles_of(lines)), np.minimum(sides[:, 0] / sides[:, 1], 15) ** 2
    # Stamps and signatures lie at their own angles, so lines that disagree are given less say each round.
    trust = weights
    for _ in range(4):
        fit = np.linalg.solve(terms.T * trust @ terms + np.diag([30.0, 30.0]), terms.T * trust @ slopes)
        trust = weights / (1 + ((slopes - terms @ fit) / 0.01) ** 2)
    top, bottom = (fit[0] + fit[1] * np.array([-0.5, 0.5])) * width / height / 2
    if max(abs(top), abs(bottom)) < 0.005:
        return layout
    lifts = np.array([-top, top, bottom, -bottom])
    tilted = mapped(UNIT_SQUARE + lifts[:, None] * (0, 1), UNIT_SQUARE, quad)
    return _Layout(Outline(tilted, layout.outline.sides, layout.outline.clarity), layout.lines, layout.face)


def _trimmed(layout: _Layout) -> _Layout:
    """Draw guessed sides in to what is printed, and push out any side that would clip a line."""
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
    # The detector leaves a margin round each line, which may overhang without harm.
    inked = (0.85 * text + 0.15 * text[:, ::-1]).reshape(-1, 2)
    low[1], high[1] = min(low[1], inked[:, 1].min()), max(high[1], inked[:, 1].max())
    outline = Outline(part_of(quad, low, high), layout.outline.sides, layout.outline.clarity)
    return _Layout(outline, layout.lines, layout.face)


def _flat_card(rgb: Pixels, layout: _Layout) -> FlatCard:
    quad = layout.outline.quad
    size = flat_size(quad, size_of(rgb), WIDTH)
    flat, whole = flatten(rgb, quad, size), UNIT_SQUARE * size
    lines = sorted(_boxes(mapped(layout.lines, quad, whole), size), key=lambda box: (box[1], box[0]))
    faces = [] if layout.face is None else _boxes(mapped(layout.face[None], quad, whole), size)
    faults = {
        capture.CUT_OFF: capture.is_cut_off(flat, lines, quad, layout.outline.sides, size_of(rgb)),
        capture.BLUR: capture.is_blurred(flat, lines),
        capture.GLARE: capture.has_glare(flat, lines),
    }
    return FlatCard(
        image=flat,
        corners=tuple((float(x), float(y)) for x, y in quad),
        lines=tuple(lines),
        portrait=faces[0] if faces else None,
        advice=tuple(advice for advice, found in faults.items() if found),
    )


def _boxes(quads: Points, size: Size) -> list[Box]:
    """The upright box round each quad, as far as it is within the picture."""
    lows = np.clip(quads.min(axis=1).round(), 0, size).astype(int)
    spans = np.clip(quads.max(axis=1).round(), 0, size).astype(int) - lows
    return [
        (int(x), int(y), int(w), int(h)) for (x, y), (w, h) in zip(lows, spans, strict=True) if min(w, h) >= 4
    ]
