"""A card of no known design to its payload."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.base import code_base
from wirephoto.card.budget import Share, share_out
from wirephoto.card.coded import FACE_COVERED, MARKED, payload_of, regions_bytes, sms_for, warnings
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.format.layers import HEADER_BYTES, Layer, room, size_of
from wirephoto.card.format.regions import Finding
from wirephoto.card.format.summary import TALLEST, Summary
from wirephoto.card.geometry import Pixels
from wirephoto.card.head import LEAST_PORTRAIT, code_portrait
from wirephoto.card.marks.coding import bytes_for, code_marks, ink_of
from wirephoto.card.marks.leftover import code_leftover
from wirephoto.card.marks.mark import Mark, unstamped
from wirephoto.card.marks.unknown import find_marks
from wirephoto.card.planes import box_mask
from wirephoto.card.text.ink import lift_lines
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import Ranking, rank
from wirephoto.errors import NoCardError, OptionError
from wirephoto.options import Options
from wirephoto.results import Advice, Box, Payload

_MOST_LINES = 80
_MARKS_SHARE = 0.22
"""The most of the room that marks may take."""
_ROOM_A_PLACE, _MOST_PLACES = 150, 16
"""One box that says where ink was left out, for so many bytes of room."""
_FAIR_BASE = 90

_COVERED = Advice(
    "covered", "A finger or a hole hides part of a line. Hold the card by its edges and retake it."
)
_CHECK_DIGIT = Advice("check_digit", "The machine-readable zone fails its check digits. Check for glare.")


def encode_card(card: FlatCard, photo: Pixels, options: Options) -> Payload:
    """The payload may take fewer SMS than the budget."""
    image = card.image
    if len(image) > TALLEST:
        raise NoCardError("the outline is too long and narrow to be a card")
    marks = find_marks(photo, np.array(card.corners), image, card.lines, card.portrait, card.barcodes)
    boxes = sorted(card.lines, key=lambda box: -box[3])[:_MOST_LINES]
    printed = [Printed(ink) for ink in lift_lines(unstamped(image, marks), boxes)]
    ranking = rank(printed, len(image), card.portrait)
    advice = [*card.advice, *[_CHECK_DIGIT] * any(line.doubted for line in ranking.zone)]

    covered = _doubt_covered(printed, ranking, marks)
    face_covered = (
        [card.portrait] if card.portrait and any(m.covers_face(card.portrait) for m in marks) else []
    )
    advice += [*[_COVERED] * bool(covered), *[FACE_COVERED] * bool(face_covered)]
    advice += [MARKED] * any(not mark.is_finger for mark in marks)
    found = [
        *warnings(Finding.MARK, [m.box for m in marks]),
        *warnings(Finding.COVERED, covered + face_covered),
    ]

    space = room(options.part_sizes)
    for_marks = min(sum(bytes_for(marks)), round(_MARKS_SHARE * space))
    places = min(space // _ROOM_A_PLACE + 1, _MOST_PLACES)
    reserved = sum(map(size_of, found)) + for_marks + regions_bytes(places)
    share = share_out(ranking, space - reserved, has_portrait=card.portrait is not None)
    summary = Summary(
        len(image),
        len(printed) - len(share.lines),
        share.key_lines_left_out,
        mirrored=card.mirrored,
        other_side=card.other_side,
    )
    advice += _budget_advice(
        card, ranking, share, sms_for(share.needed + reserved, summary, options), options
    )

    portrait = code_portrait(image, card.portrait, share.portrait - HEADER_BYTES)
    patches = code_marks(image, marks, for_marks, ink_of(share.lines, image.shape))
    sent = [layer.box for layer in (*share.lines, portrait) if layer]
    # The portrait is long, so it goes last, where a lost SMS cannot take lines along with it.
    layers: list[Layer | None] = [*found, *share.lines, *patches]
    spare = (
        space - share.left - regions_bytes(places) - sum(size_of(one) for one in (*layers, portrait) if one)
    )
    base = code_base(image, box_mask(image.shape, sent, 4), min(spare, max(_FAIR_BASE, spare // 4)))
    unsent = [line.ink.box for line in printed if line.ink.box not in sent]
    spare -= size_of(base) if base else 0
    leftover = code_leftover(image, sent, unsent, list(zip(marks, patches, strict=True)), spare, places)
    return payload_of(image, summary, [*layers, *leftover, base, portrait], advice, options)


def _doubt_covered(printed: Sequence[Printed], ranking: Ranking, marks: Sequence[Mark]) -> list[Box]:
    """No line that may go on under something is verified. Returns those of them that matter."""
    covered = [line for line in printed if any(mark.covers(line.ink.box) for mark in marks)]
    for line in covered:
        line.doubted = True
    return [line.ink.box for line in covered if line in ranking.key or line in ranking.zone]


def _budget_advice(
    card: FlatCard, ranking: Ranking, share: Share, sms: int, options: Options
) -> list[Advice]:
    if not share.key_lines_left_out and not (card.portrait and share.portrait < LEAST_PORTRAIT):
        return []
    wanted = f"needs {sms} SMS for {'all key lines' if share.key_lines_left_out else 'the portrait'}"
    if not share.lines and ranking.key:
        raise OptionError(f"a budget of {options.sms} SMS carries nothing of this card: it {wanted}")
    return [Advice("needs_more_sms", f"This card {wanted}.", sms)]
