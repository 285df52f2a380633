import io
from datetime import date

import openpyxl

from wirephoto_service.desk import workbook

TEXTS = [
    "007",
    "89221010000012345678",
    "=1+1",
    "1e5",
    "12/03",
    " é ",
    "<r><t>x</t></r>",
    "http://example.org",
]


def sheets(service, **query):
    answer = service.client.get("/v1/pictures.xlsx", params=query).raise_for_status()
    return openpyxl.load_workbook(io.BytesIO(answer.content)).worksheets


def test_text_stays_text_and_dates_are_dates(service, store):
    for text in TEXTS:
        store(reference=text, device="north", design="velmara", number="000123456")
    store(device="south")
    (sheet,) = sheets(service, device="north", order="deadline")
    columns = {column[0].value: column[1:] for column in sheet.columns}
    assert [(cell.value, cell.data_type) for cell in columns["reference"]] == [(text, "s") for text in TEXTS]
    first = {name: cells[0].value for name, cells in columns.items()}
    assert (first["number"], first["surname"], first["sms_received"]) == ("000123456", "Okafor", 10)
    assert first["birth_date"].date() == date(1985, 3, 12)
    assert service.client.get("/v1/audit").json()["items"][0]["action"] == "pictures.exported"


def test_rows_that_one_sheet_cannot_hold_go_on_in_the_next(service, store, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_IN_A_SHEET", 2)
    cards = [store() for _ in range(3)]
    ids = [[cell.value for cell in sheet["A"]] for sheet in sheets(service, order="deadline")]
    assert ids == [["id", *cards[:2]], ["id", cards[2]]]
