"""A payload to the card: its layers over each other, with all that is unconfirmed or missing marked."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from wirephoto.card.design import Design
from wirephoto.card.format import marking, version1
from wirephoto.card.format.arrived import Arrived
from wirephoto.card.format.artwork import draw_artwork
from wirephoto.card.format.barcodes import draw_barcode
from wirephoto.card.format.base import draw_base
from wirephoto.card.format.head import Portrait, draw_portrait
from wirephoto.card.format.line import LineLayer, draw_line
from wirephoto.card.format.patches import draw_patch
from wirephoto.card.format.regions import RegionKind
from wirephoto.card.format.zone import draw_zone
from wirephoto.card.geometry import Plane, holds_middle
from wirephoto.card.notices import is_blank, not_arrived, notes_on, warnings_of
from wirephoto.card.planes import bounds, box_mask
from wirephoto.results import Barcode, Box, Line, Picture, Restore
from wirephoto_models.restoration import Restorer


def draw_card(
    card: Arrived, restore: Restore, restorer: Restorer | None, designs: Sequence[Design]
) -> Picture:
    """The card, from whichever shards arrived. Restoration touches the portrait and nothing else."""
    named = (card.summary.design, card.summary.height)
    design = next((one for one in designs if (one.id, one.size[1]) == named), None)
    # A lost SMS may have said where the photo differs from the design.
    artwork = design if restore != "off" and not card.lost else None
    warnings = tuple(warnings_of(card, design))
    not_sent = [*design.personal, *not_arrived(card, design).values()] if design else []
    left_out = [*not_sent, *card.found(RegionKind.LEFT_OUT), *card.unseen]

    canvas = _background(card, artwork, left_out)
    for box in not_sent:
        if not any(holds_middle(patch.box, box) for patch in card.patches):
            marking.label(canvas, box, "not sent")
    for barcode in card.barcodes:
        draw_barcode(canvas, barcode)
    for zone in card.zones:
        draw_zone(canvas, zone)
    head = _draw_head(canvas, card, restore, restorer)
    if artwork:
        marking.legend(canvas, "artwork from the design, not the photo", [*artwork.boxes, *card.boxes])
    mask = ~box_mask(canvas.shape, card.boxes) if card.lost else None
    if mask is not None:  # A lost layer takes its position with it, so it may have been anywhere else.
        marking.hatch_lost(canvas, mask)
    # Warnings go under all ink, so that none cuts through a character.
    for box in (*card.found(RegionKind.MARK), *card.found(RegionKind.OTHER_PRINT)):
        marking.outline(canvas, box)
    for line in card.lines:
        if not line.verified:
            marking.underline(canvas, line)
    for line in card.lines:
        draw_line(canvas, line, line.box)

    notes = [*notes_on(card, len(left_out), artwork), *dict.fromkeys(one.message for one in warnings)]
    return Picture(
        image=Image.fromarray(canvas.round().clip(0, 255).astype(np.uint8)),
        mode="card",
        restore=head.restore if head else restore,
        complete=not card.lost,
        mask=None if mask is None else Image.fromarray(mask.astype(np.uint8) * 255),
        lines=(
            *(Line(card.within(line.box), line.text, line.verified) for line in card.lines),
            *_zone_rows(card),
        ),
        portrait=card.within(card.portrait.box) if card.portrait else None,
        notes=(*notes, *(head.notes if head else ())),
        design=design.name if design else None,
        design_id=card.summary.design,
        design_title=design.title if design else None,
        date_order=design.dates if design else None,
        calendars=design.calendars if design else {},
        fields=_fields(card, design) if design else {},
        warnings=warnings,
        left_out=tuple(left_out),
        barcodes=tuple(Barcode(code.format, code.text, card.within(code.box)) for code in card.barcodes),
    )


def _background(card: Arrived, artwork: Design | None, left_out: Sequence[Box]) -> Plane:
    canvas = draw_base(card.base, card.summary.height)
    hatched = box_mask(canvas.shape, left_out)
    if artwork:
        seen = ~box_mask(canvas.shape, card.unseen)
        shared = ~box_mask(canvas.shape, artwork.boxes)
        draw_artwork(canvas, artwork.picture, seen, shared, card.proven, grey=card.summary.colourless)
    elif card.summary.design and not card.lost:
        hatched[:] = True  # The sender left out all that the design would have shown.
    marking.hatch_left_out(canvas, hatched & ~box_mask(canvas.shape, card.boxes, 3))
    for patch in card.patches:
        draw_patch(canvas, patch)
    return canvas


def _draw_head(canvas: Plane, card: Arrived, restore: Restore, restorer: Restorer | None) -> Picture | None:
    if isinstance(card.portrait, Portrait):
        return draw_portrait(canvas, card.portrait, restore, restorer)
    return version1.draw_portrait(canvas, card.portrait, restore, restorer) if card.portrait else None


def _zone_rows(card: Arrived) -> list[Line]:
    return [
        Line(card.within(zone.row_box(place)), row, True)
        for zone in card.zones
        for place, row in enumerate(zone.rows)
        if zone.row_box(place)[1] < card.summary.height
    ]


def _fields(card: Arrived, design: Design) -> dict[str, Line]:
    def joined(lines: Sequence[LineLayer], box: Box) -> Line:
        if not lines:
            if zone := next((one for one in card.zones if holds_middle(box, one.box)), None):
                return Line(card.within(zone.box), " ".join(zone.rows), not card.lost)
            coded = next((code.text for code in card.barcodes if holds_middle(box, code.box)), None)
            return Line(box, "" if is_blank(card, box) else coded, False)
        texts = [line.text for line in lines if line.text]
        # A lost SMS may have held the rest of a value that wraps.
        verified = all(line.verified for line in lines) and not card.lost
        text = " ".join(texts) if len(texts) == len(lines) else None
        return Line(card.within(bounds(line.box for line in lines)), text, verified)

    return {
        name: joined([one.line for one in card.fields if one.field == place], box)
        for place, (name, box) in enumerate(design.fields.items())
    }
