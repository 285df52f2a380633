"""Sorts a card's print into the design's and the holder's.

In doubt it is the holder's: a caption that is wiped is a blemish, and a name that is kept is a leak.
"""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from wirephoto.card.design.kinds import ZONE_FIELD
from wirephoto.card.geometry import Pixels, Size, boxes_round, holds_middle, size_of
from wirephoto.card.planes import bounds
from wirephoto.card.text.line import TextLine
from wirephoto.card.text.rank import rank
from wirephoto.card.text.reading import first_reading, read_card
from wirephoto.card.text.zone import read_zone
from wirephoto.results import Box, DateOrder
from wirephoto_models import ocr
from wirephoto_service.designs.proposals.boxes import SMALLEST, middle, overlap, padded, within
from wirephoto_service.designs.proposals.checks import calendar_of, checks_from, fitting_check_digits
from wirephoto_service.designs.proposals.portraits import clear_of, ghost_portraits, main_face, portrait_round
from wirephoto_service.designs.proposals.strays import barcode_boxes, merged, stray_ink
from wirephoto_service.designs.proposals.values import (
    Words,
    caption_of,
    date_order,
    has_digits,
    is_caption,
    is_numbered,
    is_surely,
    is_surely_personal,
    named,
    values_in,
)
from wirephoto_service.designs.views import FieldChecks

_MARGIN = 3
"""Round a line's ink, in pixels."""
_HEADING = 0.17
"""The share of the height in which the names of the country and of the document stand, on a front."""
_SAME_TYPE = 0.85
_SMALLEST_PORTRAIT = 48
_MOST_LINES = 80
_MOST_PERSONAL = 40
_LONGEST_TITLE = 120
_SIGNATURE = re.compile("signature", re.IGNORECASE)
_SIGNATURE_SIZE = (240, 70)


@dataclass(frozen=True)
class Proposal:
    title: str
    fields: dict[str, Box]
    portrait: Box | None
    personal: list[Box]
    dates: DateOrder | None
    calendar: str | None
    checks: dict[str, FieldChecks]
    check_digits: list[str]
    doubtful: list[Box]
    other_lines: list[Box]


@dataclass(frozen=True)
class _Print:
    """A card's lines, by whose they are."""

    text: list[Words]
    values: list[Words]
    """The text, without its item numbers and parted where it holds several."""
    zone: list[Words]
    handwriting: list[Words]
    """Such as a signature."""
    heading: list[Words]
    captions: list[Words]


def propose(card: Pixels, today: date) -> Proposal:
    face, barcodes = main_face(card), barcode_boxes(card)
    lines = _sorted_print(card, face, barcodes)
    zone = read_zone([line.text for line in lines.zone])
    found = named(lines.values, zone, is_front=bool(face))
    fields = {name: value.box for name, value in found.items()}
    zones = [bounds(line.box for line in lines.zone)] if lines.zone else []
    if zone:
        fields[ZONE_FIELD] = zones[0]
    if barcodes and not fields:
        fields = {"barcode": barcodes[0]}
    values = [value.box for value in lines.values]
    of_design = [line.box for line in (*lines.heading, *lines.captions)]

    portrait = clear_of(card, portrait_round(card, face), face, [*values, *of_design]) if face else None
    portraits = [portrait, *ghost_portraits(card, portrait)] if portrait else []
    boxed = [*portraits, *zones, *barcodes, *values]
    written = [line.box for line in lines.handwriting if not (portrait and holds_middle(portrait, line.box))]
    emblems = [(0, 0, card.shape[1], round(_HEADING * len(card)))] if face else []
    strays = stray_ink(card, values, [*boxed, *of_design, *emblems, *(line.box for line in lines.text)])
    if portrait and min(portrait[2:]) < _SMALLEST_PORTRAIT:
        portrait = None
    loose = merged([*written, *strays])
    if not written:
        loose += _signature_places(lines.captions, [*boxed, *loose], size_of(card))
    personal = [box for box in (*boxed, *loose) if box not in (portrait, *fields.values())][:_MOST_PERSONAL]
    sure = [*zones, *barcodes, *(value.box for value in lines.values if is_surely_personal(value))]
    doubtful = [value.box for name, value in found.items() if not is_surely(name, value, zone)]
    doubtful += [box for box in personal if box not in sure]

    certain = {name: value.text for name, value in found.items() if value.certain}
    titles = [line for line in lines.heading if not is_caption(line)]
    title = max(titles, key=lambda line: line.box[3] * min(len(line.text), 12), default=None)
    return Proposal(
        title=title.text[:_LONGEST_TITLE] if title and title.certain else "",
        fields=fields,
        portrait=portrait,
        personal=personal,
        dates=date_order(lines.values),
        calendar=calendar_of({name: value.text for name, value in found.items()}, today),
        checks=checks_from(certain),
        check_digits=fitting_check_digits(certain.get("number", "")),
        doubtful=doubtful,
        other_lines=of_design,
    )


