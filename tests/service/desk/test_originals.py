"""What reviewers and supervisors are shown of a case's originals."""

import pytest
from playwright.sync_api import expect

from tests.service.desk.browser import PHONE, assert_usable
from tests.service.desk.cases import APPROVED, Desk, later
from tests.service.desk.test_automatic_approval import judged
from tests.service.desk.test_frauds import desk, set_rules, stops  # noqa: F401
from tests.service.originals import announced, bundle_of, offer, shots, with_originals
from tests.service.samples import part
from wirephoto.case.form import Form
from wirephoto.case.originals import Contradiction, digest_of

# ruff: noqa: F811

FORGED = Contradiction("value", "number", "XK4821907", "XK4821901", (1, 2, 3, 4))
BUNDLE = bundle_of(shots())


@pytest.fixture
def records(service, monkeypatch):
    """The tests say what each recheck finds."""
    records = service.context.records
    monkeypatch.setattr(records.rechecks, "take", lambda: None)
    records.form.replace(Form(originals_days=3), actor="test")
    return records


@pytest.mark.slow
def test_a_contradiction_takes_an_automatic_approval_to_a_supervisor(service, desk, records, store, visitor):
    set_rules(desk, automatic=True, automatic_sample=0)
    card = store(design="velmara", originals=digest_of(BUNDLE))
    judged(service)
    assert (desk.case(card)["status"], desk.case(card)["originals"][card]["state"]) == ("approved", "awaited")

    offer(records, card, BUNDLE)
    records.rechecks.finish(card, {card: [FORGED]})
    judged(service)
    assert [one["id"] for one in desk.get("cases?disputed=true")["items"]] == [card]
    assert desk.codes(card) == stops(desk, card) == ["contradicted"]

    amina, sara = Desk(visitor("amina")), Desk(visitor("sara", "supervisor"))
    overridden = APPROVED | {"override": {"stops": ["contradicted"], "reason": "glare on the last digit"}}
    assert (amina.decide(card, overridden), sara.decide(card, APPROVED)) == ("disputed", "stopped")
    assert sara.decide(card, overridden) == "approved"


@pytest.mark.slow
def test_a_retake_does_not_clear_a_contradiction_and_other_files_warn(desk, records, store):
    front = announced(records, BUNDLE, **part("front"))
    offer(records, front, b"other files")
    assert "originals_mismatch" in set(desk.codes(front)) - set(stops(desk, front))

    offer(records, front, BUNDLE)
    records.rechecks.finish(front, {front: [FORGED]})
    store(**later("front", retake=1))
    assert desk.case(front)["replaced"] == [front]
    assert "contradicted" in stops(desk, front)


def test_the_open_case_follows_its_originals_and_shows_them(review, records):
    front = announced(records, BUNDLE)
    page = review(front)
    expect(page.get_by_text("The originals have not come yet")).to_have_count(1)

    offer(records, front, BUNDLE)
    page.get_by_role("button", name="Original · Front").click()
    expect(page.get_by_role("img", name="Shot 1 of 1")).to_have_js_property("naturalWidth", 96)
    assert_usable(page)
    page.keyboard.press("Escape")

    records.rechecks.finish(front, {front: [FORGED]})
    expect(page.locator(".warnings")).to_contain_text("was sent as \u2068XK4821907\u2069, and reads")
    expect(page.locator(".outcomes")).to_have_count(0)
    assert_usable(page)


def test_figures_names_the_devices_that_fall_short(open_page, records):
    with_originals(records, device="honest")
    with_originals(records, FORGED, device="tampered")
    page = open_page("/desk#/figures", "sara", "supervisor", screen=PHONE, locale="fr-FR")
    rows = page.locator("section", has_text="originaux").locator("tbody tr")
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text("tampered")
    assert_usable(page)
