"""Importing devices from a list."""

import io
import json
import zipfile
from datetime import timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirephoto_service.cli import run
from wirephoto_service.receiver.device_lists import reading
from wirephoto_service.receiver.device_lists.reading import rows_in
from wirephoto_service.records.access.device_import import import_devices
from wirephoto_service.records.errors import InvalidError

LIST = """name,number,agent id,dealer,region
kisumu-1,+254712345678,0412,"Côte d'Or, Ltd",Nyanza
Thiès 2,+221771234567,,Dakar Mobile,
"""
READ = [
    ("kisumu-1", ("+254712345678",), {"agent": "0412", "dealer": "Côte d'Or, Ltd", "region": "Nyanza"}),
    ("Thiès 2", ("+221771234567",), {"dealer": "Dakar Mobile"}),
]
FRENCH = """sep=;
Agents au 3 mars;;;;;

Région;N° de téléphone (obligatoire);Nom de l'appareil;Notes;Identifiant de l’agent;Distributeur;
Nyanza;0712\u00a0345\u00a0678; kisumu-1 ;"a; b
c";="0412";Côte d'Or, Ltd;
;;;;;
Région;N° de téléphone (obligatoire);Nom de l'appareil;Notes;Identifiant de l’agent;Distributeur;
-;221771234567,00;Thiès 2;;N/A;Dakar Mobile
"""


