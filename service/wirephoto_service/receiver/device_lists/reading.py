"""From a list's rows to devices: which column is which, and what is wrong with a row."""

import re
import unicodedata
from collections.abc import Iterator

from wirephoto_service.receiver.device_lists.sheets import Cells, Sheet, sheets_in
from wirephoto_service.records.access.device_import import Row
from wirephoto_service.records.access.devices import LABELS, MOST_NUMBERS, checked_labels, whole_number
from wirephoto_service.records.access.names import checked_name
from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.errors import InvalidError

MOST_ROWS = 50_000
# Excel's own last row. A sheet may have empty rows all the way down to it.
_LAST_ROW = 1 << 20

# Each column's headings, as `_heading` spells them. If a file has several, the first named here wins.
_HEADINGS = {
    "name": "device devicename appareil nomappareil name nom",
    "number": "number phonenumber msisdn phone mobilenumber mobile telephone tel phoneno mobileno cellphone "
    "numerotelephone notelephone ntelephone numero portable",
    "agent": "agentid agentcode agentnumber agentno idagent identifiantagent codeagent numeroagent "
    "matricule agent",
    "dealer": "dealer dealername dealerid dealercode distributor distributeur revendeur",
    "region": "region zone",
}
_SMALL_WORDS = ("de", "du", "d", "l", "s")
_EMPTY = ("", "-", "–", "—", "n/a", "#n/a", "null", "\\n")


def rows_in(data: bytes, region: str | None, encoding: str | None = None) -> list[Row]:
    """`region` is the country of numbers in national form. A row that cannot be taken comes as refused."""
    sheets = sheets_in(data, _is_heading, encoding)
    if not sheets:
        raise InvalidError("no_headings", "no row has the headings `number`, and `name` or `agent id`")
    rows: list[Row] = []
    for sheet in sheets:
        for row in _rows_of(sheet, region):
            if len(rows) == MOST_ROWS:
                raise InvalidError("long_list", f"the list is over the limit of {MOST_ROWS} rows; split it")
            rows.append(row)
    return rows


def _rows_of(sheet: Sheet, region: str | None) -> Iterator[Row]:
    columns = _columns(sheet.headings)
    for number, cells in sheet.rows:
        if number > _LAST_ROW:
            raise InvalidError("long_list", f"the list is over the limit of {MOST_ROWS} rows; split it")
        given = {
            column: _text(cells[place]) if place < len(cells) else "" for column, place in columns.items()
        }
        if not any(given.values()) or _heading(given["number"]) == _heading(
            sheet.headings[columns["number"]]
        ):
            continue
        place = f"{sheet.title}!{number}" if sheet.title else str(number)
        name = given.get("name") or given.get("agent", "")
        try:
            if any(map(_text, cells[len(sheet.headings) :])):
                raise InvalidError("extra_cells", "this row has more cells than there are headings")
            labels = checked_labels({label: given[label] for label in LABELS if given.get(label)})
            yield Row(place, checked_name(name), _numbers(given["number"], region), labels)
        except InvalidError as error:
            yield Row(place, name[:100], (), {}).refused(error.code, str(error))


def _is_heading(cells: Cells) -> bool:
    columns = _columns(cells)
    return "number" in columns and ("name" in columns or "agent" in columns)


def _columns(cells: Cells) -> dict[str, int]:
    headings = [_heading(cell) for cell in cells]
    return {
        column: headings.index(found)
        for column, spellings in _HEADINGS.items()
        if (found := next((one for one in spellings.split() if one in headings), None))
    }


def _heading(cell: str) -> str:
    """`N° de téléphone (obligatoire)` becomes `ntelephone`."""
    words = re.findall(r"[a-z0-9]+", re.sub(r"\(.*\)", "", folded(cell[:100])))
    return "".join(word for word in words if word not in _SMALL_WORDS)


def _text(cell: str) -> str:
    """Without the invisible signs that a copy brings, or a spreadsheet's guard against conversion."""
    text = re.sub("[\0\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069]", "", cell).strip()
    if guarded := re.fullmatch(r"""="(.*)"|'([-+=@\d].*?)'?""", text):
        text = guarded[1] or guarded[2] or ""
    return "" if text.lower() in _EMPTY else re.sub(r"[^\S\r\n]+", " ", text)


def _numbers(cell: str, region: str | None) -> tuple[str, ...]:
    if not cell:
        raise InvalidError("no_number", "this row has no phone number")
    if re.fullmatch(r"\d[.,]\d+e\+?\d+", cell, re.IGNORECASE):
        message = f"the spreadsheet has rounded it to {cell}; import the .xlsx, or make the column text"
        raise InvalidError("rounded_number", message)
    # A spreadsheet may have written it as an amount.
    if amount := re.fullmatch(r"(\d{1,3}(?:[,']\d{3})+|\d+)(?:[.,]00?)?", cell):
        cell = re.sub(r"\D", "", amount[1])
    plain = re.sub(r"[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", cell))
    plain = re.sub(r"\d", lambda digit: str(int(digit[0])), plain)
    numbers = tuple(
        dict.fromkeys(whole_number(one, region) for one in re.split(r"[/;,|\r\n]+", plain) if one.strip())
    )
    if not 1 <= len(numbers) <= MOST_NUMBERS:
        raise InvalidError("number_limit", f"a device has from 1 to {MOST_NUMBERS} numbers")
    return numbers
