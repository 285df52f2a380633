"""The administrator's screens."""

import io

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import expect

from tests.service.desk.browser import assert_usable, type_in
from wirephoto_gateway import Sms
from wirephoto_phone.enrolment import Enrolment
from wirephoto_service.records.designs.signing import fingerprint

PHONE = "+254712345678"


@pytest.fixture
def service(serve):
    return serve(role="receiver", workers=0, centre_number="+254700000000")


def test_an_older_tab_undoes_nobody_s_changes(open_page, service, visitor):
    client = service.client
    page = open_page("/desk#/rules", "ada", "administrator")
    page.get_by_label("Minimum age").fill("16")
    page.get_by_label("Other required fields").fill("Personal number; place of birth, Tribe code")
    theirs = {"expired": False, "minimum_age": 21, "required": ["name", "number", "sex"]}
    client.patch("/v1/rules", json=theirs).raise_for_status()

    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Nothing was saved")).to_contain_text(
        "An expired card, Minimum age, Required fields"
    )
    assert client.get("/v1/rules").json().items() >= theirs.items()
    expect(page.get_by_label("An expired card")).not_to_be_checked()
    expect(page.get_by_label("Minimum age")).to_have_value("16")
    assert_usable(page)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("The rules are saved.")).to_be_visible()
    saved = client.get("/v1/rules").json()
    assert (saved["expired"], saved["minimum_age"]) == (False, 16)
    assert saved["required"] == ["name", "number", "sex", "personal_number", "birth_place", "Tribe code"]

    visitor("bruno")
    page.get_by_role("link", name="Users").click()
    page.get_by_role("row", name="bruno").get_by_role("button", name="Edit").click()
    client.patch("/v1/users/bruno", json={"role": "supervisor"}).raise_for_status()
    page.get_by_label("New password").fill("plinth marmot velvet")
    type_in(page, "Enter")
    expect(page.locator("dialog")).to_have_count(0)
    assert client.get("/v1/users").json()["items"][1]["role"] == "supervisor"

    page.get_by_role("link", name="Audit trail").click()
    page.get_by_label("Who").fill("Ada")
    page.get_by_label("Action").select_option(label="Changed the rules")
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody")).to_contain_text("Minimum age: 21 → 16")
    page.get_by_label("Action").select_option(label="Users: all")
    expect(page.locator("tbody td:nth-child(3)")).to_have_text(["Changed a user", "Signed in"])
    groups = page.locator("optgroup").evaluate_all(
        "groups => groups.filter(g => g.children.length).map(g => g.label)"
    )
    assert set(groups) >= {"Users", "API keys", "Devices", "Webhooks", "Designs"}


def test_parked_sms_webhooks_and_enrolment_say_what_they_should(open_page, service):
    outbox = service.context.outbox
    for transfer in ("aaaaaaaa11:reply", "aaaaaaaa11:reply", "bbbbbbbb22", "cccccccc33"):
        service.call(outbox.put("gone", transfer, [Sms(PHONE, "text")]))
        while isinstance(lease := service.call(outbox.claim("gone", rate=1e6, seconds=600)), float):
            pass
        service.call(outbox.park(lease, "no credit"))
    page = open_page("/desk#/gateways", "ada", "administrator")
    page.get_by_role("row", name="aaaaaaaa").first.get_by_role("button", name="Retry its transfer").click()
    expect(page.locator(".parked code")).to_have_text(["cccccccc", "bbbbbbbb"])
    page.get_by_role("button", name="Retry all").click()
    expect(page.locator(".parked code")).to_have_count(0)
    assert service.call(outbox.health("gone")).queued == 4

    service.client.post("/v1/webhooks", json={"url": f"{service.url}/hook"}).raise_for_status()
    page.get_by_role("link", name="Webhooks").click()
    page.get_by_role("button", name="Add a webhook").click()
    type_in(page, f"{service.url}/hook", "Enter")
    expect(page.locator("dialog")).to_contain_text("would get each event twice")
    assert len(service.client.get("/v1/webhooks").json()["items"]) == 1
    type_in(page, "Enter")
    expect(page.get_by_text("Added more than once")).to_have_count(2)
    type_in(page, "Escape")

    page.get_by_role("link", name="Devices").click()
    page.get_by_role("button", name="Enrol a device").click()
    type_in(page, "kiosk-7", "Tab", PHONE, "Enter")
    expect(page.locator(".enrolment")).to_contain_text("This server does not offer the app.")
    expect(page.get_by_role("link", name="Open the app")).to_have_count(0)


def test_a_list_is_checked_imported_and_its_printed_codes_enrol(open_page, service, tmp_path):
    rows = [f"kiosk-{number:02};+2547000001{number:02};Lakeside" for number in range(60)]
    text = "\r\n".join(["Nom;Téléphone;Distributeur", *rows, "<b>twin;+254700000159;Côte", "short;+2547;"])
    file = {"name": "agents.csv", "mimeType": "text/csv", "buffer": text.encode("cp1252")}
    devices, page = service.context.records.devices, open_page("/desk#/devices", "ada", "administrator")

    def check():
        page.get_by_role("link", name="Import a list").click()
        page.get_by_label("Excel or CSV file").set_input_files(file)
        page.get_by_role("button", name="Check the list").click()

    check()
    expect(page.locator("tbody tr")).to_contain_text(["whole phone number", "with <b>twin", "with kiosk-59"])
    assert devices.all() == []
    assert_usable(page)
    page.get_by_role("button", name="Import (61)").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save codes 1 to 61").click()
    sheet = page.context.new_page()
    sheet.set_content(download.value.path().read_text(encoding="utf-8"))
    slip = sheet.locator("article", has_text="<b>twin")
    [symbol] = zxingcpp.read_barcodes(Image.open(io.BytesIO(slip.screenshot())))
    enrolment = Enrolment.parse(symbol.text)
    assert (enrolment.name, enrolment.key) == ("<b>twin", devices.named("<b>twin").key)
    assert enrolment.centre_key == fingerprint(service.context.records.database)
    sheet.close()

    page.get_by_role("navigation").get_by_role("link", name="Devices").click()
    page.get_by_role("button", name="Next").click()
    expect(page.locator("tbody tr")).to_have_count(11)
    page.locator(".notice", has_text="share a phone number").get_by_role("button").click()
    expect(page.locator("tbody .strong")).to_have_text(["<b>twin", "kiosk-59"])
    page.get_by_label("Search").fill("cote")
    expect(page.locator("tbody .strong")).to_have_text(["<b>twin"])
    page.get_by_role("button", name="Edit").click()
    devices.change("<b>twin", actor="test", dealer="Côte Nord")
    page.get_by_label("Region").fill("Coast")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("tbody")).to_contain_text("Côte NordCoast")
    page.get_by_role("button", name="Edit").click()
    page.get_by_role("button", name="Replace the key").click()
    page.locator("dialog", has_text="still works for").get_by_role("button", name="Replace the key").click()
    expect(page.get_by_role("textbox", name="Device key")).not_to_have_value(enrolment.key)
    type_in(page, "Escape")
    expect(page.locator("tbody")).to_contain_text("Old key works until")
    assert_usable(page)

    service.client.patch("/v1/devices/<b>twin", json={"dealer": "Côte"}).raise_for_status()
    check()
    expect(page.get_by_text("There is nothing to import.")).to_be_visible()
