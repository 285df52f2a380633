"""An administrator sets the form in a browser."""

from playwright.sync_api import expect

from tests.service.desk.browser import PHONE, assert_usable, chromium, open_page  # noqa: F401


def test_the_form_is_built_saved_and_not_lost_to_another_administrator(open_page, service):  # noqa: F811
    page = open_page("/desk#/form", "ada", "administrator")
    adding, save = page.get_by_role("group", name="Add a detail"), page.get_by_role("button", name="Save")

    page.get_by_label("The customer\u2019s face").select_option("required")
    page.get_by_label("The card\u2019s back").select_option("off")
    page.get_by_label("Cases that carry the scene").fill("10")
    for kind in ("Phone number", "Text", "Choice"):
        adding.get_by_role("button", name=kind).click()
    text, choice = (page.get_by_role("group", name=kind, exact=True) for kind in ("Text", "Choice"))
    text.get_by_label("Name in the API").fill("plan")
    assert (
        choice.get_by_label("Name in the API").evaluate("e => e.validationMessage") == "This name is taken."
    )
    text.get_by_role("button", name="Remove").click()
    choice.get_by_label("Label in French").fill("<b>Forfait</b>")
    choice.get_by_label("Choices").fill(" Prépayé \n\nPost  paid\n")
    choice.get_by_role("button", name="Move up").click()
    page.get_by_label("Ask for the originals").check()
    page.get_by_label("Days that a sender keeps them").fill("9")
    assert_usable(page)
    service.client.put("/v1/form", json={"scene_share": 50}).raise_for_status()

    save.click()
    expect(page.get_by_text("Somebody changed the form")).to_be_visible()
    assert service.client.get("/v1/form").json()["scene_share"] == 50
    save.click()

    expect(page.locator("#toast")).to_contain_text("The form is saved")
    saved = service.client.get("/v1/form").json()
    assert (saved["required"], saved["optional"], saved["scene_share"]) == (["front", "customer"], [], 10)
    assert saved["originals_days"] == 9
    assert [(one["name"], one["choices"], one["required"]) for one in saved["details"]] == [
        ("plan", ["Prépayé", "Post paid"], True),
        ("msisdn", [], True),
    ]
    french = open_page("/desk#/form", "odile", "administrator", screen=PHONE, locale="fr-FR")
    expect(french.get_by_label("Libellé en français").first).to_have_value("<b>Forfait</b>")
    assert_usable(french)
