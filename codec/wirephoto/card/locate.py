"""From a photo to its card: flat, upright, and held against its design if it has one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from wirephoto.card.design import Design
from wirephoto.card.design.matching import Match, match_design
from wirephoto.card.detect import capture
from wirephoto.card.detect.barcodes import barcodes_on
from wirephoto.card.detect.finding import find_card, find_other_side
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.format.barcodes import BarcodeLayer, barcode_box
from wirephoto.card.geometry import Pixels, Points, part_of, size_of, within_photo
from wirephoto.card.head import find_face
from wirephoto.card.planes import Mask, bounds
from wirephoto.card.residual.compare import Residual, compare
from wirephoto.results import Box

_LEAST_IN_FRAME = 0.96
_LEAST_BARCODE = 36
"""Pixels, or about three millimetres."""
_BARCODE_SLACK = 48
"""For its quiet zone, and because a longer message makes a larger code."""


@dataclass(frozen=True, eq=False)
class View:
    """What one shot shows of a card."""

    card: FlatCard
    """With a design, it has no `lines`: the design says where they are."""
    design: Design | None
    in_frame: Mask
    residual: Residual


def locate(
    shot: Image.Image, designs: Sequence[Design], corners: Points | None = None, *, insist: bool = False
) -> View | None:
    """Matching comes first, since it needs no outline and spares loading the text detector."""
    photo = np.asarray(shot if shot.mode == "RGB" else shot.convert("RGB"))
    match = match_design(photo, designs, corners)
    if view := known_view(photo, match):
        return view
    card = find_card(shot, None if corners is None else corners.tolist(), insist=insist or match is not None)
    if card is None:
        return None
    # A card that is too pale to have features may still be matched by its outline.
    if match is None and corners is None:
        view = known_view(photo, match_design(photo, designs, np.array(card.corners)))
    return view or unknown_view(photo, card)


def known_view(photo: Pixels, match: Match | None) -> View | None:
    """None if the card only resembles the design, as a new issue or a sister document does."""
    if match is None:
        return None
    design = match.design
    corners = match.corners * (-1, 1) + (photo.shape[1], 0) if match.mirrored else match.corners
    barcodes, unread = _barcodes_in_boxes(photo, corners, design)
    card = FlatCard(
        image=match.image,
        corners=tuple((float(x), float(y)) for x, y in corners),
        lines=(),
        portrait=find_face(match.image, design.portrait) if design.portrait else None,
        advice=(),
        barcodes=tuple(barcodes),
        mirrored=match.mirrored,
    )
    residual = compare(photo, card, design, match.in_frame)
    if residual.proof and residual.proof.another_design:
        return None
    other_side = find_other_side(photo, corners) is not None
    advice = {
        capture.CUT_OFF: match.in_frame.mean() < _LEAST_IN_FRAME,
        capture.BARCODE_UNREAD: bool(unread),
        capture.MIRRORED: match.mirrored,
        capture.OTHER_SIDE: other_side,
    }
    card = replace(card, advice=tuple(one for one in advice if advice[one]), other_side=other_side)
    return View(card, design, match.in_frame, residual)


def _barcodes_in_boxes(
    photo: Pixels, corners: Points, design: Design
) -> tuple[list[BarcodeLayer], list[Box]]:
    """A holder's barcode has a box on the design. One that lies elsewhere was stuck on, and is a mark."""
    roomy = [box for box in design.boxes if min(box[2:]) >= _LEAST_BARCODE and box != design.portrait]
    if not roomy:
        return [], []
    x, y, width, height = bounds(roomy)
    low = np.maximum(np.subtract((x, y), _BARCODE_SLACK), 0)
    high = np.minimum(np.add((x + width, y + height), _BARCODE_SLACK), design.size)
    (left, top), (across, down) = low.tolist(), (high - low).tolist()

    def on_card(box: Box) -> Box:
        return barcode_box(left + box[0], top + box[1], *box[2:])

    read, unread = barcodes_on(photo, part_of(corners, low / design.size, high / design.size), (across, down))
    return [replace(code, box=on_card(code.box)) for code in read], list(map(on_card, unread))


def unknown_view(photo: Pixels, card: FlatCard) -> View:
    in_frame = np.ones(card.image.shape[:2], bool)
    if capture.CUT_OFF in card.advice:
        in_frame = within_photo(np.array(card.corners), size_of(card.image), size_of(photo))
    return View(card, None, in_frame, compare(photo, card, None, in_frame))
