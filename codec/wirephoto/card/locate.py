"""From a photo to its card: flat, upright, and laid over its design if it has one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from wirephoto.card.design import Design
from wirephoto.card.design.matching import KnownCard, match_design
from wirephoto.card.detect import capture
from wirephoto.card.detect.barcodes import barcodes_on
from wirephoto.card.detect.finding import find_card
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.detect.other_side import find_other_side
from wirephoto.card.geometry import Pixels, Points
from wirephoto.card.head import find_face
from wirephoto.card.planes import Mask

_LEAST_IN_FRAME = 0.96


@dataclass(frozen=True, eq=False)
class View:
    """What one shot shows of a card."""

    photo: Pixels
    card: FlatCard
    """With a design, it has no `lines`: the design says where they are."""
    design: Design | None
    in_frame: Mask
    known: KnownCard | None = None


def locate(
    shot: Image.Image, designs: Sequence[Design], corners: Points | None = None, *, insist: bool = False
) -> View | None:
    """Matching comes first, since it needs no outline and spares loading the text detector."""
    photo = np.asarray(shot if shot.mode == "RGB" else shot.convert("RGB"))
    if known := match_design(photo, designs, corners):
        return known_view(photo, known)
    card = find_card(shot, None if corners is None else corners.tolist(), insist=insist)
    if card is None:
        return None
    if corners is None and (known := match_design(photo, designs, np.array(card.corners))):
        return known_view(photo, known)
    return View(photo, card, None, np.ones(card.image.shape[:2], bool))


def known_view(photo: Pixels, known: KnownCard) -> View:
    design = known.design
    corners = known.corners * (-1, 1) + (photo.shape[1], 0) if known.mirrored else known.corners
    barcodes, unread = barcodes_on(known.photo, known.corners, design.size)
    other_side = find_other_side(known.photo, known.corners) is not None
    advice = {
        capture.CUT_OFF: known.in_frame.mean() < _LEAST_IN_FRAME,
        capture.BARCODE_UNREAD: bool(unread),
        capture.MIRRORED: known.mirrored,
        capture.OTHER_SIDE: other_side,
    }
    card = FlatCard(
        image=known.image,
        corners=tuple((float(x), float(y)) for x, y in corners),
        lines=(),
        portrait=find_face(known.image, design.portrait) if design.portrait else None,
        advice=tuple(one for one, applies in advice.items() if applies),
        barcodes=tuple(barcodes),
        mirrored=known.mirrored,
        other_side=other_side,
    )
    return View(photo, card, design, known.in_frame, known)
