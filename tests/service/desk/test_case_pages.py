"""One customer's pictures on one screen, and what the desk says about them."""

import re

import pytest
from playwright.sync_api import expect

from tests.service.desk.browser import assert_usable, shown, type_in
from tests.service.running import eventually
from tests.service.samples import DETAILS, ZONE, lines, part, whole_case
from wirephoto.results import Barcode
from wirephoto.wire.frames import Kind
from wirephoto.wire.transfer import Transfer

NUMBER = "+254712345678"
SCRIPT = "<a href=x>https://example.org/</a>\u202e\x1d"


@pytest.fixture(autouse=True)
def _no_undo(service):
    service.client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()


def test_front_back_and_customer_are_one_row_one_screen_and_one_decision(open_page, service, store):
    back = part("back")
    back["found"] = {
        "lines": lines(*ZONE),
        "portrait": None,
        "barcodes": (Barcode("QRCode", SCRIPT, (0, 0, 9, 9)),),
    }
    front = store(**part("front"), number="XK4821901")
    store(**back), store(**part("customer"))
    page = open_page("/desk", "amina")
    expect(page.locator("tbody tr")).to_contain_text(["3 pictures"])
    type_in(page, "n")
    expect(shown(page).locator(".review-head")).to_contain_text("Moussa")
    expect(page.locator(".thumb")).to_have_text(["Front", "Back"])
    expect(page.locator(".warnings .bad")).to_contain_text(
        re.compile("zone says .XK4821907.*print says .XK4821901")
    )

    type_in(page, "p")
    page.get_by_role("button", name="Barcodes: 1").click()
    expect(page.locator(".barcode pre")).to_be_in_viewport()
    expect(page.locator(".barcode pre")).to_have_text("<a href=x>https://example.org/</a>�␝")
    expect(page.locator(".barcode a")).to_have_count(0)
    assert_usable(page)

    type_in(page, "k", "f", "b", "2", "Enter")
    eventually(lambda: service.picture(front)["decision"])
    expect(page.get_by_text("Nothing to review")).to_be_visible()
    store(**part("front"))
    shown(page, front)
    expect(page.locator(".thumb")).to_have_text(["Front", "Back", "Front, replaced"])
    expect(page.locator(".warnings .notice")).to_contain_text(["may be of another card"])
    type_in(page, "a", "Enter")
    expect(page.get_by_label("Reason for overriding")).to_be_focused()
    type_in(page, "the first was misread", "Enter")
    eventually(lambda: service.client.get(f"/v1/cases/{front}").json()["status"] == "approved")
    statuses = [one["status"] for one in service.client.get("/v1/pictures?order=deadline").json()["items"]]
    assert statuses == ["retake", "approved", "approved", "approved"]


def test_a_picture_on_its_way_is_announced_and_joins_the_open_case(review, service, store):
    key = service.enrol("kiosk-7", NUMBER)
    page = review(store(**part("front")))
    service.deliver(NUMBER, Transfer.pack(Kind.CARD, bytes(700), 140, key).sms([0], key))
    expect(page.get_by_text("This device is still sending a picture")).to_be_visible()
    type_in(page, "a", "e", "Ada Obi")

    store(**part("back"))

    expect(page.locator(".thumb")).to_have_count(2)
    expect(page.get_by_label("Name", exact=True)).to_have_value("Ada Obi")
    expect(page.get_by_role("radio", name="Approve")).not_to_be_checked()


def test_a_repeated_number_shows_both_cards_and_a_repeated_id_is_told(review, store):
    first = store(reference="earlier", transfer="ab" * 10, wire=1)
    page = review(store(transfer="ab" * 10, wire=1))
    other = page.get_by_role("img", name="The other card with this number")
    expect(other).to_be_in_viewport(ratio=0.99)
    this, that = page.locator(".stage").bounding_box(), other.bounding_box()
    assert (this["x"] + this["width"] <= that["x"], this["width"]) == (
        True,
        pytest.approx(that["width"], abs=1),
    )
    expect(page.locator(".warnings")).to_contain_text("sent an earlier picture under the same id")
    assert_usable(page)

    page.get_by_role("link", name="earlier").click()

    expect(page.locator(".warnings")).to_contain_text("Tell the agent yourself")
    assert first in page.url


@pytest.mark.parametrize(
    ("width", "locale", "words"),
    [
        (1366, "en-GB", ("Expiry date", "Phone number")),
        (1280, "fr-FR", ("Date d’expiration", "Numéro de téléphone")),
    ],
)
def test_a_whole_case_is_sent_back_by_keys_on_a_short_screen(review, service, store, width, locale, words):
    case = store(**whole_case(), design="velmara")
    page = review(case, screen={"viewport": {"width": width, "height": 630}}, locale=locale)
    expect(page.locator(".details:visible")).to_contain_text(f"{words[1]}{DETAILS['msisdn']}")
    portrait, customer = (face.bounding_box() for face in page.locator(".faces .crop").all())
    assert [portrait[side] for side in ("y", "width", "height")] == pytest.approx(
        [customer[side] for side in ("y", "width", "height")], abs=1
    )

    page.get_by_label(words[0]).fill("5.1")
    type_in(page, "Escape", "p", "k", "2")

    fields = page.locator(".entries .field")
    assert page.locator(".entries").bounding_box()["height"] >= 3 * fields.first.bounding_box()["height"]
    for control in page.locator(".option, .verdict button.wide").all():
        expect(control).to_be_in_viewport(ratio=0.99)
    assert_usable(page)
    page.get_by_label(words[0]).focus()
    type_in(page, "Escape", "Enter")
    decision = eventually(lambda: service.client.get(f"/v1/cases/{case}").json()["decision"])
    assert (decision["outcome"], decision["parts"]) == ("retake", ["back"])


def test_a_new_front_takes_over_neither_typed_values_nor_close_ups(review, service, store, visitor):
    service.enrol("kiosk-7", NUMBER)
    old = store(**part("front"))
    page = review(old)
    page.get_by_label("Document number").fill("TYPED-1")
    asked = {"box": [10, 10, 50, 20]}
    eventually(lambda: service.picture(old)["claim"])
    assert visitor("bruno").post(f"/v1/pictures/{old}/close-ups", json=asked).json()["code"] == "claimed"
    type_in(page, "F2")
    page.get_by_role("button", name="Ask for it").click()
    expect(page.locator(".close-ups li")).to_have_count(1)

    store(**part("front"))

    expect(page.locator(".close-ups li")).to_contain_text(["Front, replaced"])
    expect(page.get_by_label("Document number")).to_have_value("XK4821907")
