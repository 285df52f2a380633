"""What the sender says of a card: places for the reviewer, and advice for the agent."""

from collections.abc import Iterator, Sequence

import numpy as np

from wirephoto.card.analyse import Content
from wirephoto.card.detect import capture
from wirephoto.card.fields import Fault
from wirephoto.card.format.artwork import Proven
from wirephoto.card.format.layers import Layer
from wirephoto.card.format.regions import RegionKind, Regions, region
from wirephoto.card.planes import box_mask
from wirephoto.card.residual.coding import MOST_MARKS
from wirephoto.card.residual.places import places
from wirephoto.card.text.glare import runs_into_glare
from wirephoto.results import Advice, Box

_MOST_PLACES = 4
_MOST_WARNINGS = 6

_ON_A_FIELD: dict[Fault, str] = {
    "cut_off": "The {} runs out of the photo. Retake it with the whole card in view.",
    "covered": "A finger, sticker or glint hides part of the {}. Hold the card by its edges and retake it.",
    "mark": "The {} has a label or other ink on it. The reviewer will see it.",
    "worn": "Part of the {} is too faint to read. Check the card, and retake it in better light.",
    "glare": "The {} is under glare. Tilt the card or turn off the flash, and retake it.",
    "field_missing": "Nothing can be seen of the {}. If the card has it, retake the photo.",
    "implausible": "The {} does not read as one. Check it, and retake the photo if it is unclear.",
}
_MARKED = Advice("mark", "The card has a stamp, hole or sticker on it. The reviewer will see it.")
_FACE_COVERED = Advice(
    "covered", "Something hides part of the face. Hold the card by its edges and retake it.", field="portrait"
)
_COVERED = Advice(
    "covered", "A finger or a hole hides part of a line. Hold the card by its edges and retake it."
)
_CHECK_DIGIT = Advice("check_digit", "The machine-readable zone fails its check digits. Check for glare.")
_NO_ARTWORK = Advice("artwork_missing", "The card lacks its design's artwork. The reviewer will be warned.")
_OTHER_PRINT = Advice("other_print", "The card has other words than its design. The reviewer will be warned.")
_ARTWORK_UNSEEN = Advice(
    "artwork_unseen",
    "The card's background pattern cannot be made out. Move closer, hold the phone still, and retake it.",
)


def statements(content: Content) -> list[Layer]:
    """The records that name places."""
    view, face, fields = content.view, content.face, content.fields
    covered = [*content.covered, *(field.hidden for field in fields if field.hidden)]
    if face and face.covered:
        covered += filter(None, [face.box or face.frame])
    # A finger is a mark only if it hides something.
    hiding = [mark for mark in view.residual.marks if any(map(mark.covers, covered))]
    said: list[Layer] = [
        *_regions(RegionKind.MARK, [mark.box for mark in content.marks if mark.alarming or mark in hiding]),
        *_regions(RegionKind.COVERED, covered),
        *_regions(RegionKind.IMPLAUSIBLE, [field.box for field in fields if field.fault == "implausible"]),
    ]
    if blank := [field.box for field in fields if field.blank]:
        said.append(Regions(RegionKind.BLANK, tuple(map(region, blank))))
    if proof := view.residual.proof:
        shape, over = view.in_frame.shape, content.marks[MOST_MARKS:]
        unsent = np.any([content.unsent, *(box_mask(shape, [mark.box]) for mark in over)], axis=0)
        unseen = box_mask(shape, proof.gone) | view.residual.blinding | ~view.in_frame
        said += [
            *places(RegionKind.UNSEEN, unseen & ~box_mask(shape, proof.other_words), _MOST_PLACES),
            *places(RegionKind.LEFT_OUT, unsent, _MOST_PLACES),
            *_regions(RegionKind.OTHER_PRINT, proof.other_words),
        ]
        if proof.absent:
            whole = proof.absent == [(0, 0, *shape[::-1])]
            said += (
                [Regions(RegionKind.NO_ARTWORK, ())]
                if whole
                else _regions(RegionKind.NO_ARTWORK, proof.absent)
            )
        if not proof.tiles.all():
            said.append(Proven.of(proof.tiles))
    return said


def advice_on(content: Content) -> tuple[Advice, ...]:
    return tuple(dict.fromkeys(_advice(content)))


def _advice(content: Content) -> Iterator[Advice]:
    view, ranking = content.view, content.ranking
    for field in content.fields:
        if field.fault:
            yield Advice(
                field.fault, _ON_A_FIELD[field.fault].format(field.name.replace("_", " ")), field=field.name
            )
    yield from view.card.advice
    # Blur or darkness is no reason for a retake if every field is certain all the same.
    if not all(row.certain for field in content.fields for row in field.rows):
        yield from capture.faults(view.card.image, [field.box for field in content.fields])
    proof = view.residual.proof
    glared = [line for line in (*ranking.key, *ranking.other) if runs_into_glare(line.ink)]
    applies = {
        # A value that is wholly burnt out is no line, but the captions round it show the glare.
        capture.GLARE: len(glared) > 1 or any(line in ranking.key for line in glared),
        _CHECK_DIGIT: ranking.fails_check,
        _COVERED: content.covered,
        _FACE_COVERED: content.face and content.face.covered,
        _MARKED: any(mark.alarming for mark in content.marks),
        _NO_ARTWORK: proof and proof.absent,
        _OTHER_PRINT: proof and proof.other_words,
        _ARTWORK_UNSEEN: proof and proof.unseen and not proof.absent,
    }
    yield from (advice for advice in applies if applies[advice])


def _regions(kind: RegionKind, boxes: Sequence[Box]) -> list[Regions]:
    return [Regions(kind, tuple(map(region, boxes[:_MOST_WARNINGS])))] if boxes else []
