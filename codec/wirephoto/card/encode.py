"""A card of no known design to its payload."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from wirephoto.card.base import code_base
from wirephoto.card.budget import Order, Share
from wirephoto.card.coded import FACE_COVERED, MARKED, payload_of, regions_bytes, sms_for, warnings
from wirephoto.card.detect.capture import GLARE
from wirephoto.card.detect.flat import FlatCard, lines_found_in
from wirephoto.card.doubts import doubt_covered, doubt_cut_off, doubt_lost_stops, doubt_stamped
from wirephoto.card.format.layers import HEADER_BYTES, Layer, room, size_of
from wirephoto.card.format.regions import Finding, Regions
from wirephoto.card.format.summary import TALLEST, Summary
from wirephoto.card.geometry import Pixels
from wirephoto.card.head import code_portrait
from wirephoto.card.marks.coding import bytes_for, code_marks, ink_of
from wirephoto.card.marks.leftover import code_leftover
from wirephoto.card.marks.mark import Mark, covered_face, unstamped
from wirephoto.card.marks.unknown import find_marks
from wirephoto.card.planes import box_mask
from wirephoto.card.text.glare import fades_into_glare
from wirephoto.card.text.parting import lines_on
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import rank
from wirephoto.errors import NoCardError, OptionError
from wirephoto.options import Options
from wirephoto.results import Advice, Payload

_MARKS_SHARE = 0.22
"""The most of the room that marks may take."""
_ROOM_A_PLACE, _MOST_PLACES = 150, 16
"""One box that says where ink was left out, for so many bytes of room."""
_FAIR_BASE = 90

_COVERED = Advice(
    "covered", "A finger or a hole hides part of a line. Hold the card by its edges and retake it."
)
_CHECK_DIGIT = Advice("check_digit", "The machine-readable zone fails its check digits. Check for glare.")


@dataclass(frozen=True)
class Examined:
    """All about a card that does not depend on the budget."""

    card: FlatCard
    lines: list[Printed]
    marks: list[Mark]
    order: Order
    warnings: list[Regions]
    advice: list[Advice]


def encode_card(card: FlatCard, photo: Pixels, options: Options) -> Payload:
    """The payload may take fewer SMS than the budget."""
    return fit_to_budget(examine(card, photo), options)


def examine(card: FlatCard, photo: Pixels) -> Examined:
    image = card.image
    if len(image) > TALLEST:
        raise NoCardError("the outline is too long and narrow to be a card")
    marks = find_marks(photo, np.array(card.corners), image, card.lines, card.portrait, card.barcodes)
    stamps = [mark for mark in marks if not mark.opaque]
    plain = unstamped(image, marks)
    # A stamp hides lines from the detector, or joins them.
    printed = lines_on(plain, lines_found_in(plain, card.barcodes) if stamps else card.lines)
    doubt_stamped(printed, plain, stamps)
    ranking = rank(printed, len(image), card.portrait)
    doubt_cut_off(printed, card, photo)
    doubt_lost_stops(printed)
    faded = any(fades_into_glare(line.ink, line.size) for line in ranking.key[: ranking.identifying])
    advice = list(dict.fromkeys([*card.advice, *[GLARE] * faded, *[_CHECK_DIGIT] * ranking.fails_check]))

    covered = doubt_covered(printed, ranking, marks)
    face_covered = covered_face(card.portrait, marks)
    advice += [*[_COVERED] * bool(covered), *[FACE_COVERED] * bool(face_covered)]
    advice += [MARKED] * any(not mark.is_finger for mark in marks)
    found = [
        *warnings(Finding.MARK, [m.box for m in marks]),
        *warnings(Finding.COVERED, covered + face_covered),
    ]
    order = Order(ranking, card.barcodes, has_portrait=card.portrait is not None)
    return Examined(card, printed, marks, order, found, advice)


def fit_to_budget(examined: Examined, options: Options) -> Payload:
    card, image, marks, found = examined.card, examined.card.image, examined.marks, examined.warnings
    space = room(options.part_sizes)
    for_marks, places = _set_aside(marks, space)
    share = examined.order.share(_room_to_share(examined, space))
    summary = Summary(
        len(image),
        len(examined.lines) - len(share.lines),
        "all key lines" in share.missing,
        mirrored=card.mirrored,
        other_side=card.other_side,
    )
    advice = [*examined.advice, *_budget_advice(examined, share, summary, options)]

    portrait = code_portrait(image, card.portrait, share.portrait - HEADER_BYTES)
    patches = code_marks(image, marks, for_marks, ink_of(share.lines, image.shape))
    sent = [layer.box for layer in (*share.layers, portrait) if layer]
    # The portrait is long, so it goes last, where a lost SMS cannot take lines along with it.
    layers: list[Layer | None] = [*found, *share.layers, *patches]
    spare = (
        space - share.left - regions_bytes(places) - sum(size_of(one) for one in (*layers, portrait) if one)
    )
    base = code_base(image, box_mask(image.shape, sent, 4), min(spare, max(_FAIR_BASE, spare // 4)))
    seen = [*(line.ink.box for line in examined.lines), *(barcode.box for barcode in card.barcodes)]
    unsent = [box for box in seen if box not in sent]
    spare -= size_of(base) if base else 0
    leftover = code_leftover(image, sent, unsent, list(zip(marks, patches, strict=True)), spare, places)
    return payload_of(image, summary, [*layers, *leftover, base, portrait], advice, options)


def _set_aside(marks: Sequence[Mark], space: int) -> tuple[int, int]:
    """The bytes for marks, and the number of places that can be said to be left out."""
    return min(sum(bytes_for(marks)), round(_MARKS_SHARE * space)), min(
        space // _ROOM_A_PLACE + 1, _MOST_PLACES
    )


def _room_to_share(examined: Examined, space: int) -> int:
    for_marks, places = _set_aside(examined.marks, space)
    return max(0, space - sum(map(size_of, examined.warnings)) - for_marks - regions_bytes(places))


def _budget_advice(examined: Examined, share: Share, summary: Summary, options: Options) -> list[Advice]:
    if not share.missing:
        return []
    # More room sets more aside, so the room that leaves enough is searched for.
    enough = next(size for size in count(share.needed, 4) if _room_to_share(examined, size) >= share.needed)
    sms = sms_for(enough, summary, options)
    named = ["all key lines"] if summary.key_lines_left_out else share.missing
    wanted = f"needs {sms} SMS for {' and '.join(named)}"
    if not share.layers and share.missing != ["the portrait"]:
        raise OptionError(f"a budget of {options.sms} SMS carries nothing of this card: it {wanted}")
    return [Advice("needs_more_sms", f"This card {wanted}.", sms)]
