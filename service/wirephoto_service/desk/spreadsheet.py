"""Records as CSV that a spreadsheet opens safely."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence

from pydantic_core import to_jsonable_python

from wirephoto_service.records.reviews.views import CaseSummary, PictureSummary

PICTURE_COLUMNS = (
    *("id", "status", "mode", "complete", "device", "reference"),
    *("name", "number", "birth_date", "expiry_date", "confirmed"),
    *("received_at", "deadline", "decided_at", "decided_by", "reasons", "note", "sms_received", "sms_lost"),
    *("case", "part", "agent", "design", "document_type", "surname", "given_names", "other_fields"),
    *("revision", "overridden", "override_reason", "overturn_reason"),
)
CASE_COLUMNS = (
    *(name for name in PICTURE_COLUMNS if name != "part"),
    *("parts", "msisdn", "iccid", "other_details", "sms_paid"),
)

# A spreadsheet set to another separator, as French ones are, starts a cell in the middle of ours.
_FORMULA = re.compile(r"""(^|[;,\t\r\n])(?=[\s"\ufeff\u200b]*[=+\-@＝＋－＠])""")


def harmless(text: str) -> str:
    """An apostrophe wherever a cell could begin with a formula."""
    return _FORMULA.sub(r"\1'", text)


def header(columns: Sequence[str]) -> str:
    # Without the byte-order mark, Excel garbles every accent.
    return "\ufeff" + ",".join(columns) + "\r\n"


def cells_of(picture: PictureSummary, columns: Sequence[str]) -> list[object]:
    cells: dict[str, object] = dict(picture) | dict(picture.fields)
    cells |= {"sms_received": picture.sms.received, "sms_lost": picture.sms.lost}
    if other := picture.fields.other:
        cells["other_fields"] = json.dumps(other, ensure_ascii=False)
    if decision := picture.decision:
        cells |= dict(decision) | {"decided_at": decision.at, "decided_by": decision.by}
        cells["reasons"] = " ".join(decision.reasons)
        if override := decision.override:
            cells |= {"overridden": " ".join(override.stops), "override_reason": override.reason}
    if isinstance(picture, CaseSummary):
        details = dict(picture.details)
        cells |= {name: details.pop(name, None) for name in ("msisdn", "iccid")}
        cells["parts"] = " ".join(dict.fromkeys(filter(None, picture.parts)))
        cells["other_details"] = json.dumps(details, ensure_ascii=False) if details else None
    return [cells.get(name) for name in columns]


def rows(pictures: Iterable[PictureSummary], columns: Sequence[str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    for picture in pictures:
        cells = to_jsonable_python(cells_of(picture, columns))
        writer.writerow("" if cell is None else harmless(str(cell)) for cell in cells)
    return text.getvalue()
