"""From a flat card to what is on it: the holder's lines, and all that differs from what will be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wirephoto.card.design import Design
from wirephoto.card.design.kinds import ZONE_FIELD
from wirephoto.card.design.values import lift_value
from wirephoto.card.detect.flat import lines_found_in
from wirephoto.card.fields import STAMPED, Field, judge_field, without
from wirephoto.card.geometry import Pixels, holds_middle
from wirephoto.card.locate import View
from wirephoto.card.planes import Mask, box_mask, grown, most_of, reaches, shrunk, window
from wirephoto.card.residual.ink import other_ink
from wirephoto.card.residual.marks import Mark, stamped, unstamped
from wirephoto.card.residual.portrait import featureless_part
from wirephoto.card.residual.rows import Flaw, flaws_of
from wirephoto.card.residual.split import HALF, split
from wirephoto.card.text.ink import Ink
from wirephoto.card.text.line import TextLine
from wirephoto.card.text.rank import Ranking, rank
from wirephoto.card.text.reading import read_card, read_fields, read_zone_rows
from wirephoto.results import Box

_STAMP_LEFT = 0.2
"""The strength of what remains of a stamp that could not be divided out."""
_FEWEST_DIGITS = 4
_READ = 0.3
"""A box of the detector's was read if the lines take this share of its middle."""


@dataclass(frozen=True, eq=False)
class Face:
    card: Pixels
    """The shot that shows it."""
    box: Box | None
    """From brow to chin."""
    frame: Box | None
    """The portrait's place on a design."""
    covered: bool


@dataclass(frozen=True, eq=False)
class Content:
    view: View
    marks: list[Mark]
    face: Face | None
    unsent: Mask
    """Ink that is too little to warn of, and is hatched."""
    fields: list[Field] = field(default_factory=list)
    lines: list[TextLine] = field(default_factory=list)
    """Without a design, every line. `ranking` says which matter, and `covered` which of those are hidden."""
    ranking: Ranking = field(default_factory=Ranking)
    covered: list[Box] = field(default_factory=list)
    unread: list[Box] = field(default_factory=list)
    """Lines that were found, but are too many or too small to read."""


def analyse(view: View) -> Content:
    return _by_design(view, view.design) if view.design else _by_look(view)


def _by_design(view: View, design: Design) -> Content:
    image, found = view.card.image, view.residual
    inks = _lifted(view, design, found.marks)
    boxes = [ink.box for rows in inks.values() for ink in rows]
    lesser, unsent = other_ink(design, image, found.ink, found.coloured, boxes)
    marks = [*found.marks, *lesser]
    if any(reaches(mark.area, box, 0) for mark in lesser for box in boxes):
        inks = _lifted(view, design, marks)
    rows = dict(zip(inks, read_fields(list(inks.values()), list(map(design.rule, inks))), strict=True))
    if design.zone:
        rows[ZONE_FIELD] = read_zone_rows(unstamped(image, marks), design.zone)

    explained = box_mask(image.shape, filter(None, [design.portrait])) | stamped(marks, image.shape)
    flaws = {
        name: [flaw for row in rows[name] for flaw in flaws_of(image, row.ink, design.picture, explained)]
        for name in rows
    }
    marks = _with_flaws(image, marks, [flaw for found in flaws.values() for flaw in found])
    faint = [
        flaw.box for found in flaws.values() for flaw in found if flaw.kind == "faint" and not flaw.plain
    ]
    unsent |= box_mask(image.shape, faint)
    fields = [judge_field(view, design, name, rows[name], flaws[name], marks) for name in rows]
    return Content(view, marks, _face(view, design.portrait, marks), unsent, fields)


def _lifted(view: View, design: Design, marks: Sequence[Mark]) -> dict[str, list[Ink]]:
    """A field that holds a barcode is passed over, since that travels as what it says."""
    plain = unstamped(view.card.image, marks)
    grey = stamped(marks, plain.shape) & ~grown(view.residual.coloured, 3)
    return {
        name: lift_value(design, name, plain, view.in_frame, grey)
        for name, box in design.fields.items()
        if name != ZONE_FIELD and not any(holds_middle(box, code.box) for code in view.card.barcodes)
    }


