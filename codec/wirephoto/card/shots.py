"""Several shots of one side: each thing from the shot that shows it best, and what any of them reveals."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from wirephoto.card.analyse import Content, Face
from wirephoto.card.detect.capture import BARCODE_UNREAD, CUT_OFF
from wirephoto.card.fields import STAMPED, Field
from wirephoto.card.geometry import Pixels, Plane, grey_of, resized
from wirephoto.card.locate import View
from wirephoto.card.planes import bounds, box_mask, light_of, window
from wirephoto.card.residual.marks import Mark
from wirephoto.errors import DifferentCardsError
from wirephoto.results import Box
from wirephoto_models.native import cv

_FACE = (48, 56)
_SAME_FACE = 0.75
"""Two shots of one portrait correlate at 0.95 or more, and the portraits of two people at up to 0.72."""
_SAME_INK = 0.5
_SLACK = 6
_FEWEST_DIGITS = 6
_BURNT_OUT = 250
_GLARE_ON_A_FACE = 0.05
"""With this share of it burnt out, a face says nothing of whose card it is."""


def combine(shots: Sequence[Content]) -> Content:
    """Raises DifferentCardsError unless they are all of one card."""
    if len(shots) == 1:
        return shots[0]
    for first, second in combinations(shots, 2):
        if difference := _difference(first, second):
            raise DifferentCardsError(f"the shots show different cards: {difference}")
    best = max(shots, key=_worth)
    if not best.view.design:
        # Without a design the shots cannot be laid over each other, so the one that reveals most is sent.
        return max(shots, key=lambda shot: (sum(mark.alarming for mark in shot.marks), _worth(shot)))
    known = [best, *(shot for shot in shots if shot.view.design and shot is not best)]
    marks = _revealed(known)
    names = dict.fromkeys(field.name for shot in known for field in shot.fields)
    fields = [
        _best_field([one for shot in known for one in shot.fields if one.name == name], marks)
        for name in names
    ]
    face = max((shot.face for shot in known if shot.face), key=_clarity, default=None)
    # A finger or a glint of the main shot is not drawn over what another shot shows clearly.
    mended = [field.box for field in fields if not any(field.rows == own.rows for own in best.fields)]
    if face and face is not best.face and face.frame:
        mended.append(face.frame)
    elsewhere = box_mask(best.unsent.shape, mended)
    harmless = [mark for mark in best.marks if not mark.alarming and not elsewhere[window(mark.box)].any()]
    return replace(best, view=_best_artwork(known), marks=[*marks, *harmless], face=face, fields=fields)


def _worth(shot: Content) -> tuple[bool, int, int]:
    rows = [*(row for field in shot.fields for row in field.rows), *shot.ranking.key, *shot.ranking.zone]
    faults = len(shot.covered) + len(shot.marks) + len(shot.view.card.advice)
    return shot.view.design is not None, sum(row.certain for row in rows), -faults


def _revealed(shots: Sequence[Content]) -> list[Mark]:
    marks: list[Mark] = []
    for mark in (mark for shot in shots for mark in shot.marks if mark.alarming):
        if box_mask(mark.area.shape, [one.box for one in marks], 8)[window(mark.box)].mean() < 0.5:
            marks.append(mark)
    return marks


def _best_field(shots: Sequence[Field], marks: Sequence[Mark]) -> Field:
    """The shot that shows an alteration; or else the one that shows most, and most surely."""

    def worth(field: Field) -> tuple[bool, bool, bool, bool, float]:
        longest = max(one.box[2] for one in shots if one.rows) if field.rows else 0
        whole = bool(field.rows) and field.box[2] > longest - 0.6 * field.rows[0].size
        certain = bool(field.rows) and all(row.certain for row in field.rows)
        contrast = min((row.ink.contrast for row in field.rows), default=0)
        return field.fault == "mark", whole or field.blank, certain, not field.fault, contrast

    best = max(shots, key=worth)
    # A faint end counts unless another shot shows what is there.
    worn = [one for one in shots if one.fault == "worn" and one.box[2] > best.box[2] - best.box[3] / 2]
    if worn and best.fault != "mark":
        return worn[0]
    if any(mark.covers(best.box) or mark.area[window(best.box)].mean() > STAMPED for mark in marks):
        return replace(best, rows=[row.doubted() if row.certain else row for row in best.rows])
    return best


def _best_artwork(shots: Sequence[Content]) -> View:
    """The main shot's view, with all the artwork that any shot proves and every warning that any gives."""
    main, residuals = shots[0].view, [shot.view.residual for shot in shots]
    proofs = [residual.proof for residual in residuals if residual.proof]
    unseen = all(proof.unseen for proof in proofs)
    other_words = max((proof.other_words for proof in proofs), key=len)
    proof = replace(
        proofs[0],
        tiles=np.any([proof.tiles for proof in proofs], axis=0),
        gone=[box for box in proofs[0].gone if all(box in proof.gone for proof in proofs)],
        other_words=other_words,
        absent=max((one.absent for one in proofs if unseen or not one.unseen), key=len),
        unseen=unseen,
        colourless=all(proof.colourless for proof in proofs),
    )
    blinding = np.all(
        [one.blinding | ~shot.view.in_frame for one, shot in zip(residuals, shots, strict=True)], axis=0
    )
    cards = [shot.view.card for shot in shots]
    barcodes = max((card.barcodes for card in cards), key=len)
    cured = {one for one in (CUT_OFF, BARCODE_UNREAD) if any(one not in card.advice for card in cards)}
    card = replace(
        main.card, barcodes=barcodes, advice=tuple(one for one in main.card.advice if one not in cured)
    )
    return replace(
        main,
        card=card,
        residual=replace(main.residual, proof=proof, blinding=blinding & main.residual.blinding),
    )


