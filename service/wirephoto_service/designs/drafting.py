"""From a photo or scan of any one card to a flat picture with boxes proposed."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from PIL import Image

from wirephoto.card.design import Design, make_design
from wirephoto.card.design.files import scaled_size
from wirephoto.card.design.matching import match_design
from wirephoto.card.detect.finding import find_card
from wirephoto.card.geometry import UNIT_SQUARE, WIDTH, Points, area, checked_corners, flat_size, flatten
from wirephoto.card.locate import known_view
from wirephoto.options import Corners
from wirephoto.payloads import LONGEST_FOR_CARDS
from wirephoto.reading import read_picture, upright_size
from wirephoto.results import Advice
from wirephoto_service.designs.comparing import compared
from wirephoto_service.designs.data_urls import data_url, jpeg_in
from wirephoto_service.designs.proposals.proposal import propose
from wirephoto_service.designs.views import Comparison, Draft

# Enough to set a corner by.
_SHOWN_PHOTO = 1200
# A card that covers this much of the picture was cropped already, and a design must keep all of it.
_FILLS_A_SCAN = 0.88


def draft_from(
    photo: bytes, corners: Corners | None, registered: Sequence[Design] = (), edited: Design | None = None
) -> Draft:
    """`corners` start at the card's top left and go on to its top right, so they also say which way is up.

    Without them, a card of the design that is being `edited` is laid over it, so that its boxes still fit.
    """
    image, full_size = read_picture(photo, longest=LONGEST_FOR_CARDS), upright_size(photo)
    scaled_size(full_size)  # Refused now, rather than once the boxes are all set.
    scale = np.divide(image.size, full_size)
    advice: list[Advice] = []
    quad: Points | None = None
    if corners is not None:
        checked_corners(corners, full_size)
        quad = np.array(corners, np.float64) * scale
    elif card := find_card(image, insist=True):
        quad, advice = np.array(card.corners), list(card.advice)
        if area(quad) > _FILLS_A_SCAN * image.width * image.height:
            quad = _nearest_corners(quad, UNIT_SQUARE * image.size)
    pixels = np.asarray(image)
    own = None
    if edited and corners is None:
        own = known_view(pixels, match_design(pixels, [edited], quad) or match_design(pixels, [edited]))
    if own and not own.card.mirrored:
        quad = np.array(own.card.corners)
    outline = UNIT_SQUARE * image.size if quad is None else quad
    flat = own.card.image if own else flatten(pixels, outline, flat_size(outline, image.size, WIDTH))
    proposal = propose(flat, datetime.now(UTC).date())
    known = own or known_view(pixels, match_design(pixels, registered, quad))
    return Draft(
        **vars(proposal),
        picture=data_url(Image.fromarray(flat)),
        photo=data_url(read_picture(image, longest=_SHOWN_PHOTO)),
        photo_size=full_size,
        corners=(outline / scale).round(1).tolist(),
        found=quad is not None or own is not None,
        advice=advice,
        design=known.design.name if known and known.design else None,
        aligned=own is not None,
    )


def settled(draft: Draft, photo: bytes) -> tuple[Draft, Comparison]:
    """The draft with what a second holder's card shows: boxes added, and doubts lifted."""
    picture = jpeg_in(draft.picture)
    boxes = draft.model_dump(include={"fields", "portrait", "personal"})
    found = compared(make_design("draft", boxes | {"title": "Draft"}, picture), picture, photo)
    doubtful = [box for box in draft.doubtful if box in draft.fields.values() or box not in found.personal]
    return draft.model_copy(
        update={"personal": draft.personal + found.unboxed, "doubtful": doubtful + found.unboxed}
    ), found


def _nearest_corners(quad: Points, frame: Points) -> Points:
    """The frame, the same way up as `quad`."""
    return np.asarray(frame[np.linalg.norm(quad[:, None] - frame, axis=2).argmin(axis=1)])
