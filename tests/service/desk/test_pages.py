import re

import pytest
from playwright.sync_api import expect

from tests.service.desk.browser import DESKTOP, PHONE, assert_usable, shown, type_in
from tests.service.samples import PASSWORD
from wirephoto.wire.cases import CaseLink
from wirephoto_service.desk.assembly import welcome

MARKUP = '<img src=x onerror=alert(1)>"><b>'


def test_two_reviewers_on_one_card(open_page, service, store):
    service.client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()
    first, _ = store(reference="first"), store(reference="second", number="ZZ999111")
    amina = open_page(f"/desk#/queue/{first}", "amina")
    shown(amina)
    bruno = open_page(f"/desk#/queue/{first}", "bruno")
    expect(bruno.get_by_text("amina is reviewing this card")).to_be_visible()
    expect(bruno.get_by_role("radio", name="Approve")).to_be_disabled()
    type_in(amina, "k", "Enter")
    expect(amina.get_by_text("Choose a reason")).to_be_visible()
    type_in(amina, "1", "2", "Enter")
    expect(amina.get_by_role("heading", name="second")).to_be_visible()
    expect(bruno.get_by_text("Retake asked by amina")).to_be_visible()
    expect(bruno.get_by_text("Blurred, Glare")).to_be_visible()

    # Amina's claim lapses, and another's decision gets in while hers is on its way.
    def overtake(route):
        url = route.request.url.replace("cases", "pictures")
        amina.evaluate(
            """async (url) => fetch(url, {method: "DELETE",
                headers: {"X-CSRF-Token": (await (await fetch("v1/session")).json()).csrf_token}})""",
            url.replace("decision", "claim"),
        )
        service.client.post(url, json={"outcome": "rejected", "reasons": ["duplicate"]}).raise_for_status()
        route.continue_()

    shown(amina)
    amina.route("**/decision", overtake)
    type_in(amina, "a", "Enter")
    expect(amina.get_by_text("Your decision was not saved")).to_be_visible()
    expect(amina.get_by_text("Rejected by key/settings")).to_be_visible()


def test_first_start_and_markup_in_every_field(open_page, service, store):
    service.client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()
    page = open_page(welcome(service.context.desk, service.url)[0].split()[-1])
    expect(page.get_by_label("User name")).to_be_focused()
    assert "setup" not in page.url
    assert_usable(page)
    type_in(page, MARKUP, "Tab", PASSWORD, "Enter")
    expect(page.locator(".who")).to_have_text(MARKUP)

    def stays_text(text=MARKUP):
        expect(page.locator("main").get_by_text(text).first).to_be_visible()
        assert page.locator("b, main img, dialog img:not([alt='Enrolment QR code'])").count() == 0

    added = {
        "Devices": ("Enrol a device", MARKUP, "Tab", "+33612345678"),
        "API keys": ("Add a key", MARKUP),
        "Users": ("Add a user", f"{MARKUP}2", "Tab", "Tab", MARKUP),
        "Webhooks": ("Add a webhook", f"{service.url}/{MARKUP}"),
    }
    for screen, (button, *keys) in added.items():
        page.get_by_role("link", name=screen).click()
        page.get_by_role("button", name=button).click()
        type_in(page, *keys, "Enter")
        stays_text(keys[0])
        if screen != "Users":
            expect(page.get_by_text("It is shown only once")).to_be_visible()
            type_in(page, "Escape")

    card = store(reference=MARKUP, name=(MARKUP, "x"), device=MARKUP, link=CaseLink("front", agent=MARKUP))
    page.get_by_role("link", name="Queue").click()
    page.get_by_label("Search").fill(MARKUP)
    stays_text()
    page.locator("a.open").hover()
    page.mouse.down()
    with page.expect_response(re.compile("mode=card")):  # The list is refreshed in the middle of the click.
        page.get_by_label("Kind").select_option("card")
    page.mouse.up()
    shown(page)
    stays_text()
    type_in(page, "e", MARKUP, "Tab", MARKUP, "Tab", MARKUP, "Escape", "a", "Enter")
    expect(page.get_by_label("Date of birth")).to_be_focused()
    page.get_by_label("Date of birth").fill("1/2/1990")
    type_in(page, "Escape", "r", "1", "m", MARKUP, "Enter")
    page.get_by_label("Status").select_option("rejected")
    expect(page.locator("td").get_by_text(MARKUP)).to_have_count(5)
    page.locator("a.open").click()
    expect(page.locator("q")).to_have_text(MARKUP)
    expect(page.get_by_text("1 Feb 1990")).to_be_visible()
    page.get_by_role("link", name="History").click()
    expect(page.get_by_label("Subject")).to_have_value(card)
    stays_text()


@pytest.mark.parametrize(
    ("screen", "locale"),
    [(DESKTOP, "en-GB"), (PHONE | {"color_scheme": "dark"}, "fr-FR")],
    ids=["desktop", "phone"],
)
def test_every_screen_is_accessible(open_page, store, screen, locale):
    store()
    card = store(complete=False, expiry="05.11.2021", unverified=["Chidi"])
    page = open_page("/desk", "ada", "administrator", screen=screen, locale=locale)
    expect(page.locator("html")).to_have_attribute("lang", locale[:2])
    for name in ("queue", "figures", "rules", "devices", "gateways", "users", "keys", "webhooks", "audit"):
        page.goto(f"/desk#/{name}")
        expect(page.locator("[aria-current]")).to_have_attribute("href", f"#/{name}")
        expect(page.locator("[aria-current]")).to_be_in_viewport(ratio=0.9)
        expect(page.locator("table, .empty .title, .plot, .rules").first).to_be_visible()
        assert_usable(page)
    page.goto(f"/desk#/queue/{card}")
    shown(page)
    expect(page.locator(".warnings .notice")).to_have_count(4)
    expect(page.locator("[value=approved]")).to_be_disabled()
    expect(page.locator("input.doubtful")).to_have_value("Okafor Chidi")
    type_in(page, "k")
    assert_usable(page)
    type_in(page, "?")
    assert_usable(page)
