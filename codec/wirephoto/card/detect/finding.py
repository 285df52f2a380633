"""Finding a card in a photo, flattening it and turning it upright.

Text leads the way, since every document has it and few photos do: a glance finds blocks of parallel lines,
the straight edges round a block give its outline, and what is printed inside says whether it is a document.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from PIL import Image

from wirephoto.card.detect import capture
from wirephoto.card.detect.blocks import angles_of, direction_of, look_closer, parallel_to, text_blocks
from wirephoto.card.detect.document import FEWEST_ROWS, is_document
from wirephoto.card.detect.edges import Surroundings
from wirephoto.card.detect.outline import Outline, Side, find_outline, shape_error
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    WIDTH,
    Pixels,
    Points,
    Size,
    area,
    checked_corners,
    crop,
    flat_size,
    flatten,
    mapped,
    overlap,
    part_of,
    side_lengths,
    size_of,
    true_shape,
    visible_part,
)
from wirephoto.results import Advice, Box
from wirephoto_models import ocr
from wirephoto_models.faces import Face, find_faces
from wirephoto_models.native import cv

_SMALLEST_PICTURE = 64
_MOST_TRIES = 3
# A card that covers less of the photo than this is not what the photo is of.
_SMALLEST_SHARE = 0.025
_CLOSER_LOOK_PIXELS = 230_000
_LAST_LOOK_PIXELS = 620_000
# The room left round the text and the face where a side of the card could not be seen.
_TEXT_MARGIN = 0.04
_ASKEW = 0.1
_LEAST_PRINTED = 0.65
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
    doubtful = []
    for outline in islice(_outlines(rgb, thorough=insist), _MOST_TRIES):
        layout = _trimmed(_levelled(_lay_out(rgb, outline)), image.size)
        card = _flat_card(rgb, layout)
        if is_document(card.image, card.lines, card.portrait, layout.outline):
            return card
        if insist and card.lines:
            doubtful.append(card)
    return max(doubtful, key=lambda card: (card.portrait is not None, len(card.lines)), default=None)


def _given_outline(rgb: Pixels, quad: Points) -> Outline:
    lines, _ = look_closer(rgb, quad, margin=0, pixels=_CLOSER_LOOK_PIXELS // 2)
    across, down = np.ptp(mapped(lines, quad, UNIT_SQUARE), axis=1).sum(axis=0) * side_lengths(quad)[:2]
    return Outline(np.roll(quad, int(down > across), axis=0), (Side.EDGE,) * 4, 1.0)


def _outlines(rgb: Pixels, *, thorough: bool) -> Iterator[Outline]:
    """Outlines that look like a card's as soon as they are found, and then the others, best first."""
    size = size_of(rgb)
    seen: list[Points] = []
    others = []
    for block in text_blocks(rgb, thorough=thorough):
        surroundings = Surroundings(rgb, block)
        first = find_outline(surroundings, block, None, size)
        if any(overlap(first.quad, quad) > 0.9 * max(area(first.quad), area(quad)) for quad in seen):
            continue
        # The first outline gives a closer look at the text, and all of that text gives a better outline.
        lines, head = _printed_near(rgb, first, direction_of(block))
        if len(lines) < (2 if thorough else FEWEST_ROWS):
            continue
        if not surroundings.covers(lines):
            surroundings = Surroundings(rgb, lines)
        outline = find_outline(surroundings, lines, head, size)
        if head is not None and not outline.is_sure:
            outline = _askew_on_page(rgb, lines, head) or outline
        seen += [first.quad, outline.quad]
        if not thorough and area(outline.quad) < _SMALLEST_SHARE * size[0] * size[1]:
            continue
        if _is_promising(outline, size, has_head=head is not None):
            yield outline
        elif thorough or head is not None or len(lines) >= 2 * FEWEST_ROWS:
            others.append((outline.clarity + 0.3 * (head is not None), outline))
        if len(seen) >= 2 * _MOST_TRIES:
            break
    yield from (outline for _, outline in sorted(others, key=lambda entry: -entry[0]))


def _askew_on_page(rgb: Pixels, lines: Points, head: Points) -> Outline | None:
    """A card that lies askew on a printed page, by the lines that do not run as the page's do."""
    own = lines[np.abs(np.sin(angles_of(lines) - direction_of(lines))) > _ASKEW]
    if not FEWEST_ROWS < len(own) < len(lines) / 2:
        return None
    outline = find_outline(Surroundings(rgb, own), own, head, size_of(rgb))
    return outline if outline.sides.count(Side.EDGE) >= 3 else None


