"""From a CSV or Excel file to the document numbers that it lists."""

import re
from collections.abc import Iterator
from itertools import chain

from wirephoto_service.desk.suggestions.candidates import bare
from wirephoto_service.receiver.device_lists.sheets import Cells, Sheet, sheets_in
from wirephoto_service.records.errors import InvalidError

MOST_NUMBERS = 200_000

_LONGEST = 40
# If a file has several, the first named here wins.
_HEADINGS = ("documentnumber", "idnumber", "numerodepiece", "numerodelapiece", "number", "numero", "id")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)


def numbers_in(data: bytes, encoding: str | None) -> list[str]:
    """Under a heading, or in a file of one column. One bad row refuses the file, so that none is missed."""
    if sheets := sheets_in(data, lambda cells: _column(cells) is not None, encoding):
        cells = chain.from_iterable(map(_under_heading, sheets))
    else:
        cells = chain.from_iterable(map(_lone_column, sheets_in(data, any, encoding)))
    numbers: list[str] = []
    for row, text in cells:
        if not bare(text):
            continue
        if _ROUNDED.fullmatch(text.strip()):
            raise _refused(
                f"row {row} has {text.strip()}: a spreadsheet has rounded it; format the column as text"
            )
        if len(bare(text)) > _LONGEST or not any(map(str.isdigit, text)):
            raise _refused(
                f"row {row} is no document number: it needs a digit, and at most {_LONGEST} characters"
            )
        if len(numbers) == MOST_NUMBERS:
            raise InvalidError("long_list", f"the list is over the limit of {MOST_NUMBERS} numbers; split it")
        numbers.append(text)
    if not numbers:
        raise _refused("the file lists no number")
    return numbers


def _column(cells: Cells) -> int | None:
    headings = [bare(cell) for cell in cells]
    return next((headings.index(name) for name in _HEADINGS if name in headings), None)


def _under_heading(sheet: Sheet) -> Iterator[tuple[int, str]]:
    column = _column(sheet.headings) or 0
    return ((row, cells[column]) for row, cells in sheet.rows if column < len(cells))


def _lone_column(sheet: Sheet) -> Iterator[tuple[int, str]]:
    # The row that was taken for headings is the first number, unless it has no digit.
    first = [(1, sheet.headings)] if any(map(str.isdigit, "".join(sheet.headings))) else []
    for row, cells in chain(first, sheet.rows):
        filled = [cell for cell in cells if cell.strip()]
        if len(filled) > 1:
            raise _refused("the file has several columns: head the one with the numbers `number`")
        yield row, "".join(filled)


def _refused(message: str) -> InvalidError:
    return InvalidError("bad_list", message)
