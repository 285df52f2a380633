"""Records as an .xlsx file, in which text stays text: no zero is dropped and no formula runs."""

import tempfile
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import IO

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from wirephoto_service.desk.spreadsheet import PICTURE_COLUMNS, cells_of
from wirephoto_service.records.reviews.views import PictureSummary

MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ROWS_IN_A_SHEET = 1_048_575

# A spreadsheet's calendar starts in 1900, and is a day out until its March.
_FIRST_DAY = date(1900, 3, 1)
_WIDTH = 21


def write_workbook(
    pictures: Iterable[PictureSummary],
    file: IO[bytes],
    columns: Sequence[str] = PICTURE_COLUMNS,
    title: str = "Pictures",
) -> None:
    """Rows pass through a private folder and not through memory, however many there are."""
    with tempfile.TemporaryDirectory() as folder:
        book = Workbook(file, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        text = book.add_format({"num_format": "@"})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        moment = book.add_format({"num_format": 'yyyy-mm-dd hh:mm:ss "UTC"'})
        sheet = _new_sheet(book, title, columns)
        for count, picture in enumerate(pictures):
            row = count % ROWS_IN_A_SHEET + 1
            if count and row == 1:
                sheet = _new_sheet(book, title, columns)
            for column, value in enumerate(cells_of(picture, columns)):
                if isinstance(value, datetime):
                    sheet.write_datetime(row, column, value.replace(tzinfo=None), moment)
                elif isinstance(value, date) and value >= _FIRST_DAY:
                    sheet.write_datetime(row, column, value, day)
                elif isinstance(value, bool | int):
                    sheet.write(row, column, value)
                elif value:
                    sheet.write_string(row, column, str(value), text)
        book.close()


def _new_sheet(book: Workbook, title: str, columns: Sequence[str]) -> Worksheet:
    sheet = book.add_worksheet(f"{title} {len(book.worksheets()) + 1}".removesuffix(" 1"))
    sheet.set_column(0, len(columns) - 1, _WIDTH)
    sheet.freeze_panes(1, 0)
    sheet.write_row(0, 0, columns, book.add_format({"bold": True}))
    return sheet
