"""A card of a known design to its payload: only what belongs to the holder, and what differs, travels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wirephoto.card.base import code_base
from wirephoto.card.coded import FACE_COVERED, MARKED, payload_of, sms_for, warnings
from wirephoto.card.design.fields import Field, advice_on, read_fields
from wirephoto.card.design.matching import KnownCard
from wirephoto.card.detect import capture
from wirephoto.card.detect.barcodes import barcodes_on
from wirephoto.card.detect.other_side import find_other_side
from wirephoto.card.field_budget import FieldShare, parity_for, share_fields
from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.format.layers import HEADER_BYTES, Layer, size_of
from wirephoto.card.format.regions import Finding
from wirephoto.card.format.summary import Summary
from wirephoto.card.head import code_portrait, find_face
from wirephoto.card.marks.coding import MOST_MARKS, bytes_for, code_marks, ink_of
from wirephoto.card.marks.known import values_and_marks, with_things_on_the_holder
from wirephoto.card.marks.mark import covered_face, stamped
from wirephoto.card.marks.places import places
from wirephoto.card.planes import box_mask
from wirephoto.errors import OptionError
from wirephoto.options import Options
from wirephoto.results import Advice, Box, Payload

_MOST_PLACES = 4
_LEAST_IN_FRAME = 0.96


def encode_known_card(card: KnownCard, options: Options) -> Payload:
    """The payload stops once the fields and a good portrait are in."""
    card = with_things_on_the_holder(card)
    design, image, found = card.design, card.image, card.differences
    barcodes, unread = barcodes_on(card.photo, card.corners, design.size)
    coded = [barcode.box for barcode in barcodes]
    values, marks, unsent = values_and_marks(card, coded)
    fields = read_fields(card, values, stamped(marks, image.shape))
    face = find_face(image, design.portrait) if design.portrait else None
    face_covered = covered_face(face or design.portrait, marks)
    other_side = find_other_side(card.photo, card.corners) is not None

    summary = Summary(
        len(image),
        design=design.id,
        mirrored=card.mirrored,
        other_side=other_side,
        colourless=found.colourless,
    )
    # These go first, so that they arrive with the design's name.
    said = [
        *places(Finding.UNSEEN, found.missing | found.blinding | ~card.in_frame, _MOST_PLACES),
        *places(
            Finding.LEFT_OUT,
            np.any([unsent, *(mark.area for mark in marks[MOST_MARKS:])], axis=0),
            _MOST_PLACES,
        ),
        *warnings(Finding.MARK, [mark.box for mark in marks]),
        *warnings(Finding.COVERED, _boxes(fields, "covered", "glare", "cut_off") + face_covered),
        *warnings(Finding.IMPLAUSIBLE, _boxes(fields, "implausible")),
    ]
    share = share_fields(
        fields,
        barcodes,
        options,
        summary,
        fixed=sum(map(size_of, said)),
        marks=sum(bytes_for(marks)),
        has_portrait=design.portrait is not None,
    )
    advice = [
        *(advice_on(field.name, field.fault) for field in fields if field.fault),
        *[FACE_COVERED] * bool(face_covered),
        *[MARKED] * any(not mark.is_finger for mark in marks),
        *[capture.CUT_OFF] * bool(card.in_frame.mean() < _LEAST_IN_FRAME),
        *(one for one in capture.faults(image, [f.box for f in fields], scanned=True) if _doubtful(share)),
        *[capture.BARCODE_UNREAD] * bool(unread),
        *[capture.MIRRORED] * card.mirrored,
        *[capture.OTHER_SIDE] * other_side,
        *_budget_advice(card, share, barcodes, sms_for(share.needed, summary, options), options),
    ]

    lines = [line.line for line in share.lines]
    patches = code_marks(image, marks, share.marks, ink_of(lines, image.shape))
    portrait = code_portrait(image, face, share.portrait - HEADER_BYTES, design.portrait)
    pictures: list[Layer | None] = [*patches, portrait]
    spare = share.base + share.marks + share.portrait - sum(size_of(one) for one in pictures if one)
    base = code_base(image, box_mask(image.shape, [*design.boxes, *coded], 4) | ~card.in_frame, spare)
    summary = replace(summary, key_lines_left_out=bool(share.left_out))
    payload = payload_of(
        image, summary, [*said, *share.lines, *share.barcodes, base, *pictures], advice, options
    )
    return replace(payload, design=design.name, parity=parity_for(len(payload.data), options))


def _boxes(fields: Sequence[Field], *faults: str) -> list[Box]:
    return [field.box for field in fields if field.fault in faults]


def _doubtful(share: FieldShare) -> bool:
    """Blur or darkness is no reason for a retake if every field was verified all the same."""
    return not all(line.line.verified for line in share.lines)


def _budget_advice(
    card: KnownCard, share: FieldShare, barcodes: Sequence[BarcodeLayer], sms: int, options: Options
) -> Iterator[Advice]:
    if share.left_out and not share.lines:
        raise OptionError(f"a budget of {options.sms} SMS carries nothing of this card: it needs {sms} SMS")
    short = [*share.left_out, *["portrait"] * bool(card.design.portrait and not share.portrait)]
    for name in [*short, *["barcode"] * (len(share.barcodes) < len(barcodes))]:
        yield Advice(
            "needs_more_sms", f"This card needs {sms} SMS for the {name.replace('_', ' ')}.", sms, name
        )
