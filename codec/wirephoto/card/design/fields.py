"""Reading a matched card's values, and saying which cannot be trusted and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wirephoto.card.design.kinds import is_plausible
from wirephoto.card.design.matching import KnownCard
from wirephoto.card.design.values import Value
from wirephoto.card.planes import Mask, bounds, grown, reaches, window
from wirephoto.card.text.printed import Printed
from wirephoto.results import Advice, Box

Fault = Literal["cut_off", "covered", "glare", "field_missing", "implausible"]

_ADVICE: dict[Fault, str] = {
    "cut_off": "The {} runs out of the photo. Retake it with the whole card in view.",
    "covered": "A finger, hole or sticker hides part of the {}. Hold the card by its edges and retake it.",
    "glare": "The {} is under glare. Tilt the card or turn off the flash, and retake it.",
    "field_missing": "Nothing can be seen of the {}. If the card has it, retake the photo.",
    "implausible": "The {} does not read as one. Check it, and retake the photo if it is unclear.",
}
_STAMPED = 0.04
_GLARE_REACH = 12


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    place: int
    """In the design's list."""
    box: Box
    rows: list[Printed]
    fault: Fault | None


def read_fields(card: KnownCard, values: Sequence[Value], stamped: Mask) -> list[Field]:
    """A field with a fault, or under a stamp, still travels, but is never verified."""
    rows = {value.name: [Printed(ink) for ink in value.rows] for value in values}
    among_cyrillic = any(row.cyrillic for field in rows.values() for row in field)
    fields = []
    for name, printed in rows.items():
        for row in printed:
            row.among_cyrillic = among_cyrillic
        box = bounds(row.ink.box for row in printed) if printed else card.design.fields[name]
        fault = _fault(card, name, printed)
        for row in printed:
            row.doubted = fault is not None or bool(stamped[window(row.ink.box)].mean() > _STAMPED)
        fields.append(Field(name, list(card.design.fields).index(name), box, printed, fault))
    return fields


def advice_on(name: str, fault: Fault) -> Advice:
    return Advice(fault, _ADVICE[fault].format(name.replace("_", " ")), field=name)


def _fault(card: KnownCard, name: str, rows: Sequence[Printed]) -> Fault | None:
    found = card.differences
    places = [row.ink.box for row in rows] or [card.design.fields[name]]
    hiding: dict[Fault, Mask] = {"cut_off": ~card.in_frame, "covered": found.things, "glare": found.blinding}
    for fault, mask in hiding.items():
        if any(reaches(mask, place) for place in places):
            return fault
    if rows and all(row.certain for row in rows):
        text = " ".join(row.text for row in rows)
        return None if is_plausible(name, text, card.design.dates) else "implausible"
    # Mild glare is blamed only for a field that cannot be read at all.
    glare = found.blinding if rows and all(row.hint for row in rows) else found.glare
    if any(reaches(grown(glare, _GLARE_REACH), place) for place in places):
        return "glare"
    return None if rows else "field_missing"