def _signature_places(captions: list[Words], boxes: list[Box], size: Size) -> list[Box]:
    """Below a caption that announces a signature, for one that is too faint to be found."""
    places = []
    for x, y, _, height in (line.box for line in captions if _SIGNATURE.search(line.text)):
        place = within(x, y + height, x + _SIGNATURE_SIZE[0], y + height + _SIGNATURE_SIZE[1], size)
        if min(place[2:]) >= SMALLEST and not any(
            overlap(padded(place, -_MARGIN, size), box) for box in boxes
        ):
            places.append(place)
    return places


def _sorted_print(card: Pixels, face: Box | None, barcodes: list[Box]) -> _Print:
    size = size_of(card)
    boxes = [box for box in line_boxes(card) if not any(holds_middle(code, box) for code in barcodes)]
    ranking = rank(read_card(card, boxes), size[1], face)
    key, zone, titles, other, written = (
        _words(lines, size)
        for lines in (ranking.key, ranking.zone, ranking.heading, ranking.other, ranking.signatures)
    )
    lines = [*key, *titles, *other, *written]
    if zone:  # A row that was misread is still the zone's.
        zone = sorted([*zone, *(line for line in lines if "<<" in line.text)], key=lambda line: line.box[1])
        lines = [line for line in lines if line not in zone]
    captions = {line: caption_of(line, lines) for line in lines if not is_caption(line)}
    evident = [line for line, caption in captions.items() if caption or has_digits(line)]
    # A back often starts with the holder's address.
    band = _HEADING * size[1] if face else 0
    topmost = (line for line in lines if line in titles or middle(line.box)[1] < band)
    heading = [line for line in topmost if line not in evident]
    lesser = [line for line in other if face or line.box[3] < _usual_height(key)]
    holders = [line for line in captions if line in evident or (line not in heading and line not in lesser)]
    text = sorted((line for line in holders if line not in written), key=lambda line: line.box[1::-1])
    numbered = is_numbered(captions.values())
    captioned = (replace(line, caption=captions[line]) for line in text)
    values = [value for line in captioned for value in values_in(card, line, numbered=numbered)]
    return _Print(
        text=text,
        values=[value for value in values if value.box[2] >= SMALLEST],
        zone=zone,
        handwriting=[line for line in holders if line in written],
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


def _best_text(line: TextLine) -> str:
    """The encoder reads small print coarsely, for speed. Here a caption's words decide what its value is."""
    if line.certain or line.zone:
        return line.text
    left, top, right, bottom = line.ink.surround()
    return first_reading(line.ink.photo[top:bottom, left:right], ocr.FINE).text.strip()


def _words(lines: list[TextLine], size: Size) -> list[Words]:
    """From the top down, each in a box that is tight round its ink."""
    found = []
    for line in lines:
        (left, top), (x, y, width, height) = line.ink.origin, line.ink.extent
        box = padded((left + x, top + y, width, height), _MARGIN, size)
        if min(box[2:]) >= SMALLEST:
            found.append(Words(_best_text(line), box, reading=line.hint, certain=line.certain))
    return sorted(found, key=lambda line: line.box[1])
