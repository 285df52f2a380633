"""Putting into words what a received card lacks, and what a reviewer must not overlook."""

from collections.abc import Iterator

from wirephoto.card.design import Design
from wirephoto.card.format.arrived import Arrived
from wirephoto.card.format.regions import RegionKind, region
from wirephoto.card.geometry import WIDTH, holds_middle
from wirephoto.card.planes import box_mask, window
from wirephoto.results import Box, Notice

_WARNINGS = {
    RegionKind.MARK: (
        "mark",
        "Something is on the card here: a stamp, hole, label, other ink or a pasted picture.",
    ),
    RegionKind.COVERED: ("covered", "Something hides a part of the card's details here."),
    RegionKind.IMPLAUSIBLE: ("implausible", "This field does not read as a value of its kind."),
    RegionKind.NO_ARTWORK: ("artwork_missing", "The photo is sharp, but the design's artwork is not here."),
    RegionKind.OTHER_PRINT: ("other_print", "The card has other words here than its design."),
}


def is_blank(card: Arrived, field: Box) -> bool:
    return card.within(region(field)) in card.found(RegionKind.BLANK)


def not_arrived(card: Arrived, design: Design) -> dict[str, Box]:
    """The fields, and the portrait, of which nothing is known."""
    sent = {line.field for line in card.fields}
    texts = [*(barcode.box for barcode in card.barcodes), *(zone.box for zone in card.zones)]
    missing = {
        name: box
        for place, (name, box) in enumerate(design.fields.items())
        if place not in sent
        and not is_blank(card, box)
        and not any(holds_middle(box, text) for text in texts)
    }
    return missing | {"the portrait": design.portrait} if design.portrait and not card.portrait else missing


def warnings_of(card: Arrived, design: Design | None) -> Iterator[Notice]:
    summary = card.summary
    for kind, (code, message) in _WARNINGS.items():
        yield from (Notice(code, message, box) for box in card.found(kind))
    if design:
        for name, box in not_arrived(card, design).items():
            words = "The portrait" if box is design.portrait else f"The field {name}"
            if card.within(region(box)) not in card.found(RegionKind.COVERED):
                yield Notice("field_missing", f"{words} did not arrive.", box)
        for name, box in design.fields.items():
            if is_blank(card, box) and not design.rule(name).may_be_blank:
                yield Notice("field_missing", f"The field {name} is blank on the card.", box)
    elif summary.design:
        message = f"Design {summary.design} is not here, so the card has no artwork and its fields no names."
        yield Notice("design_missing", message)
    if summary.colourless:
        yield Notice("no_colour", "The card lacks its design's colours, as a photocopy does.")
    if summary.mirrored:
        yield Notice("mirrored", "The photo was mirrored, and has been turned back.")
    if summary.other_side:
        yield Notice("other_side", "The photo showed another side or card, which was not sent.")


def notes_on(card: Arrived, left_out: int, artwork: Design | None) -> Iterator[str]:
    summary = card.summary
    if card.lost:
        yield f"Incomplete: {card.lost} of {card.shards} SMS missing. Lines or the portrait may be absent."
    if summary.key_lines_left_out:
        yield "Some names, numbers or dates did not fit the budget and were not sent."
    elif summary.lines_left_out:
        yield f"Lines of lesser print not sent: {summary.lines_left_out}."
    if left_out:
        yield f"Places hatched because what is there was not sent: {left_out}."
    warned = box_mask(
        (summary.height, WIDTH), [*card.found(RegionKind.MARK), *card.found(RegionKind.COVERED)], 16
    )
    if any(patch.opaque and not warned[window(patch.box)].any() for patch in card.patches):
        yield "Something that hides none of the details, such as a finger or a hologram, is shown as it was."
    if artwork and card.proven and not card.proven.tiles(summary.height).all():
        yield "Where the photo did not show the design's background, its own plain colour is drawn."
    if artwork:
        yield f"Heading, captions and background are drawn from the design {artwork.name}, not sent."