def _printed_near(rgb: Pixels, outline: Outline, direction: float) -> tuple[Points, Points | None]:
    margin = 0.03 if set(outline.sides) == {Side.FRAME} else 0.17
    lines, head = look_closer(rgb, outline.quad, margin=margin, pixels=_CLOSER_LOOK_PIXELS)
    lines = parallel_to(lines, direction)
    # Text outside clear edges that runs on to the limit of the look is on the page that the card lies on.
    reaches = np.abs(mapped(lines, outline.quad, UNIT_SQUARE) - 0.5).max(axis=2)
    if outline.is_sure and (reaches.max(axis=1) > 0.48 + margin).sum() >= 3:
        lines = lines[reaches.mean(axis=1) < 0.5]
    return lines, head


def _is_promising(outline: Outline, size: Size, *, has_head: bool) -> bool:
    aspect, _ = true_shape(outline.quad, size)
    if has_head and outline.sides.count(Side.EDGE) >= 3:
        return True
    # One edge and most of the frame have a card's shape only by chance.
    telling = outline.sides.count(Side.FRAME) not in (2, 3)
    return bool(aspect > 1 and (outline.is_sure or (telling and shape_error(aspect) < 0.04)))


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
    return max(find_faces(flat), key=lambda face: face.box[3] * face.confidence**3, default=None)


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


def _trimmed(layout: _Layout, size: Size) -> _Layout:
    """Draw guessed sides in to the print and the frame, and push out any that would clip a line or face."""
    quad = layout.outline.quad
    if not len(layout.lines):
        return layout
    text = mapped(layout.lines, quad, UNIT_SQUARE)
    printed = [text.min(axis=(0, 1)) - _TEXT_MARGIN, text.max(axis=(0, 1)) + _TEXT_MARGIN]
    if layout.face is not None:
        printed.extend(mapped(mapped(_HEAD_MARGINS, UNIT_SQUARE, layout.face), quad, UNIT_SQUARE))
    # A pale card on a pale sheet shows no edges, and is then taken to reach the frame.
    adrift = np.ptp(printed, axis=0).max() < _LEAST_PRINTED
    loose = (Side.GUESS, Side.FRAME) if adrift else (Side.GUESS,)
    top, right, bottom, left = (side in loose for side in layout.outline.sides)
    low = np.where((left, top), np.min(printed, axis=0), 0)
    high = np.where((right, bottom), np.max(printed, axis=0), 1)
    visible = mapped(visible_part(quad, size), quad, UNIT_SQUARE)
    top, right, bottom, left = (side != Side.EDGE for side in layout.outline.sides)
    low = np.where((left, top), np.maximum(low, visible.min(axis=0)), low)
    high = np.where((right, bottom), np.minimum(high, visible.max(axis=0)), high)
    # The detector leaves a margin round each line, which may overhang without harm.
    inked = (0.85 * text + 0.15 * text[:, ::-1]).reshape(-1, 2)
    low[1], high[1] = min(low[1], inked[:, 1].min()), max(high[1], inked[:, 1].max())
    if layout.face is not None:
        head = mapped(part_of(layout.face, (-0.15, -0.2), (1.15, 1.1)), quad, UNIT_SQUARE)
        low, high = np.minimum(low, head.min(axis=0)), np.maximum(high, head.max(axis=0))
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
        capture.GLARE: set(layout.outline.sides) != {Side.FRAME} and capture.has_glare(flat, lines),
    }
    return FlatCard(
        image=_blanked(flat, mapped(visible_part(quad, size_of(rgb)), quad, whole)),
        corners=tuple((float(x), float(y)) for x, y in quad),
        lines=tuple(lines),
        portrait=faces[0] if faces else None,
        advice=tuple(advice for advice, found in faults.items() if found),
    )


def _blanked(flat: Pixels, visible: Points) -> Pixels:
    """What was out of the frame becomes plain, so that smears of the frame's edge are not taken for print."""
    seen = cv.fillConvexPoly(np.zeros(flat.shape[:2], np.uint8), visible.round().astype(np.int32), (1,))
    flat[cv.dilate(seen, np.ones((5, 5), np.uint8)) == 0] = np.median(flat[::8, ::8], axis=(0, 1))
    return flat


def _boxes(quads: Points, size: Size) -> list[Box]:
    """The upright box round each quad, as far as it is within the picture."""
    lows = np.clip(quads.min(axis=1).round(), 0, size).astype(int)
    spans = np.clip(quads.max(axis=1).round(), 0, size).astype(int) - lows
    return [
        (int(x), int(y), int(w), int(h)) for (x, y), (w, h) in zip(lows, spans, strict=True) if min(w, h) >= 4
    ]