def _by_look(view: View) -> Content:
    card, image, marks = view.card, view.card.image, view.residual.marks
    plain = unstamped(image, marks)
    # A stamp hides lines from the detector, or joins them.
    read = read_card(plain, card.lines if plain is image else lines_found_in(plain, card.barcodes))
    hidden = np.any([~view.in_frame, *(mark.area for mark in marks if mark.opaque)], axis=0)
    smudged = _stamps_left(plain, marks, [line.ink.box for line in read])
    explained = box_mask(image.shape, filter(None, [card.portrait])) | stamped(marks, image.shape)
    lines = []
    for line in read:
        # With nothing to say what the card's own colours are, only a number is held to one ink on one ground.
        flaws = _flaws_of_number(image, line, explained)
        marks = _with_flaws(image, marks, flaws)
        doubted = flaws or reaches(hidden, line.ink.box) or smudged[window(line.ink.box)].mean() > STAMPED
        lines.append(without(line.doubted(), flaws) if doubted else line)
    ranking = rank(lines, len(image), card.portrait)
    boxes = [line.ink.box for line in (*ranking.key, *ranking.zone)]
    covered = [box for box in boxes if any(mark.covers(box) for mark in view.residual.marks)]
    taken = box_mask(image.shape, [*(line.ink.box for line in lines), *filter(None, [card.portrait])], 2)
    unread = [box for box in card.lines if taken[window(box, -(min(box[2:]) // 3))].mean() < _READ]
    return Content(
        view, marks, _face(view, None, marks), np.zeros_like(hidden), [], lines, ranking, covered, unread
    )


def _flaws_of_number(image: Pixels, line: TextLine, explained: Mask) -> list[Flaw]:
    if not line.hint or not line.hint[-_FEWEST_DIGITS:].isdigit():
        return []
    x, _, width, _ = line.ink.box
    # A number is often led by a caption or a series in another ink.
    flaws = flaws_of(image, line.ink, None, explained)
    return [flaw for flaw in flaws if flaw.plain and flaw.box[0] > x + width / 3]


def _stamps_left(plain: Pixels, marks: Sequence[Mark], lines: Sequence[Box]) -> Mask:
    """A stamp in the print's own colour cannot be taken off, and its strokes may pass for the print's."""
    stamps = [mark for mark in marks if not mark.opaque]
    if stamps:
        ink, clear = most_of(split(plain).ink), ~box_mask(plain.shape, lines)
        left = [ink[shrunk(mark.area & clear, HALF)] for mark in stamps]
        stamps = [
            mark
            for mark, ink in zip(stamps, left, strict=True)
            if not len(ink) or np.quantile(ink, 0.75) > _STAMP_LEFT
        ]
    return stamped(stamps, plain.shape)


def _with_flaws(image: Pixels, marks: Sequence[Mark], flaws: Sequence[Flaw]) -> list[Mark]:
    """Each flaw that a person would see travels in its own pixels. Those on a field come first."""
    new: list[Mark] = []
    for flaw in sorted(
        (flaw for flaw in flaws if flaw.plain), key=lambda flaw: (not flaw.is_alteration, -flaw.box[2])
    ):
        area = box_mask(image.shape, [flaw.box])
        known = [*new, *(mark for mark in marks if mark.opaque and (mark.alarming or not flaw.is_alteration))]
        if not any(mark.area[area].mean() > 0.4 for mark in known):
            new.append(Mark(flaw.box, area, image, opaque=flaw.kind != "faint", alarming=flaw.is_alteration))
    return [*new, *marks]


def _face(view: View, frame: Box | None, marks: Sequence[Mark]) -> Face | None:
    image, box = view.card.image, view.card.portrait
    if not (place := box or frame):
        return None
    covered = any(mark.covers_face(place) for mark in marks) or bool(box and featureless_part(image, box))
    covered |= bool(box and not view.in_frame[window(box)].all())
    return Face(image, box, frame, covered)
