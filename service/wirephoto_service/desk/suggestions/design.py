"""Fields of a known design, which come by name."""

from datetime import date

from wirephoto_service.desk.suggestions.calendars import gregorian
from wirephoto_service.desk.suggestions.candidates import Candidate, with_whole_name
from wirephoto_service.desk.suggestions.dates import date_of_field, latest_for
from wirephoto_service.records.pictures.layout import CardContent
from wirephoto_service.records.pictures.prefill import DATE_FIELDS


def design_candidates(card: CardContent, today: date) -> list[Candidate]:
    candidates = []
    if card.design_title:
        candidates.append(Candidate("document_type", card.design_title, "design", verified=True))
    for field, line in card.design_fields.items():
        value = " ".join((line.text or "").split())
        if field in DATE_FIELDS:
            order, calendar = card.date_order or "dmy", card.calendars.get(field)
            if calendar in (None, "gregorian"):
                value = str(date_of_field(value, order, latest_for(field, today)) or "")
            else:
                value = str(gregorian(value, order, calendar) or "")
        if value:
            candidates.append(Candidate(field, value, "design", line.verified, (line.box,)))
    return candidates if "name" in card.design_fields else with_whole_name(candidates)
