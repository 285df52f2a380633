"""A rendered card of a registered design, through the codec and the simulated carrier to the desk."""

import re

import pytest
from playwright.sync_api import expect

from tests.service.desk.browser import PHONE, assert_usable, shown, type_in
from tests.service.running import eventually
from wirephoto.options import Options
from wirephoto.payloads import encode_payload
from wirephoto.specimen import design_of, render_specimen
from wirephoto_service.records.designs.store import Blank

HOLDER = render_specimen(0, artwork=0)


@pytest.fixture(scope="module")
def design():
    return design_of(render_specimen(1000, artwork=0))


@pytest.fixture(scope="module")
def coded(design):
    return encode_payload(HOLDER.photo, Options(sms=12, parity=0), [design])


@pytest.fixture
def card(service, design, coded, monkeypatch):
    """Any upload is taken for the one card, which is slow to code."""
    monkeypatch.setattr("wirephoto.payloads.encode_payload", lambda *_: coded)
    service.context.records.designs.add(Blank.of(design), actor="test")
    sent = service.client.post("/v1/transfers", files={"image": b"card"}).raise_for_status().json()
    return service.picture(sent["id"])["id"]


def test_a_clean_card_is_read_at_a_glance_and_approved_with_two_keys(review, service, card, design):
    service.client.patch("/v1/rules", json={"undo_seconds": 1}).raise_for_status()
    page = review(card)
    boxes = {
        "Surname": HOLDER.fields["surname"],
        "Given names": HOLDER.fields["given_names"],
        "Document number": HOLDER.fields["number"],
        "Date of birth": HOLDER.fields["date_of_birth"],
        "Expiry date": HOLDER.fields["date_of_expiry"],
        "Document type": design.title,
    }
    for label, value in boxes.items():
        expect(page.get_by_label(label)).to_have_value(value)
        expect(page.get_by_label(label)).to_be_in_viewport(ratio=1)
    expect(page.locator(".entries .pixels .crop")).to_have_count(5)
    expect(page.locator(".warnings .notice")).to_have_count(0)
    assert_usable(page)

    artwork, restored = (
        page.get_by_text("are the design’s"),
        page.locator(".stage image").get_attribute("href"),
    )
    expect(artwork).to_be_in_viewport()
    page.get_by_role("button", name="Restored / unrestored").click()
    expect(page.get_by_text("Unrestored, as received")).to_be_visible()
    expect(artwork).to_be_hidden()
    assert page.locator(".stage image").get_attribute("href") != restored

    type_in(page, "a", "Enter")

    expect(page.get_by_text("Nothing to review")).to_be_visible()
    told = eventually(lambda: service.client.get(f"/v1/transfers/{card}").json()["decision"])
    picture = service.picture(card)
    assert (told["outcome"], picture["confirmed"], picture["decision"]["by"]) == ("approved", True, "amina")
    assert picture["fields"]["name"] == f"{boxes['Surname']} {boxes['Given names']}"


def test_a_field_a_dragged_box_and_an_unsent_area_come_back_closer(review, service, card):
    page, url = review(card), f"/v1/pictures/{card}/close-ups"
    picture = service.picture(card)

    def confirm(left):
        expect(page.locator("dialog")).to_contain_text(re.compile(f"1 SMS to ask, up to 3 .*: {left}"))
        page.get_by_role("button", name="Ask for it").click()
        expect(page.locator("dialog")).to_have_count(0)
        return service.client.get(url).json()["items"][-1]["box"]

    most = service.context.settings.max_close_ups
    page.get_by_label("Document number").press("F2")
    x, y, width, height = picture["design_fields"]["number"]["box"]
    assert confirm(most) == [x - 10, y - 10, width + 20, height + 20]

    page.get_by_role("button", name="Areas not sent").click()
    page.get_by_label("Area that was not sent").select_option(index=1)
    assert_usable(page)
    assert confirm(most - 1) == picture["left_out"][1]

    # A box is of the picture as it arrived, whichever way up it is shown.
    type_in(page, "t", "t")
    on_screen = page.locator(".stage image").bounding_box()
    scale = on_screen["width"] / picture["width"]
    page.mouse.move(on_screen["x"] + 60 * scale, on_screen["y"] + 50 * scale)
    page.mouse.down()
    page.mouse.move(on_screen["x"] + 260 * scale, on_screen["y"] + 150 * scale)
    page.mouse.up()
    turned_back = [picture["width"] - 260, picture["height"] - 150, 200, 100]
    assert confirm(most - 2) == pytest.approx(turned_back, abs=3)

    expect(page.get_by_text("Close-up, plain pixels")).to_have_count(3)
    page.reload()
    page.get_by_role("button", name="Close-up from the original photo").first.click()
    expect(page.locator("dialog image").first).to_have_attribute("href", re.compile("blob:"))
    assert_usable(page)
    assert service.picture(card)["turns"] == 2


def test_in_french_on_a_phone_nothing_is_left_in_english(review, service, card, store, tmp_path):
    page = review(card, screen=PHONE, locale="fr-FR")
    expect(page.locator(".lines .hint").last).to_contain_text("viennent du modèle")
    expect(page.locator("main [lang=en]")).to_have_count(0)
    assert_usable(page)

    for kept in (tmp_path / "data" / "cards").iterdir():
        kept.unlink()
    page.locator(".closer").first.click()
    page.get_by_role("button", name="Demander").click()
    expect(page.locator(".close-ups")).to_contain_text("L’émetteur n’a plus cette carte")

    shown(page, store(wire=1)).locator(".closer").first.click()
    expect(page.locator("#toast")).to_contain_text("Cet émetteur est trop ancien")
