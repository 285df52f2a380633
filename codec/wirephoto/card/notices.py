"""Putting into words what a received card lacks, and what a reviewer must not overlook."""

from collections.abc import Iterator

from wirephoto.card.design import Design
from wirephoto.card.format.arrived import Arrived
from wirephoto.card.format.regions import RegionKind
from wirephoto.card.geometry import holds_middle
from wirephoto.results import Notice

_WARNINGS = {
    RegionKind.MARK: ("mark", "Something is on the card here: a stamp, hole, sticker or finger."),
    RegionKind.COVERED: ("covered", "Something hides a part of the card's details here."),
    RegionKind.IMPLAUSIBLE: ("implausible", "This field does not read as a value of its kind."),
    RegionKind.NO_ARTWORK: ("artwork_missing", "The photo is sharp, but the design's artwork is not here."),
    RegionKind.OTHER_PRINT: ("other_print", "The card has other words here than its design."),
}


def warnings_of(card: Arrived, design: Design | None) -> Iterator[Notice]:
    summary = card.summary
    for kind, (code, message) in _WARNINGS.items():
        yield from (Notice(code, message, box) for box in card.found(kind))
    if design:
        sent = {line.field for line in card.fields}
        for place, (name, box) in enumerate(design.fields.items()):
            if place not in sent and not any(holds_middle(box, code.box) for code in card.barcodes):
                yield Notice("field_missing", f"The field {name} did not arrive.", box)
        if design.portrait and not card.portrait:
            yield Notice("field_missing", "The portrait did not arrive.", design.portrait)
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
    if artwork:
        yield f"Heading, captions and background are drawn from the design {artwork.name}, not sent."
