"""From a CSV or Excel file, as people really save them, to rows of text."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from wirephoto_service.records.errors import InvalidError

LARGEST_LIST = 20 << 20
_LARGEST_UNPACKED = 200 << 20
_MOST_COLUMNS = 200
# Titles and notes may stand above the headings.
_ROWS_ABOVE_HEADINGS = 30
_SEPARATORS = ",;\t|"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_END = "\ufeffend"
_SAVE_AS = "save it as .xlsx or CSV"

Cells = list[str]
IsHeading = Callable[[Cells], bool]


@dataclass(frozen=True)
class Sheet:
    title: str
    """Empty unless the file has several."""
    headings: Cells
    rows: Iterator[tuple[int, Cells]]
    """Those below the headings, each with its number as a spreadsheet shows it."""


def sheets_in(data: bytes, is_heading: IsHeading, encoding: str | None = None) -> list[Sheet]:
    """Those that have a row of headings. `encoding` is for text that is neither Unicode nor Western."""
    if len(data) > LARGEST_LIST:
        raise _unreadable(f"the file is over the limit of {LARGEST_LIST >> 20} MB")
    if data.startswith(_OLD_EXCEL):
        raise _unreadable(f"this workbook is in Excel's old format, or has a password; {_SAVE_AS}")
    if data.startswith(b"PK\x03\x04"):
        found = [_below_headings(title, rows, is_heading) for title, rows in _workbook(data)]
        return [sheet for sheet in found if sheet]
    text = _decoded(data, encoding)
    # The right separator is the one under which a row of headings appears.
    for separator in sorted(_SEPARATORS, key=text[:5000].count, reverse=True):
        if sheet := _below_headings("", _csv_rows(text, separator), is_heading):
            return [sheet]
    return []


def _below_headings(title: str, rows: Iterator[Cells], is_heading: IsHeading) -> Sheet | None:
    numbered = enumerate(rows, 1)
    for _, cells in islice(numbered, _ROWS_ABOVE_HEADINGS):
        if is_heading(cells):
            return Sheet(title, cells, numbered)
    return None


def _decoded(data: bytes, encoding: str | None) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif not encoding and data[:2000].count(0) > len(data[:2000]) // 4:
        encoding = "utf-16-be" if data[:2000:2].count(0) > data[1:2000:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8").replace("\ufeff", "").rstrip("\x1a\0")
    except LookupError:
        raise _unreadable(f"there is no encoding named {encoding}") from None
    except UnicodeError:
        if encoding:
            raise _unreadable(f"the file is not in {encoding}") from None
    # Excel's plain CSV is in the machine's code page. Under a wrong one, names would be garbled for good.
    text = data.decode("cp1252", errors="replace")
    if odd := re.search(r"[^\x00-\x7f\s]{4}|Ã[©¨§ª«®´]|\w[\ufffdŽ‚ƒ„†‡ˆ‰‹•˜™›Š]|[\ufffdŽƒ‚]\w", text):
        line = text.count("\n", 0, odd.start()) + 1
        raise _unreadable(
            f"line {line} is neither UTF-8 nor Western text; save the file as CSV UTF-8, or as .xlsx"
        )
    return text


def _csv_rows(text: str, separator: str) -> Iterator[Cells]:
    # A quotation mark that is never closed would swallow the rest of the file, and this last line with it.
    lines = chain(io.StringIO(text, newline=""), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    with suppress(csv.Error):
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield cells
            line = reader.line_num + 1
    raise _unreadable(f"a quotation mark in the row at line {line} is never closed")


def _workbook(data: bytes) -> list[tuple[str, Iterator[Cells]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > _LARGEST_UNPACKED:
            raise _unreadable(f"the workbook unpacks to more than the limit of {_LARGEST_UNPACKED >> 20} MB")
        # It warns of styles and extensions that it passes over.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InvalidError:
        raise
    except Exception as error:  # A damaged file can fail in any of openpyxl's parsers.
        raise _unreadable(f"this file is no Excel workbook, or is damaged; {_SAVE_AS}") from error
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [(sheet.title if len(shown) > 1 else "", _sheet_rows(sheet)) for sheet in shown]


def _sheet_rows(sheet: Any) -> Iterator[Cells]:
    # Some programs write a wrong size for the sheet.
    sheet.reset_dimensions()
    try:
        for row in sheet.iter_rows():
            yield [_shown(cell) for cell in row[:_MOST_COLUMNS]]
    except Exception as error:
        raise _unreadable(f"the sheet {sheet.title} is damaged; {_SAVE_AS}") from error


def _shown(cell: Any) -> str:
    """Excel keeps a phone number or an id as a number, and its leading zeros only in the cell's format."""
    if isinstance(cell.value, int | float) and cell.value == int(cell.value):
        return str(int(cell.value)).zfill(len(cell.number_format) if set(cell.number_format) == {"0"} else 0)
    return "" if cell.value is None else str(cell.value)


def _unreadable(message: str) -> InvalidError:
    return InvalidError("bad_list", message)