def _clarity(face: Face) -> tuple[bool, bool, float]:
    if face.box is None:
        return not face.covered, False, 0
    level = light_of(resized(grey_of(face.card[window(face.box)]), (2 * _FACE[0], 2 * _FACE[1])))
    detail = cv.GaussianBlur(level, (0, 0), 1.0) - cv.GaussianBlur(level, (0, 0), 2.5)
    return not face.covered, True, float(detail.std() * (1 - _burnt(face.card, face.box)) ** 4)


def _burnt(card: Pixels, box: Box) -> float:
    return float((grey_of(card[window(box)]) >= _BURNT_OUT).mean())


def _difference(first: Content, second: Content) -> str | None:
    """What tells two shots to be of different cards, if anything does."""
    ours, theirs = first.view.design, second.view.design
    if ours and theirs and ours.id != theirs.id:
        return f"one is of the design {ours.name} and another of {theirs.name}"
    faces = [
        (face.card, face.box)
        for face in (first.face, second.face)
        if face and face.box and not face.covered and _burnt(face.card, face.box) < _GLARE_ON_A_FACE
    ]
    if len(faces) == 2 and _likeness(*faces[0], *faces[1], _FACE) < _SAME_FACE:
        return "their portraits differ"
    unlike = []
    for one in first.fields:
        for other in (other for other in second.fields if other.name == one.name):
            if one.fault or other.fault or not (one.rows and other.rows):
                continue
            if all(row.certain for row in (*one.rows, *other.rows)):
                if _text(one) != _text(other):
                    return f"the {one.name.replace('_', ' ')} differs"
                continue
            box = bounds([one.box, other.box])
            if _likeness(first.view.card.image, box, second.view.card.image, box, box[2:]) < _SAME_INK:
                unlike.append(one.name)
    if len(unlike) > 1:
        return "their details differ"
    numbers = [_numbers(shot) for shot in (first, second)]
    return "their numbers differ" if min(map(len, numbers)) > 1 and not set.intersection(*numbers) else None


def _text(field: Field) -> str:
    return "".join(row.text for row in field.rows).replace(" ", "")


def _numbers(shot: Content) -> set[str]:
    """The last digits of each number or date that is certain."""
    lines = [*shot.lines, *(row for field in shot.fields for row in field.rows)]
    digits = ("".join(filter(str.isdigit, line.text)) for line in lines if line.certain)
    return {run[-_FEWEST_DIGITS:] for run in digits if len(run) >= _FEWEST_DIGITS}


def _likeness(first: Pixels, here: Box, second: Pixels, there: Box, size: tuple[int, int]) -> float:
    """The best correlation of the detail in two boxes, when both are of this size."""

    def detail(card: Pixels, box: Box) -> Plane:
        level = light_of(resized(grey_of(card[window(box)]), size))
        return np.asarray(cv.GaussianBlur(level, (0, 0), 1.5) - cv.GaussianBlur(level, (0, 0), 4), np.float32)

    around = np.pad(detail(second, there), _SLACK)
    return float(cv.matchTemplate(around, detail(first, here), cv.TM_CCOEFF_NORMED).max())
