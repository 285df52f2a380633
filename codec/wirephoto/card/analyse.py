"""From a flat card to what is on it: the holder's lines, and all that differs from what will be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirephoto.card.design.fields import Field, advice_on, read_fields
from wirephoto.card.design.matching import KnownCard
from wirephoto.card.detect import capture
from wirephoto.card.detect.flat import lines_found_in
from wirephoto.card.doubts import doubt_covered, doubt_cut_off, doubt_lost_stops, doubt_stamped
from wirephoto.card.format.layers import Layer, Text
from wirephoto.card.format.regions import RegionKind, Regions, region
from wirephoto.card.locate import View
from wirephoto.card.marks.coding import MOST_MARKS
from wirephoto.card.marks.known import values_and_marks, with_things_on_the_holder
from wirephoto.card.marks.mark import Mark, covered_face, stamped, unstamped
from wirephoto.card.marks.places import places
from wirephoto.card.marks.unknown import find_marks
from wirephoto.card.text.glare import fades_into_glare
from wirephoto.card.text.parting import lines_on
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import Ranking, rank
from wirephoto.results import Advice, Box

_MOST_PLACES = 4
_MOST_WARNINGS = 6

_MARKED = Advice("mark", "The card has a stamp, hole, sticker or finger on it. The reviewer will see it.")
_FACE_COVERED = Advice(
    "covered", "Something hides part of the face. Hold the card by its edges and retake it.", field="portrait"
)
_COVERED = Advice(
    "covered", "A finger or a hole hides part of a line. Hold the card by its edges and retake it."
)
_CHECK_DIGIT = Advice("check_digit", "The machine-readable zone fails its check digits. Check for glare.")


@dataclass(frozen=True, eq=False)
class Content:
    lines: list[Printed]
    ranking: Ranking
    fields: list[Field]
    texts: list[Text]
    marks: list[Mark]
    said: list[Layer]
    advice: list[Advice]
    colourless: bool = False


def analyse(view: View) -> Content:
    return _known(view, view.known) if view.known else _unknown(view)


def _known(view: View, card: KnownCard) -> Content:
    card = with_things_on_the_holder(card)
    design, image, found = card.design, card.image, card.differences
    values, marks, unsent = values_and_marks(card, [barcode.box for barcode in view.card.barcodes])
    fields = read_fields(card, values, stamped(marks, image.shape))
    face_covered = covered_face(view.card.portrait or design.portrait, marks)
    unsent = np.any([unsent, *(mark.area for mark in marks[MOST_MARKS:])], axis=0)
    said: list[Layer] = [
        *places(RegionKind.UNSEEN, found.missing | found.blinding | ~card.in_frame, _MOST_PLACES),
        *places(RegionKind.LEFT_OUT, unsent, _MOST_PLACES),
        *_warnings(RegionKind.MARK, [mark.box for mark in marks]),
        *_warnings(RegionKind.COVERED, _boxes(fields, "covered", "glare", "cut_off") + face_covered),
        *_warnings(RegionKind.IMPLAUSIBLE, _boxes(fields, "implausible")),
    ]
    rows = [row for field in fields for row in field.rows]
    advice = [advice_on(field.name, field.fault) for field in fields if field.fault]
    advice += [*_advice_on_marks(marks, face_covered), *view.card.advice]
    if not all(row.certain for row in rows):
        advice += capture.faults(image, [field.box for field in fields], scanned=True)
    ranking = Ranking(key=rows, identifying=len(rows))
    return Content(rows, ranking, fields, list(view.card.barcodes), marks, said, advice, found.colourless)


def _unknown(view: View) -> Content:
    card, image = view.card, view.card.image
    marks = find_marks(view.photo, np.array(card.corners), image, card.lines, card.portrait, card.barcodes)
    stamps = [mark for mark in marks if not mark.opaque]
    plain = unstamped(image, marks)
    # A stamp hides lines from the detector, or joins them.
    printed = lines_on(plain, lines_found_in(plain, card.barcodes) if stamps else card.lines)
    doubt_stamped(printed, plain, stamps)
    ranking = rank(printed, len(image), card.portrait)
    doubt_cut_off(printed, card, view.photo)
    doubt_lost_stops(printed)
    advice = list(card.advice)
    if any(fades_into_glare(line.ink, line.size) for line in ranking.key[: ranking.identifying]):
        advice.append(capture.GLARE)
    if ranking.fails_check:
        advice.append(_CHECK_DIGIT)
    if covered := doubt_covered(printed, ranking, marks):
        advice.append(_COVERED)
    face_covered = covered_face(card.portrait, marks)
    said: list[Layer] = [
        *_warnings(RegionKind.MARK, [mark.box for mark in marks]),
        *_warnings(RegionKind.COVERED, covered + face_covered),
    ]
    advice += _advice_on_marks(marks, face_covered)
    return Content(printed, ranking, [], list(card.barcodes), marks, said, advice)


def _advice_on_marks(marks: Sequence[Mark], face_covered: Sequence[Box]) -> list[Advice]:
    advice = [_FACE_COVERED] if face_covered else []
    return advice if all(mark.is_finger for mark in marks) else [*advice, _MARKED]


def _boxes(fields: Sequence[Field], *faults: str) -> list[Box]:
    return [field.box for field in fields if field.fault in faults]


def _warnings(kind: RegionKind, boxes: Sequence[Box]) -> list[Regions]:
    return [Regions(kind, tuple(map(region, boxes[:_MOST_WARNINGS])))] if boxes else []
