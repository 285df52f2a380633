"""Outside checks and the rankings, in the browser."""

from playwright.sync_api import expect

from tests.service.desk.browser import assert_usable, shown, type_in
from tests.service.desk.registry import KNOWN, STOLEN, Watched, _brisk  # noqa: F401
from tests.service.desk.test_frauds import desk  # noqa: F401
from tests.service.desk.test_rankings import trade

# ruff: noqa: F811


def test_a_check_is_added_fails_is_asked_again_and_follows_a_correction(open_page, store):
    page = open_page("/desk#/rules", "ada", "administrator")
    with Watched().running() as registry:
        page.get_by_role("button", name="Add a check").click()
        type_in(page, "Registry", "Tab", registry.url, "Enter")
        secret = page.locator("dialog input.mono").input_value()
        page.get_by_role("button", name="Close").click()
        card = store(design="velmara", unverified=[KNOWN])

        outside = shown(page, card).locator(".outside")
        expect(outside).to_contain_text("answered 401")
        expect(page.locator(".warnings")).to_contain_text("Registry has not answered yet.")
        assert_usable(page)
        registry.secret = secret
        outside.get_by_role("button", name="Ask again").click()
        expect(outside).to_contain_text("Passed")
        expect(page.locator(".warnings")).not_to_contain_text("Registry")

        page.get_by_label("Document number", exact=True).fill(STOLEN)
        page.locator(".warnings").get_by_role("button", name="Ask again").click()
        expect(page.locator(".warnings .bad")).to_contain_text("This card is recorded as stolen.")


def test_the_rankings_have_a_line_and_a_row_for_each_dealer(open_page, service, desk, store):
    trade(service, desk, store)
    page = open_page("/desk#/figures", "sara", "supervisor", locale="fr-FR")
    page.get_by_label("Classer").select_option("dealer")
    expect(page.locator(".race li")).to_have_text(["Thiès", "Sans distributeur"])
    expect(page.locator(".race .plot polyline")).to_have_count(2)
    expect(page.locator(".rankings tbody tr").first.locator("td")).to_have_text(
        ["Thiès", "4", "50 % (2)", "25 % (1)", "25 % (1)"]
    )
    assert_usable(page)
