"""The desk's design screens, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.service.designs.cards import (
    blank,
    form,
    front,
    front_picture,
    front_settings,
    has_ink,
    jpeg,
    on_a_table,
    upright,
)
from tests.service.desk.browser import PHONE, assert_usable, chromium, open_page, type_in  # noqa: F401
from tests.service.samples import arrival
from wirephoto.wire.keys import Key

# ruff: noqa: F811

MARKUP = "<img src=x onerror=alert(1)>"


def choose(page, button, content):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files({"name": "card.jpg", "mimeType": "image/jpeg", "buffer": content})


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def drag(page, start, end):
    """Between two points of the card at 960 wide."""
    frame = page.locator(".design-canvas img").bounding_box()
    for (x, y), then in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(frame["x"] + x * frame["width"] / 960, frame["y"] + y * frame["width"] / 960)
        then()


def test_from_a_photo_to_a_registered_design_with_the_mouse(open_page, service):
    page = open_page("/desk#/designs", "amina", "administrator")
    page.get_by_role("link", name="Register a design").click()
    choose(page, "Choose a photo", b"not a photo")
    expect(page.get_by_text("This file cannot be read as a photo.")).to_be_visible()
    choose(page, "Choose a photo", jpeg(front().photo))
    expect(page.get_by_label("Title")).to_have_value("REPUBLIC OF VELMARA")
    assert_usable(page)

    drag(page, (700, 130), (820, 170))
    drag(page, (760, 150), (770, 160))
    page.locator(".design-boxes li > select").last.select_option("other")
    press(page, "Check and save")
    expect(page.get_by_role("alert").get_by_text("a name")).to_be_visible()
    type_in(page, MARKUP)
    page.get_by_role("link", name="Devices").click()
    page.go_back()
    expect(page.get_by_placeholder("Name of the field")).to_have_value(MARKUP)

    choose(page, "Try it on other cards", jpeg(front(3).photo))
    expect(page.get_by_text("Recognised. It takes")).to_be_visible()
    expect(page.locator(".design-trials dd").first).to_contain_text("MWANGI")
    expect(page.locator(".design-trials dt").last).to_have_text(MARKUP)

    press(page, "Remove box 3")
    press(page, "Check and save")
    expect(page.get_by_text("This may still be the holder’s: a number or date.")).to_be_visible()
    assert_usable(page)
    press(page, "Put a box round it")
    press(page, "Check and save")
    page.get_by_label("Nothing of the holder is left").check()
    expect(page.locator(".design-leftover")).to_have_count(0)
    press(page, "Register")
    expect(page.get_by_role("cell", name="In use")).to_be_visible()

    design = service.client.get("/v1/designs/republic_of_velmara").json()
    assert design["fields"][MARKUP] == pytest.approx([710, 140, 120, 40], abs=2)
    kept = service.client.get("/v1/designs/republic_of_velmara/revisions/1/picture").content
    assert not any(has_ink(kept, box) for box in front().boxes.values())


def test_editing_by_keys_in_french_makes_a_revision_and_shows_who_has_the_old_one(open_page, service):
    records = service.context.records
    first = records.designs.add(blank("carte d'identité"), actor="test")
    records.devices.add("kiosk-7", "+254712345678", Key.generate().export(), actor="test")
    records.intake.store(arrival(found={"design_id": first.id}))
    page = open_page("/desk#/designs", "amina", "administrator", locale="fr-FR")
    page.get_by_role("link", name="Modifier").press("Enter")
    page.get_by_role("button", name="1. Nom").focus()
    for key in ("ArrowRight", "ArrowRight", "Shift+ArrowDown", "Enter", "ArrowDown", "ArrowUp"):
        page.keyboard.press(key)
    page.get_by_role("button", name="5. Date d’expiration").press("Delete")
    page.get_by_role("button", name="Rétablir le cadre supprimé").press("Enter")
    assert_usable(page)
    page.get_by_role("button", name="Vérifier et enregistrer").press("Enter")
    expect(page.get_by_role("checkbox")).to_be_focused()
    type_in(page, " ", "Enter")

    expect(page.get_by_role("row", name="kiosk-7")).to_contain_text("Remplacée")
    assert_usable(page)
    fields = {name: list(box) for name, box in front_settings()["fields"].items()}
    x, y, width, height = fields["surname"]
    design = service.client.get("/v1/designs/carte d'identité").json()
    assert (design["revision"], design["fields"]) == (2, fields | {"surname": [x + 2, y, width, height + 1]})

    for _ in ("in the row", "in the dialog"):
        press(page, "Retirer")
    press(page, "Remettre en service")
    expect(page.get_by_text("En service", exact=True)).to_be_visible()
    assert [revision.number for revision in records.designs.current()] == [2]


def save(page, button="Save as a new revision"):
    press(page, "Check and save")
    page.get_by_label("Nothing of the holder is left").check()
    press(page, button)


def test_unsaved_work_outlasts_another_s_save_a_restored_revision_and_an_erased_one(open_page, service):
    designs = service.context.records.designs
    for title in ("First", "Second"):
        designs.add(blank(title=title), actor="test")
    page = open_page("/desk#/designs/=velmara", "amina", "administrator")
    page.get_by_label("Calendar").first.select_option("ethiopian")
    page.locator(".design-boxes summary").nth(2).click()
    checks = page.get_by_role("group", name="Checks of box 3")
    checks.get_by_label("Pattern").fill("[A-Z]{2}")
    press(page, "Check and save")
    expect(page.get_by_text("Write the pattern of box 3")).to_be_visible()
    checks.get_by_label("Pattern").fill("@@#{7}")
    assert_usable(page)

    press(page, "Use again")
    expect(page.get_by_label("Title")).to_have_value("First")
    for _ in ("in the list", "in the dialog"):
        press(page, "Erase")
    expect(page.locator(".design-revisions li")).to_have_count(1)

    heading = [120, 20, 420, 45]
    theirs = front_settings(title="Theirs", personal=[*front_settings()["personal"], heading])
    service.client.post("/v1/designs/velmara/revisions", files=form(theirs)).raise_for_status()
    service.client.delete("/v1/designs/velmara").raise_for_status()
    save(page)
    expect(page.get_by_text("Your unsaved changes are laid over it")).to_be_visible()
    save(page)
    expect(page.get_by_role("cell", name="Retired")).to_be_visible()
    design = service.client.get("/v1/designs/velmara").json()
    assert (design["title"], heading in design["personal"]) == ("Theirs", True)
    assert (design["calendar"], design["checks"]["number"]["pattern"]) == ("ethiopian", "@@#{7}")


def test_a_box_on_artwork_is_freed_by_a_new_photo_and_a_second_holder(open_page, service):
    heading = [120, 20, 420, 45]
    settings = front_settings(personal=[*front_settings()["personal"], heading])
    files = form(settings, front_picture())
    service.client.post("/v1/designs", data={"name": "velmara"}, files=files).raise_for_status()
    page = open_page("/desk#/designs/=velmara", "amina", "administrator")
    page.get_by_label("Title").fill("Mended")
    page.get_by_role("button", name="Remove box").last.click()
    press(page, "Check and save")
    expect(page.get_by_text("Removed boxes that stay personal")).to_be_visible()
    choose(page, "Use another photo", jpeg(front(3).photo))
    choose(page, "Compare with a second holder", jpeg(front().photo))
    expect(page.get_by_text("Compared.")).to_be_visible()
    assert_usable(page)
    save(page)
    expect(page.get_by_role("cell", name="Mended")).to_be_visible()
    kept = service.client.get("/v1/designs/velmara/revisions/2/picture").content
    assert has_ink(kept, heading)
    assert not any(has_ink(kept, box) for box in front(3).boxes.values())


def test_on_a_phone_a_card_is_turned_and_outlined_and_cancelling_keeps_nothing(open_page, service):
    page = open_page("/desk#/designs/new", "amina", "administrator", screen=PHONE)
    choose(page, "Choose a photo", on_a_table(upright("OKONKWO", "VK4821907", seed=1)))
    card = page.get_by_role("img", name="The card, flattened")
    assert int(card.get_attribute("height")) > 1400
    assert_usable(page)

    press(page, "Adjust the outline")
    page.get_by_role("button", name="1. Top left corner").press("ArrowLeft")
    assert_usable(page)
    press(page, "Flatten")
    expect(page.get_by_role("dialog")).to_have_count(0)
    with page.expect_response("**/design-drafts") as turned:
        press(page, "Turn")
    assert turned.value.ok
    page.wait_for_selector(".design-editor:not([aria-busy])")
    assert int(card.get_attribute("height")) < 700

    press(page, "Cancel")
    press(page, "Discard the changes")
    page.get_by_role("link", name="Register a design").click()
    expect(page.get_by_role("button", name="Choose a photo")).to_be_visible()
    assert service.context.records.designs.every() == []
