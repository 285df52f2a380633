"""Pictures' records as CSV that a spreadsheet opens safely."""

import csv
import io
import re
from collections.abc import Iterable

from wirephoto_service.records.reviews.views import PictureSummary

COLUMNS = (
    *("id", "status", "mode", "complete", "device", "reference"),
    *("name", "number", "birth_date", "expiry_date", "confirmed"),
    *("received_at", "deadline", "decided_at", "decided_by", "reasons", "note", "sms_received", "sms_lost"),
)
# Without the byte-order mark, Excel garbles every accent.
HEADER = "\ufeff" + ",".join(COLUMNS) + "\r\n"

# A spreadsheet set to another separator, as French ones are, starts a cell in the middle of ours.
_FORMULA = re.compile(r"""(^|[;,\t\r\n])(?=[\s"\ufeff\u200b]*[=+\-@＝＋－＠])""")


def harmless(text: str) -> str:
    """An apostrophe wherever a cell could begin with a formula."""
    return _FORMULA.sub(r"\1'", text)


def rows(pictures: Iterable[PictureSummary]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    for picture in pictures:
        shown = picture.model_dump(mode="json")
        decision = shown["decision"] or {}
        cells = (
            shown
            | shown["fields"]
            | {
                "decided_at": decision.get("at"),
                "decided_by": decision.get("by"),
                "reasons": " ".join(decision.get("reasons", ())),
                "note": decision.get("note"),
                "sms_received": picture.sms.received,
                "sms_lost": picture.sms.lost,
            }
        )
        writer.writerow("" if cells[name] is None else harmless(str(cells[name])) for name in COLUMNS)
    return text.getvalue()
