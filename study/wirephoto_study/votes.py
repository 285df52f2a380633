"""The votes' CSV file: written plainly, and read in whatever form a spreadsheet has left it."""

import codecs
import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from wirephoto_study.errors import StudyError

BEST_SCORE = 3
COLUMNS = ("observer", "picture", "left", "right", "score")

_HEADER = ",".join(COLUMNS)
_LARGEST_FILE = 50_000_000
"""About a million votes."""
_DELIMITERS = ",;\t|"
_LINES_ABOVE_HEADER = 50
_FORMULA = re.compile(r"'*[=+\-@]")
"""A spreadsheet would run a cell that starts so. An apostrophe in front keeps it text."""
_SCORE = re.compile(r"([+-]?) ?0*(\d)(?:[.,]0*)?(?:[eE][+-]?0+)?")
_DASHES = str.maketrans("−–—‐‑", "-----")
_AS_LATIN = {0xDC00 + byte: byte for byte in range(128, 256)}
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f]+")
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Vote(NamedTuple):
    observer: str
    picture: str
    left: str
    right: str
    score: int
    """Positive where the right is preferred."""


def check_appendable(path: Path) -> None:
    """Rows of ours after those of a spreadsheet's own form would make a file that nothing reads."""
    if not path.exists():
        return
    data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    if data and (data.splitlines()[0] != _HEADER.encode() or data.decode(errors="replace").encode() != data):
        raise StudyError(
            f"{path} has been saved in another form, so votes cannot be added: "
            "rename it, and give `study report` both files"
        )


def append_vote(path: Path, vote: Vote) -> None:
    check_appendable(path)
    row = io.StringIO()
    names = ["'" + name if _FORMULA.match(name) else name for name in vote[:4]]
    csv.writer(row, lineterminator="\n").writerow([*names, vote.score])
    with path.open("a+b") as file:
        file.seek(max(file.tell() - len(_HEADER), 0))
        ending = file.read().removeprefix(codecs.BOM_UTF8)
        lead = f"{_HEADER}\n" if not ending else "" if ending.endswith(b"\n") else "\n"
        file.write((lead + row.getvalue()).encode())
        file.flush()
        os.fsync(file.fileno())


def read_votes(paths: Sequence[Path]) -> tuple[list[Vote], list[str]]:
    """The votes of all the files, and warnings of what had to be assumed or passed over."""
    warnings: list[str] = []
    files = {path.resolve(): path for path in paths}.values()
    votes = [vote for path in files for vote in _parse(_text(path, warnings), path, warnings)]
    if not votes:
        raise StudyError(f"there are no votes in {', '.join(map(str, paths))}")
    return _with_one_spelling(votes, warnings), warnings


def _text(path: Path, warnings: list[str]) -> str:
    with path.open("rb") as file:
        data = file.read(_LARGEST_FILE + 1)
    if len(data) > _LARGEST_FILE:
        raise StudyError(f"{path} is larger than {_LARGEST_FILE // 10**6} MB")
    if data.startswith(_WORKBOOKS):
        raise StudyError(f"{path} is a workbook: save it as CSV")
    encoding = next((name for bom, name in _BOMS.items() if data.startswith(bom)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Only names can be affected, and taking the odd bytes as Latin-1 keeps different ones different.
        warnings.append(f"{path} is not UTF-8, so accents in names may be wrong: save it as CSV UTF-8.")
        text = data.decode(errors="surrogateescape").translate(_AS_LATIN)
    return text.replace("\ufeff", "").rstrip("\0\x1a")


def _parse(text: str, path: Path, warnings: list[str]) -> Iterator[Vote]:
    lines = list(io.StringIO(text, newline=""))
    start, delimiter, header = _find_header(lines, path)
    rows = csv.reader(lines[start + 1 :], delimiter=delimiter, skipinitialspace=True)
    try:
        for row in rows:
            place = f"{path}, line {start + 1 + rows.line_num}"
            cells = [_clean(cell) for cell in row]
            if not any(cells) or [cell.casefold() for cell in cells] == header:
                continue
            if any(cells[len(header) :]):
                raise StudyError(f"{place} has more cells than the header: put quotes round a name")
            by_column = dict(zip(header, cells, strict=False))
            observer, picture, left, right, score = (by_column.get(column, "") for column in COLUMNS)
            if not (picture or left or right):
                warnings.append(f"{place} is not a vote, and is left out.")
            elif missing := [column for column in COLUMNS[:4] if not by_column.get(column)]:
                raise StudyError(f"{place} has no {missing[0]}")
            elif not score:
                warnings.append(f"{place} has no score, and is left out.")
            else:
                yield Vote(observer, picture, left, right, _score(score, place))
    except csv.Error as error:
        raise StudyError(f"{path}, line {start + 1 + rows.line_num} is not CSV: {error}") from error


def _find_header(lines: Sequence[str], path: Path) -> tuple[int, str, list[str]]:
    """The header's line, its delimiter and its columns. Titles may stand above it."""
    missing = list(COLUMNS)
    for number, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for delimiter in _DELIMITERS:
            header = [_clean(cell.strip().strip('"')).casefold() for cell in line.split(delimiter)]
            missing = min(missing, [column for column in COLUMNS if column not in header], key=len)
            if not missing:
                if twice := [column for column in COLUMNS if header.count(column) > 1]:
                    raise StudyError(f"{path} has two columns called {twice[0]}")
                return number, delimiter, header
    raise StudyError(f"{path} has no column {missing[0]}: its header must name {_HEADER}")


def _clean(cell: str) -> str:
    cell = _BLANKS.sub(" ", unicodedata.normalize("NFC", cell).replace("\u200b", "")).strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _score(cell: str, place: str) -> int:
    plain = unicodedata.normalize("NFKC", cell).translate(_DASHES).lstrip("'=")
    if plain.startswith("(") and plain.endswith(")"):  # an accountant's negative number
        plain = "-" + plain[1:-1]
    match = _SCORE.fullmatch(plain)
    if not match or int(match[2]) > BEST_SCORE:
        raise StudyError(f"{place}: the score {cell[:40]!r} is not a whole number from -3 to +3")
    return int(match[1] + match[2])


def _with_one_spelling(votes: Sequence[Vote], warnings: list[str]) -> list[Vote]:
    """Spreadsheets and keyboards add capitals and full stops, which must not make two names of one."""
    first: dict[tuple[str, str], str] = {}

    def spelling(kind: str, name: str) -> str:
        usual = first.setdefault((kind, unicodedata.normalize("NFKC", name).casefold().rstrip(".")), name)
        if usual != name and (warning := f"The {kind} {name} is taken to be {usual}.") not in warnings:
            warnings.append(warning)
        return usual

    return [
        Vote(
            spelling("observer", vote.observer),
            spelling("picture", vote.picture),
            spelling("condition", vote.left),
            spelling("condition", vote.right),
            vote.score,
        )
        for vote in votes
    ]
