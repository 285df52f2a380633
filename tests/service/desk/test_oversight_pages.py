"""What a supervisor and an administrator watch over: exports, rates, numbers and alerts."""

import resource
from datetime import timedelta

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.service.desk.browser import PHONE, assert_usable, shown, type_in
from tests.service.running import eventually
from wirephoto.wire.frames import Kind
from wirephoto.wire.transfer import Transfer
from wirephoto_service.records.pictures.tables import pictures

OLD, NEW = "+254712345678", "+254798765432"
SIM = "08922101000001234567"


@pytest.fixture
def service(serve):
    return serve(role="receiver", retention_days=10)


def test_the_export_follows_the_filter_and_rates_follow_decisions(open_page, service, store, tmp_path):
    service.client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()
    override = {"stops": ["expired"], "reason": "renewal shown"}
    for card, decision in (
        (
            store(reference=SIM, design="velmara", expiry="05.11.2021"),
            {"outcome": "approved", "override": override},
        ),
        (store(design="velmara"), {"outcome": "retake", "reasons": ["glare"]}),
    ):
        service.client.post(f"/v1/cases/{card}/decision", json=decision).raise_for_status()
    page = open_page("/desk", "sara", "supervisor")

    page.get_by_label("Status").select_option("approved")
    with page.expect_download() as download:
        page.get_by_role("link", name="Export to Excel").click()
    download.value.save_as(tmp_path / "export.xlsx")
    heading, *rows = openpyxl.load_workbook(tmp_path / "export.xlsx").active.values
    assert [row[heading.index("reference")] for row in rows] == [SIM]

    page.get_by_role("link", name="Figures").click()
    for by, name in (("reviewer", "key/settings"), ("device", "kiosk-7"), ("design", "velmara")):
        page.get_by_label("By", exact=True).select_option(by)
        expect(page.locator(".rates td")).to_have_text(
            [name, "2", "50% (1)", "50% (1)", "100% (1)", "0", "11"]
        )
    assert_usable(page)


def test_a_new_sim_is_announced_and_added_to_its_device(open_page, service):
    key = service.enrol("kiosk-7", OLD)
    service.deliver(NEW, Transfer.pack(Kind.CARD, bytes(700), 140, key).sms([0, 1], key))
    eventually(lambda: service.client.get("/v1/unknown-numbers").json()["items"][0]["device"])
    page = open_page("/desk", "ada", "administrator", screen=PHONE)

    page.locator(".alerts").get_by_role("link", name="Show").click()
    expect(page.locator(".unknown td")).to_contain_text([NEW, "2", "kiosk-7"])
    page.get_by_role("button", name="Add to this device").click()

    expect(page.locator(".number bdi")).to_have_text([OLD, NEW])
    expect(page.locator(".unknown")).to_be_hidden()
    assert_usable(page)
    expect(page.get_by_role("button", name="Remove").first).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Remove").first.click()
    page.locator("dialog").get_by_role("button", name="Remove").click()
    expect(page.locator(".number bdi")).to_have_text([NEW])


def test_an_administrator_is_told_that_nothing_is_encrypted(open_page):
    page = open_page("/desk", "ada", "administrator")
    expect(page.locator(".alerts")).to_contain_text("not encrypted")


def test_a_coming_erasure_and_a_full_disk_are_told(open_page, service, store, tmp_path):
    card, database = store(), service.context.records.database
    with database.writing() as connection:
        connection.execute(pictures.update().values(received_at=database.now() - timedelta(days=8)))
    store(number="ZZ9991110")
    page = open_page("/desk", "amina")
    expect(page.locator(".alerts")).to_contain_text("will soon be erased: 1.")
    expect(shown(page, card).locator(".warnings")).to_contain_text("It will be erased on")

    # No file of this process may grow, so SQLite's log cannot.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(
        resource.RLIMIT_FSIZE, ((tmp_path / "data" / "records.db-wal").stat().st_size, limits[1])
    )
    try:
        type_in(page, "a", "Enter")
        expect(page.locator(".verdict")).to_contain_text("The server’s disk is full.")
        page.reload()
        expect(page.locator(".alerts")).to_contain_text("The server’s disk is full.")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    expect(page.locator(".alerts")).to_be_hidden()
    type_in(shown(page), "a", "Enter")
    assert eventually(lambda: service.picture(card)["decision"])["outcome"] == "approved"
