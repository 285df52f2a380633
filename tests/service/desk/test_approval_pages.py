"""What stands between a reviewer's keys and the SMS: stops, overrides, undoing and overturning."""

import re

import pytest
from playwright.sync_api import expect

from tests.service.desk.browser import assert_usable, shown, type_in
from tests.service.desk.test_approval import STOPPED
from tests.service.running import eventually
from tests.service.samples import PHOTO, lines
from wirephoto.results import Notice
from wirephoto_service.records.reviews.notes import note_for_sms

SAID = {
    "expired": "This card expired on 5 November 2021.",
    "impossible_date": "Date of birth: 12 March 2081 is impossible.",
    "under_age": "The holder is under 18.",
    "required": "To fill in: Document number.",
    "mark": "Something is on the card here",
    "unconfirmed": "To compare with the pixels: Given names.",
    "not_a_card": "no card was found",
}


@pytest.fixture
def undo_time(service):
    def change(seconds):
        service.client.patch("/v1/rules", json={"undo_seconds": seconds}).raise_for_status()

    change(0)
    return change


def decision_of(service, card):
    return eventually(lambda: service.picture(card)["decision"])


def test_two_keys_pass_no_stop_and_an_override_is_audited(review, service, store, undo_time):
    page = review(store(number="ZZ9991110"), role="administrator")
    for code, changes in (STOPPED | {"not_a_card": {"found": PHOTO}}).items():
        card = store(**changes)
        type_in(shown(page, card), "a", "Enter")
        expect(page.locator(".warnings").get_by_text(SAID[code])).to_be_in_viewport()
        expect(page.get_by_label("Reason for overriding")).to_be_focused()
        assert service.picture(card)["status"] == "pending"
    assert_usable(page)

    type_in(page, "seen in person", "Enter")

    override = {"stops": ["required", "not_a_card"], "reason": "seen in person"}
    assert decision_of(service, card)["override"] == override
    expect(page).not_to_have_url(re.compile(card))
    page.goto(f"/desk#/audit/{card}")
    expect(page.get_by_role("row", name="Overrode the rules")).to_contain_text("Not a card seen in person")


def test_stops_follow_the_typing_and_a_reload_loses_none_of_it(review, service, store, undo_time):
    texts = ("Okafor", "Chidi", "12.03.1985", "Expiry ??.??.????", "4821")
    card = store(found={"lines": lines(*texts, unverified=["Chidi"])})
    page = review(card)
    warnings, number = page.locator(".warnings .notice"), page.get_by_label("Document number")
    expect(warnings).to_have_text(
        ["To fill in: Document number, Expiry date.", "To compare with the pixels: Name."]
    )

    number.focus()
    page.get_by_role("button", name="4821").click()
    expect(number).to_have_value("4821")
    expect(number).to_be_focused()
    page.get_by_label("Expiry date").fill("1/2/2020")
    type_in(page, "Escape", "v", "a", "m", "Thank you")
    page.reload()

    expect(warnings).to_have_text(["This card expired on 1 February 2020."])
    shown(page).get_by_label("Expiry date").fill("1/2/2040")
    expect(warnings).to_have_count(0)
    type_in(page, "Enter")
    decision, fields = decision_of(service, card), service.picture(card)["fields"]
    assert (decision["outcome"], decision["note"], "override" in decision) == ("approved", "Thank you", False)
    assert (fields["number"], fields["expiry_date"]) == ("4821", "2040-02-01")


def test_the_administrator_s_rules_hold_at_the_desk(open_page, review, service, store):
    admin = open_page("/desk#/rules", "ada", "administrator")
    admin.get_by_label("An expired card").uncheck()
    admin.get_by_label("Minimum age").fill("99")
    admin.get_by_label("Who may override").select_option("supervisor")
    admin.get_by_role("button", name="Save").click()
    expect(admin.get_by_text("The rules are saved.")).to_be_visible()

    admin.get_by_role("button", name="Import a list").click()
    listed = {"name": "stolen.csv", "mimeType": "text/csv", "buffer": b"number\r\nXK4821907\r\n"}
    admin.get_by_label("CSV or Excel file").set_input_files(listed)
    admin.locator("dialog").get_by_role("button", name="Import a list").click()
    expect(admin.get_by_text("Numbers on the list: 1")).to_be_visible()

    card = store(expiry="05.11.2021")
    page = review(card)
    type_in(page, "a", "Enter")

    expect(page.locator(".warnings .bad")).to_contain_text(["The holder is under 99.", "blocked numbers"])
    expect(page.locator(".warnings .warn")).to_contain_text(["expired"])
    expect(page.get_by_text("you may not override them")).to_be_visible()
    expect(page.get_by_text("choose another outcome")).to_be_visible()
    assert service.client.get(f"/v1/cases/{card}").json()["held"] is None


def test_a_slip_is_undone_and_a_supervisor_overturns_later(review, service, store, undo_time):
    undo_time(60)
    card, _ = store(reference="first"), store(reference="second", number="ZZ9991110")
    page = review(card)
    type_in(page, "a", "Enter")
    expect(page.get_by_role("heading", name="second")).to_be_visible()
    expect(page.locator(".undo")).to_contain_text("first approved.")
    type_in(page, "z")
    expect(page.get_by_role("heading", name="first")).to_be_visible()
    case = service.client.get(f"/v1/cases/{card}").json()
    assert (case["status"], case["held"], case["decision"]) == ("pending", None, None)

    undo_time(0)
    note = "الصورة غير واضحة، يرجى إعادة تصوير البطاقة في مكان مضاء"
    type_in(shown(page), "r", "3", "m", note)
    expect(page.locator(".note q")).to_have_text(note_for_sms(note))
    type_in(page, "Enter")
    assert decision_of(service, card)["reasons"] == ["duplicate"]
    expect(page.get_by_role("heading", name="second")).to_be_visible()
    type_in(page, "z")
    expect(page.get_by_text("Too late: the decision has left.")).to_be_visible()

    sara = review(card, "sara", "supervisor")
    for name in ("Overturn this decision", "Cancel", "Overturn this decision"):
        sara.get_by_role("button", name=name).click()
    expect(sara.get_by_role("radio", name="Reject")).to_be_disabled()
    type_in(shown(sara), "a", "Enter")
    expect(sara.get_by_label("Reason for overturning")).to_be_focused()
    assert_usable(sara)
    type_in(sara, "the other was closed", "Enter")
    expect(sara.get_by_text("Before: Rejected by amina")).to_be_visible()
    assert decision_of(service, card).items() >= {"outcome": "approved", "revision": 1}.items()


@pytest.mark.parametrize("height", [768, 640], ids=["whole screen", "less the browser's bars"])
def test_many_warnings_stay_in_view_with_the_decision(review, store, height):
    codes = ("mark", "covered", "mirrored", "other_side", "no_colour")
    found = {"warnings": tuple(Notice(code, "", (9, 9, 30, 30)) for code in codes)}
    store()
    card = store(expiry="05.11.2021", birth="12.03.2081", unverified=["Chidi"], design="velmara", found=found)
    page = review(card, screen={"viewport": {"width": 1366, "height": height}}, locale="fr-FR")
    type_in(page, "a")
    page.locator(".lines li").last.scroll_into_view_if_needed()

    expect(page.locator(".warnings .notice")).to_have_count(9)
    for element in page.locator(".warnings .notice, .outcomes, .verdict button.wide").all():
        expect(element).to_be_in_viewport(ratio=0.99)
