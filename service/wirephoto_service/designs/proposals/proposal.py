"""Sorts a card's print into the design's and the holder's.

In doubt it is the holder's: a caption that is wiped is a blemish, and a name that is kept is a leak.
"""

from dataclasses import dataclass, replace

import numpy as np

from wirephoto.card.geometry import Pixels, Size, boxes_round, holds_middle, size_of
from wirephoto.card.planes import bounds
from wirephoto.card.text.ink import lift_lines
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import rank
from wirephoto.card.text.zone import read_zone
from wirephoto.results import Box, DateOrder
from wirephoto_models import ocr
from wirephoto_service.designs.proposals.boxes import SMALLEST, middle, padded
from wirephoto_service.designs.proposals.portraits import clear_of, ghost_portraits, main_face, portrait_round
from wirephoto_service.designs.proposals.strays import barcode_boxes, merged, stray_ink
from wirephoto_service.designs.proposals.values import (
    Words,
    caption_of,
    date_order,
    has_digits,
    is_caption,
    is_numbered,
    named,
    values_in,
)

_MARGIN = 3
"""Round a line's ink, in pixels."""
_HEADING = 0.17
"""The share of the height in which the names of the country and of the document stand, on a front."""
_SAME_TYPE = 0.85
_SMALLEST_PORTRAIT = 48
_MOST_LINES = 80
_MOST_PERSONAL = 40
_LONGEST_TITLE = 120


@dataclass(frozen=True)
class Proposal:
    title: str
    fields: dict[str, Box]
    portrait: Box | None
    personal: list[Box]
    dates: DateOrder | None
    other_lines: list[Box]


@dataclass(frozen=True)
class _Print:
    """A card's lines, by whose they are."""

    text: list[Words]
    values: list[Words]
    """The text, without its item numbers and parted where it holds several."""
    zone: list[Words]
    marks: list[Words]
    """Such as a signature."""
    heading: list[Words]
    captions: list[Words]


def propose(card: Pixels) -> Proposal:
    face, barcodes = main_face(card), barcode_boxes(card)
    lines = _sorted_print(card, face, barcodes)
    zone = read_zone([line.text for line in lines.zone])
    fields = {name: value.box for name, value in named(lines.values, zone, is_front=bool(face)).items()}
    if barcodes and not fields:
        fields = {"barcode": barcodes[0]}
    values = [value.box for value in lines.values]
    of_design = [line.box for line in (*lines.heading, *lines.captions)]

    portrait = clear_of(card, portrait_round(card, face), face, [*values, *of_design]) if face else None
    portraits = [portrait, *ghost_portraits(card, portrait)] if portrait else []
    zones = [bounds(line.box for line in lines.zone)] if lines.zone else []
    boxed = [*portraits, *zones, *barcodes, *values]
    marks = [line.box for line in lines.marks if not (portrait and holds_middle(portrait, line.box))]
    emblems = [(0, 0, card.shape[1], round(_HEADING * len(card)))] if face else []
    strays = stray_ink(card, values, [*boxed, *of_design, *emblems, *(line.box for line in lines.text)])
    if portrait and min(portrait[2:]) < _SMALLEST_PORTRAIT:
        portrait = None
    personal = [
        box for box in (*boxed, *merged([*marks, *strays])) if box not in (portrait, *fields.values())
    ]

    titles = [line for line in lines.heading if not is_caption(line)]
    title = max(titles, key=lambda line: line.box[3] * min(len(line.text), 12), default=None)
    return Proposal(
        title=title.text[:_LONGEST_TITLE] if title else "",
        fields=fields,
        portrait=portrait,
        personal=personal[:_MOST_PERSONAL],
        dates=date_order(lines.values),
        other_lines=of_design,
    )


def _sorted_print(card: Pixels, face: Box | None, barcodes: list[Box]) -> _Print:
    size = size_of(card)
    boxes = [box for box in line_boxes(card) if not any(holds_middle(code, box) for code in barcodes)]
    ranking = rank([Printed(ink) for ink in lift_lines(card, boxes)], size[1], face)
    key, zone, titles, other, marks = (
        _words(lines, size)
        for lines in (ranking.key, ranking.zone, ranking.heading, ranking.other, ranking.marks)
    )
    lines = [*key, *titles, *other, *marks]
    captions = {line: caption_of(line, lines) for line in lines if not is_caption(line)}
    evident = [line for line, caption in captions.items() if caption or has_digits(line)]
    # A back often starts with the holder's address.
    band = _HEADING * size[1] if face else 0
    topmost = (line for line in lines if line in titles or middle(line.box)[1] < band)
    heading = [line for line in topmost if line not in evident]
    lesser = [line for line in other if face or line.box[3] < _usual_height(key)]
    holders = [line for line in captions if line in evident or (line not in heading and line not in lesser)]
    text = sorted((line for line in holders if line not in marks), key=lambda line: line.box[1::-1])
    numbered = is_numbered(captions.values())
    captioned = (replace(line, caption=captions[line]) for line in text)
    values = [value for line in captioned for value in values_in(card, line, numbered=numbered)]
    return _Print(
        text=text,
        values=[value for value in values if value.box[2] >= SMALLEST],
        zone=zone,
        marks=[line for line in holders if line in marks],
        heading=heading,
        captions=[line for line in lines if line not in holders and line not in heading],
    )


def _usual_height(values: list[Words]) -> float:
    """The least height at which a line is in the values' type."""
    return _SAME_TYPE * float(np.median([line.box[3] for line in values] or [0]))


def line_boxes(card: Pixels) -> list[Box]:
    quads = np.array(ocr.detect(card, max(card.shape)), np.float64).reshape(-1, 4, 2)
    boxes = [box for box in boxes_round(quads, size_of(card)) if min(box[2:]) >= SMALLEST]
    return sorted(boxes, key=lambda box: -box[3])[:_MOST_LINES]


def _words(lines: list[Printed], size: Size) -> list[Words]:
    """From the top down, each in a box that is tight round its ink."""
    found = []
    for line in lines:
        (left, top), (x, y, width, height) = line.ink.origin, line.ink.extent
        box = padded((left + x, top + y, width, height), _MARGIN, size)
        if min(box[2:]) >= SMALLEST:
            found.append(Words(line.text, box))
    return sorted(found, key=lambda line: line.box[1])
