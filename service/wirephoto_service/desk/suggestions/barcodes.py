"""Fields from a barcode. Its text is anybody's to write, so it is only ever compared and shown as text."""

import re
from collections.abc import Mapping
from datetime import date

from wirephoto_service.desk.suggestions.aamva import aamva_fields, is_aamva
from wirephoto_service.desk.suggestions.candidates import Candidate, bare, with_whole_name
from wirephoto_service.desk.suggestions.dates import date_of_field, dates_in, order_of
from wirephoto_service.desk.suggestions.names import name_words
from wirephoto_service.desk.suggestions.printed import roles_of
from wirephoto_service.desk.suggestions.zone import zone_candidates
from wirephoto_service.records.pictures.layout import BarcodeView, LineView

_CELLS = re.compile(r"[^|;,&=:^\x00-\x1f]+")
_COMPACT_DATE = re.compile(r"(?:19|20)\d{6}")


def barcode_candidates(barcode: BarcodeView, today: date) -> list[Candidate]:
    """Of a barcode whose form names its fields."""
    if is_aamva(barcode.text):
        fields = aamva_fields(barcode.text, today)
        return with_whole_name([_candidate(field, value, barcode) for field, value in fields.items()])
    rows = [LineView(box=barcode.box, text=row, verified=True) for row in barcode.text.splitlines()]
    return [_candidate(one.field, one.value, barcode) for one in zone_candidates(rows, today)]


def rivals_in(barcode: BarcodeView, values: Mapping[str, str], today: date) -> list[Candidate]:
    """Of any other barcode: what it holds in place of those `values` that it lacks."""
    cells = [cell.strip() for cell in _CELLS.findall(barcode.text)]
    found = {field: str(day) for field, day in roles_of(_dates(cells, today), today).items()}
    number = bare(values.get("number", ""))
    if number and number not in bare(barcode.text):
        alike = (cell for cell in cells if _shape(bare(cell)) == _shape(number) and cell.isalnum())
        found["number"] = next((cell for cell in alike if not _dates([cell], today)), "")
    worded = " ".join(cell for cell in cells if not any(map(str.isdigit, cell)))
    name = name_words(values.get("name", ""))
    # A code may drop a middle name, or hold no name at all.
    shared = len(name & name_words(worded))
    if 0 < shared < min(len(name), 2):
        found["name"] = worded
    return [_candidate(field, value, barcode) for field, value in found.items() if value and field in values]


def _candidate(field: str, value: str, barcode: BarcodeView) -> Candidate:
    # A barcode's own error correction stands in for the sender's check.
    return Candidate(field, value, "barcode", verified=True, boxes=(barcode.box,))


def _dates(cells: list[str], today: date) -> list[date]:
    order = order_of(cells) or "ymd"
    compact = (date_of_field(cell, "ymd", today) for cell in cells if _COMPACT_DATE.fullmatch(cell))
    return [*filter(None, compact), *(day for cell in cells for day in dates_in(cell, order, date.max))]


def _shape(text: str) -> list[bool]:
    return [character.isdigit() for character in text]