def read(data, **options):
    return [(row.name, row.numbers, row.labels) for row in rows_in(data, "KE", **options)]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["How to fill this in"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "old" else "visible"
        for row in rows:
            sheet.append(row)
        sheet["C2"].number_format = "0000"
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("text", [LIST, FRENCH, FRENCH.replace(";", "\t")], ids=["plain", "french", "tabs"])
def test_a_list_is_read_however_it_was_saved(text, line_end, encoding):
    assert read(text.replace("\n", line_end).encode(encoding)) == READ


def test_a_workbook_s_numbers_keep_their_digits_and_every_shown_sheet_counts():
    headings = ["Device", "MSISDN", "Agent code", "Dealer", "Region"]
    data = workbook(
        Kenya=[headings, ["kisumu-1", 712345678, 412, "Côte d'Or, Ltd", "Nyanza"]],
        old=[headings, ["gone", 254700000000]],
        Senegal=[["Senegal"], headings, [], ["Thiès 2", 2.21771234567e11, None, "Dakar Mobile"]],
    )
    assert read(data) == READ
    assert [row.row for row in rows_in(data, "KE")] == ["Kenya!2", "Senegal!4"]


def test_an_agent_s_id_names_a_device_that_has_no_name_and_a_cell_may_hold_two_numbers():
    data = "Agent ID,Phone\nA-1,\u202a+254 712 345678\u202c / ٠٧٩٨٧٦٥٤٣٢\n".encode()
    assert read(data) == [("A-1", ("+254712345678", "+254798765432"), {"agent": "A-1"})]


def test_another_code_page_is_refused_until_it_is_named():
    data = "name,number\nКиїв,+380501234567\n".encode("cp1251")
    with pytest.raises(InvalidError, match="line 2 is neither UTF-8 nor Western"):
        read(data)
    assert read(data, encoding="cp1251")[0][0] == "Київ"


def swollen():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("sheet.xml", "")
        archive.filelist[0].file_size = 1 << 30
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no row has the headings"),
        (b"kisumu-1,+254712345678\n", "no row has the headings"),
        (LIST.encode("mac_roman"), "neither UTF-8 nor Western"),
        (b'name,number,dealer\na,+254712345678,"Big\nb,+254798765432,Small\n', "quotation mark"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old format"),
        (b"PK\x03\x04 and no more", "no Excel workbook"),
        (swollen(), "unpacks to more than the limit"),
        (b"name,number\n" + b"a,+254712345678\n" * 4, "limit of 3 rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(data, cause, monkeypatch):
    monkeypatch.setattr(reading, "MOST_ROWS", 3)
    with pytest.raises(InvalidError, match=cause):
        read(data)


@given(st.binary(max_size=60) | st.text('a1+,;"=\n\r\0 ./é', max_size=40).map(str.encode))
def test_no_rows_crash_the_reader(rest):
    try:
        rows = rows_in(b"name,number,dealer\n" + rest, "KE")
    except InvalidError:
        return
    assert all(row.reason or (row.name and row.numbers) for row in rows)


def test_each_row_has_its_outcome_and_a_second_import_changes_nothing(records):
    devices = records.devices
    for name, number in {"Old": "01", "moved": "02", "stolen": "03", "same": "04"}.items():
        devices.add(name, f"+2547000000{number}", "key", actor="test", dealer="First", region="Coast")
    devices.revoke("stolen", actor="test")
    lines = {
        "new,0700000010 / 0700000011,Second": "enrolled",
        "twin,0700000001,": "enrolled",
        "old,0700000001,Second": "changed",
        "same,0700000004,": "unchanged",
        "NEW,0700000012,": "repeated",
        "moved,0700000013,": "other_number",
        "stolen,0700000003,": "revoked",
        "short,+2547,": "bad_number",
        "rounded,2.54700E+11,": "rounded_number",
        "Total,,": "no_number",
        "a/b,0700000014,": "bad_name",
        f"long,0700000015,{'x' * 65}": "bad_label",
        "comma,0700000016,Phones, Ltd": "extra_cells",
    }
    rows = rows_in("\n".join(["name,number,dealer", *lines]).encode(), "KE")

    def imported(**options):
        return import_devices(records.database, records.audit, rows, actor="ada", **options)

    def stored():
        return devices.all(), records.audit.page(limit=99)

    before = stored()
    plan = imported(dry_run=True)
    assert stored() == before
    done = imported()
    for outcome in (plan, done):
        assert [row.code or row.outcome for row in outcome] == list(lines.values())
        assert [row.shares_number_with for row in outcome[:3]] == [(), ("Old",), ("twin",)]
    assert not any(row.key for row in plan)
    assert {row.name: row.key for row in done if row.key} == {
        name: devices.named(name).key for name in ("new", "twin")
    }
    assert devices.named("new").numbers == ("+254700000010", "+254700000011")
    assert devices.named("Old").labels == {"agent": "", "dealer": "Second", "region": "Coast"}
    assert [entry.subject for entry in records.audit.page(limit=9, actor="ada")] == ["Old", "twin", "new"]

    after = stored()
    assert [row.outcome for row in imported()[:4]] == ["unchanged"] * 4
    assert stored() == after

    devices.note_heard({("new", done[0].key): records.database.now()})
    again = imported(new_keys=timedelta(hours=1))
    assert [row.outcome for row in again[:2]] == ["unchanged", "new_key"]
    assert devices.named("twin").keys_at(records.database.now()) == (again[1].key, done[1].key)
    assert records.audit.verify().breaks == []


@pytest.mark.slow
def test_the_command_prints_codes_once_and_never_over_earlier_ones(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WIREPHOTO_CENTRE_NUMBER", "40404")
    (tmp_path / "list.csv").write_text(LIST + "<b>,+33612345678\nshort,+2547\n", encoding="utf-8")

    def imported(*options):
        return run(["device", "import", "list.csv", *options]), *capsys.readouterr()

    assert "give --codes FILE" in imported()[2]
    assert "No such file" in imported("--codes", "nowhere/codes.html")[2]
    assert "nothing is changed: 3 enrolled, 1 refused" in imported("--dry-run")[2]
    status, printed, told = imported("--codes", "codes.html", "--json")
    assert (status, "row 5, 'short': give the whole phone number" in told) == (1, True)
    page = (tmp_path / "codes.html").read_text(encoding="utf-8")
    assert (page.count("<img"), "<b>" in page, "&lt;b&gt;" in page) == (3, False, True)
    assert (tmp_path / "codes.html").stat().st_mode & 0o777 == 0o600
    assert [bool(row["key"]) for row in json.loads(printed)] == [True, True, True, False]

    assert "exists" in imported("--codes", "codes.html")[2]
    assert imported("--codes", "more.html")[2].endswith("1 refused, 3 unchanged\n")
    assert not (tmp_path / "more.html").exists()
    assert run(["device", "list", "--json"]) == 0
    assert "wpk1_" not in capsys.readouterr().out
