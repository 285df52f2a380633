"""Fields of a known design, which come by name."""

from datetime import date

from wirephoto_service.desk.suggestions.dates import date_of_field, latest_for
from wirephoto_service.desk.suggestions.readings import Reading, with_whole_name
from wirephoto_service.records.pictures.layout import Layout
from wirephoto_service.records.pictures.prefill import DATE_FIELDS


def design_readings(layout: Layout, today: date) -> list[Reading]:
    readings = []
    if layout.design_title:
        readings.append(Reading("document_type", layout.design_title, "design", verified=True))
    for field, line in layout.design_fields.items():
        value = " ".join((line.text or "").split())
        if field in DATE_FIELDS:
            value = str(date_of_field(value, layout.date_order or "dmy", latest_for(field, today)) or "")
        if value:
            readings.append(Reading(field, value, "design", line.verified, (line.box,)))
    return readings if "name" in layout.design_fields else with_whole_name(readings)
