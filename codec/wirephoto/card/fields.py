"""A design's fields: their rows as read, and why any of them cannot be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from wirephoto.card.design import Design
from wirephoto.card.geometry import Pixels, grey_of
from wirephoto.card.locate import View
from wirephoto.card.planes import bounds, box_mask, grown, quantile, reaches, window
from wirephoto.card.residual.marks import Mark, stamped
from wirephoto.card.residual.rows import Flaw
from wirephoto.card.text.ink import darkness
from wirephoto.card.text.line import TextLine
from wirephoto.results import Box
from wirephoto_models.native import cv

Fault = Literal["cut_off", "covered", "mark", "worn", "glare", "field_missing", "implausible"]

STAMPED = 0.04
"""A line is not verified if a stamp takes this share of its box."""
_GLARE_REACH = 12
_BURNT_OUT = 250
"""A box that is empty and so white may have had its print burnt out, and is not known to be blank."""
_BLANK = 0.06
"""A box is blank if no stroke in it takes this share of the paper's light."""


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    place: int
    """In the design's list."""
    box: Box
    rows: list[TextLine]
    fault: Fault | None
    """A field with a fault still travels, but unverified and without a reading."""
    hidden: Box | None = None
    """Round the field and what hides a part of it, of which the reviewer is warned."""
    blank: bool = False


def judge_field(
    view: View,
    design: Design,
    name: str,
    rows: Sequence[TextLine],
    flaws: Sequence[Flaw],
    marks: Sequence[Mark],
) -> Field:
    box = bounds(row.ink.box for row in rows) if rows else design.fields[name]
    fault, hidden = _fault(view, [row.ink.box for row in rows] or [box], rows, flaws, marks)
    blank = fault == "field_missing" and _is_blank(view, box)
    if blank and design.rule(name).may_be_blank:
        fault = None
    stamps = stamped(marks, view.in_frame.shape)
    # A field of the design is vouched for only on a card that has the design's artwork.
    imitation = view.residual.proof and view.residual.proof.absent
    doubted = fault or flaws or imitation or any(stamps[window(row.ink.box)].mean() > STAMPED for row in rows)
    rows = [without(row.doubted(), flaws) if doubted else row for row in rows]
    around = bounds([box, *(flaw.box for flaw in flaws if flaw.plain)]) if hidden else None
    return Field(name, list(design.fields).index(name), box, rows, fault, around, blank)


def without(line: TextLine, flaws: Sequence[Flaw]) -> TextLine:
    """The line less what travels in its own colours, which its one ink would be drawn over."""
    (left, top), plane = line.ink.origin, line.ink.plane
    boxes = [(x - left, y - top, w, h) for x, y, w, h in (flaw.box for flaw in flaws if flaw.is_alteration)]
    if not boxes:
        # A reading that may lack a character would look whole.
        return replace(line, hint=None) if any(flaw.kind in ("faint", "blank") for flaw in flaws) else line
    return replace(line, ink=replace(line.ink, plane=plane * ~box_mask(plane.shape, boxes)), hint=None)


def _fault(
    view: View, places: Sequence[Box], rows: Sequence[TextLine], flaws: Sequence[Flaw], marks: Sequence[Mark]
) -> tuple[Fault | None, bool]:
    """The fault, and whether it hides a part of the field."""
    found = view.residual
    if any(reaches(~view.in_frame, place) for place in places):
        return "cut_off", True
    if any(flaw.is_alteration for flaw in flaws):
        return "mark", False
    if any(mark.covers(place) for mark in marks for place in places):
        return "covered", True
    if any(reaches(found.blinding, place) for place in places):
        return "glare", True
    if any(row.implausible for row in rows):
        return "implausible", False
    faint = [flaw for flaw in flaws if flaw.kind == "faint"]
    legible = bool(rows) and all(row.hint for row in rows)
    # Mild glare is blamed only for a field that is faint or cannot be read at all.
    if (faint or not legible) and any(reaches(grown(found.glare, _GLARE_REACH), place) for place in places):
        return "glare", not rows or any(flaw.plain for flaw in faint) or any(row.reading.text for row in rows)
    if (
        not rows
        and view.design
        and _is_white(view.card.image, places[0]) > _is_white(view.design.picture, places[0])
    ):
        return "glare", True
    if any(flaw.plain for flaw in faint):
        return "worn", True
    # Too doubtful to stop a reviewer, but another shot costs the agent little.
    if any(flaw.kind == "blank" for flaw in flaws):
        return "covered", False
    return None if rows else "field_missing", False


def _is_white(card: Pixels, box: Box) -> bool:
    return bool(np.median(grey_of(card[window(box)])) > _BURNT_OUT)


def _is_blank(view: View, box: Box) -> bool:
    grey = np.asarray(cv.blur(grey_of(view.card.image[window(box)]), (3, 3)), np.uint8)
    return bool(quantile(darkness(grey, 15), 0.97) < _BLANK)
