"""Sorts a card's print into the design's and the holder's.

In doubt it is the holder's: a caption that is wiped is a blemish, and a name that is kept is a leak.
"""

from dataclasses import dataclass, replace

import numpy as np

from wirephoto.card.geometry import Pixels, Size, size_of
from wirephoto.card.text.ink import lift_lines
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import rank
from wirephoto.card.text.zone import read_zone
from wirephoto.results import Box, DateOrder
from wirephoto_models import ocr
from wirephoto_service.designs.proposals.boxes import SMALLEST, around, holds, middle, within
from wirephoto_service.designs.proposals.portraits import clear_of, ghost_portraits, main_face, portrait_round
from wirephoto_service.designs.proposals.values import (
    Words,
    caption_of,
    date_order,
    has_digits,
    is_caption,
    named,
    values_in,
)

_MARGIN = 3
"""Round a line's ink, in pixels."""
_HEADING = 0.17
"""The share of the height in which the names of the country and of the document stand."""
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


def propose(card: Pixels) -> Proposal:
    size, face = size_of(card), main_face(card)
    portrait = portrait_round(card, face) if face else None
    ranking = rank([Printed(ink) for ink in lift_lines(card, _line_boxes(card))], size[1], face)
    key, zone, other, marks = (
        _words(lines, size) for lines in (ranking.key, ranking.zone, ranking.other, ranking.marks)
    )

    lines = [*key, *other, *marks]
    captions = {line: caption_of(line, lines) for line in lines if not is_caption(line)}
    evident = [line for line, caption in captions.items() if caption or has_digits(line)]
    heading = [line for line in lines if line not in evident and middle(line.box)[1] < _HEADING * size[1]]
    holders = [line for line in captions if line in evident or (line not in heading and line not in other)]
    if portrait:
        holders = [line for line in holders if line not in marks or not holds(portrait, middle(line.box))]

    text = sorted((line for line in holders if line not in marks), key=lambda line: line.box[1::-1])
    values = [value for line in text for value in values_in(card, replace(line, caption=captions[line]))]
    values = [value for value in values if value.box[2] >= SMALLEST]
    fields = named(values, read_zone([line.text for line in zone]))
    if portrait and face:
        portrait = clear_of(portrait, face, [value.box for value in values])
    personal = [
        *([around([line.box for line in zone])] if zone else []),
        *(ghost_portraits(card, portrait) if portrait else []),
        *(value.box for value in values if value not in fields.values()),
        *(line.box for line in holders if line in marks),
    ]
    title = max(heading, key=lambda line: line.box[3] * min(len(line.text), 12), default=None)
    return Proposal(
        title=title.text[:_LONGEST_TITLE] if title else "",
        fields={name: value.box for name, value in fields.items()},
        portrait=portrait if portrait and min(portrait[2:]) >= _SMALLEST_PORTRAIT else None,
        personal=personal[:_MOST_PERSONAL],
        dates=date_order(values),
        other_lines=[line.box for line in lines if line not in holders],
    )


def _line_boxes(card: Pixels) -> list[Box]:
    quads = np.array(ocr.detect(card, max(card.shape)), np.float64).reshape(-1, 4, 2)
    boxes = [
        within(left, top, right, bottom, size_of(card))
        for (left, top), (right, bottom) in zip(quads.min(axis=1), quads.max(axis=1), strict=True)
    ]
    return sorted((box for box in boxes if min(box[2:]) >= SMALLEST), key=lambda box: -box[3])[:_MOST_LINES]


def _words(lines: list[Printed], size: Size) -> list[Words]:
    """From the top down, each in a box that is tight round its ink."""
    found = []
    for line in lines:
        (left, top), (x, y, width, height) = line.ink.origin, line.ink.extent
        left, top = left + x - _MARGIN, top + y - _MARGIN
        box = within(left, top, left + width + 2 * _MARGIN, top + height + 2 * _MARGIN, size)
        if min(box[2:]) >= SMALLEST:
            found.append(Words(line.text, box))
    return sorted(found, key=lambda line: line.box[1])
