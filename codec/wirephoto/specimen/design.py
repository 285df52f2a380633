"""The specimen card's design, registered from one card as an administrator would."""

import io
from typing import Any

from wirephoto.card.design import Design, make_design
from wirephoto.card.design.kinds import ZONE_FIELD
from wirephoto.specimen.card import Specimen

FIELDS = {
    "surname": "surname",
    "given_names": "given_names",
    "number": "number",
    "birth_date": "date_of_birth",
    "expiry_date": "date_of_expiry",
}
"""The design's name for each of the specimen's fields that travels."""


def design_of(specimen: Specimen, name: str = "velmara_id") -> Design:
    boxes = dict(specimen.boxes)
    settings = {
        "title": "Identity card of Velmara (a specimen)",
        "dates": "dmy",
        "fields": {field: boxes.pop(own) for field, own in FIELDS.items()},
        "portrait": boxes.pop("portrait"),
        "personal": list(boxes.values()),
    }
    return _registered(name, settings, specimen)


def back_design_of(back: Specimen, name: str = "velmara_id_back") -> Design:
    settings = {
        "title": "Identity card of Velmara, back (a specimen)",
        "dates": "dmy",
        "fields": {
            "address": back.boxes["address"],
            "issue_date": back.boxes["date_of_issue"],
            ZONE_FIELD: back.boxes["zone"],
        },
    }
    return _registered(name, settings, back)


def _registered(name: str, settings: dict[str, Any], specimen: Specimen) -> Design:
    specimen.card.save(file := io.BytesIO(), "BMP")
    return make_design(name, settings, file.getvalue())
