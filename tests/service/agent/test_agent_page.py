"""/agent in Chromium at phone size, with the coding done by the server."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

import wirephoto
from tests import registrations
from tests.gateway.waiting import free_port
from tests.phone.agent import SEND, Agent
from tests.phone.samples import FORM, ICCID, MSISDN, back_photo, barcode, card_photo, face_photo
from tests.service.desk.browser import PHONE, assert_usable, chromium, open_page  # noqa: F401
from tests.service.desk.test_words import words
from tests.service.running import eventually
from wirephoto.case.form import Detail
from wirephoto.results import Advice
from wirephoto.shots import read_shots
from wirephoto.wire.keys import Key
from wirephoto_service.records.designs.store import Blank
from wirephoto_service.sender import coding

MARKUP = "<img src=x> & é"
KEY = Key(bytes(range(32))).export()
DEAD = {"provider": "kannel", "username": "u", "password": "p", "secret": "a-secret-of-some-length"}
SMALL_PHONE = PHONE | {"viewport": {"width": 360, "height": 640}}
ADVICE = (Advice("glare", "Glare.", field="surname"), Advice("dark", "Dark."))


@pytest.fixture
def agent(open_page, service):  # noqa: F811
    """As over a hotspot's plain HTTP, where a page has only the phone's camera app."""

    def sign_in(**options):
        for design in registrations.designs():
            service.context.records.designs.add(Blank.of(design), actor="test")
        page = open_page("/agent", "moussa", "agent", screen=SMALL_PHONE, **options)
        page.add_init_script("delete Navigator.prototype.mediaDevices")
        page.reload()
        return Agent(page)

    return sign_in


@pytest.fixture(autouse=True)
def codings(monkeypatch):
    """Each coding's part and count of shots. It gives the sample's, with advice on a front of one shot."""
    asked = []

    def prepare(shots, *_):
        for part, files in shots.items():
            read_shots(files, 64)
            asked.append((part, len(files)))
        return [
            replace(
                registrations.prepared()[part], advice=ADVICE if (part, len(files)) == ("front", 1) else ()
            )
            for part, files in shots.items()
        ]

    monkeypatch.setattr(coding, "prepare", prepare)
    return asked


def transfers(service):
    return service.client.get("/v1/transfers").json()["items"]


def test_with_no_administrator_it_says_so_and_asks_for_no_key(open_page):  # noqa: F811
    page = open_page("/agent", screen=PHONE)
    expect(page.locator(".notice a")).to_have_attribute("href", "desk")
    expect(page.locator("input[name=key], input[name=token]")).to_have_count(0)
    assert_usable(page)


def test_a_customer_goes_as_the_form_says_each_part_coded_once_and_is_followed_to_a_retake(
    agent, service, codings
):
    more = (
        Detail("plan", "choice", "Tariff", choices=("Basic", MARKUP)),
        Detail("consent", "consent", required=True),
    )
    service.context.records.form.replace(replace(FORM, details=FORM.details + more), actor="test")
    moussa = agent()
    page = moussa.page
    moussa.is_at("The front of the card")
    assert_usable(page)
    moussa.choose("Take a photo", card_photo())
    moussa.is_at("The back of the card")
    moussa.press("See the front")
    expect(page.get_by_text("Surname. Glare hides some text.")).to_be_in_viewport(ratio=1)
    moussa.is_at("The front of the card")
    assert_usable(page)
    moussa.choose("One more shot for: Surname", card_photo())
    expect(moussa.button("Front: done")).to_be_visible()
    moussa.press("Next")
    moussa.choose("Choose a photo", back_photo())
    moussa.is_at("A photo of the customer")
    expect(moussa.button("Skip")).to_have_count(0)
    moussa.press("Send")
    moussa.is_at("A photo of the customer")
    moussa.choose("Choose a photo", face_photo())

    moussa.is_at("The customer’s details")
    page.get_by_label("SIM serial").fill(ICCID[:-1] + "0")
    moussa.press("Next")
    expect(page.get_by_label("Phone number")).to_be_focused()
    for problem in "This is required.", "A digit is mistyped or missing.", "The customer must agree.":
        moussa.shows(problem)
    assert_usable(page)
    page.get_by_label("Phone number").fill("+254 712 345 678")
    moussa.choose("Scan", registrations.jpeg(barcode("5901234123457")))
    moussa.shows("No SIM serial was found")
    moussa.choose("Scan", registrations.jpeg(barcode(ICCID)))
    expect(page.get_by_label("SIM serial")).to_have_value(ICCID)
    page.get_by_label("Tariff").select_option(MARKUP)
    page.get_by_label("The customer consents").check()
    page.get_by_label("Reference", exact=True).fill(MARKUP)
    page.get_by_label("Reference", exact=True).press("Enter")
    eventually(lambda: moussa.stored("drafts")[0]["reference"] == MARKUP)

    page.reload()
    expect(page.get_by_label("Reference", exact=True)).to_have_value(MARKUP)
    assert transfers(service) == []
    moussa.press("Next")
    expect(page.locator(".thumbnail img")).to_have_count(3)
    expect(moussa.button(SEND)).to_be_in_viewport(ratio=1)
    assert_usable(page)
    moussa.press(SEND)
    moussa.shows("The centre has it.")
    assert codings == [("front", 1), ("front", 2), ("back", 1), ("customer", 1)]
    (sent,) = transfers(service)
    assert (sent["parts"], sent["reference"]) == (["front", "back", "customer"], MARKUP)
    assert sent["details"] == {"msisdn": MSISDN, "iccid": ICCID, "plan": MARKUP, "consent": "yes"}
    moussa.press(re.compile("Ask for it"))
    eventually(lambda: transfers(service)[0]["sms"]["asks"] == 1)

    (case,) = eventually(lambda: service.client.get("/v1/cases").json()["items"])
    decision = {"outcome": "retake", "reasons": ["glare"], "note": MARKUP, "parts": ["back"]}
    service.client.post(f"/v1/cases/{case['id']}/decision", json=decision).raise_for_status()
    expect(page.locator("q")).to_have_text(MARKUP)
    assert_usable(page)
    moussa.press("Retake the back")
    moussa.choose("Choose a photo", back_photo() + b"\0")
    moussa.press(SEND)
    moussa.shows("The centre has it.")
    expect(page.locator("h3")).to_have_text([MARKUP])
    retake = transfers(service)[0]
    assert (retake["case"], retake["parts"], retake["retake"]) == (sent["id"], ["back"], 1)
    assert [each["id"] for each in service.client.get("/v1/cases").json()["items"]] == [case["id"]]


def test_in_french_all_fits_the_reference_s_limit_is_in_characters_and_refusals_are_french(agent):
    moussa = agent(locale="fr-FR")
    page = moussa.page
    for control in page.locator(".top button").all():
        expect(control).to_be_in_viewport(ratio=1)
    moussa.choose("Choisir une photo", b"not a photo")
    moussa.shows("Ce fichier n’est pas une photo lisible.")
    moussa.is_at("Le recto de la carte")
    moussa.choose("Choisir une photo", card_photo())
    moussa.press("Infos")
    page.get_by_label("Référence", exact=True).fill("م" * 23)
    moussa.shows("Caractères à retirer : 3")
    moussa.press("Envoi")
    moussa.is_at("Les informations du client")
    assert_usable(page)
    page.get_by_label("Référence", exact=True).fill("م" * 20)
    moussa.press("Envoi")
    expect(page.get_by_text("La photo est trop sombre.")).to_be_in_viewport(ratio=1)
    expect(moussa.button(SEND)).to_be_in_viewport(ratio=1)
    assert_usable(page)
    moussa.press(SEND)
    expect(page.locator("h3")).to_have_text("م" * 20)


def test_signing_out_erases_the_customer_who_was_not_sent(agent):
    moussa = agent()
    moussa.choose("Choose a photo", card_photo())
    eventually(lambda: moussa.stored("drafts"))
    moussa.press("Sign out")
    moussa.shows("Sign in to send cards")
    assert moussa.stored("drafts") == []


class TestWithADeadGateway:
    @pytest.fixture
    def service(self, serve):
        gateway = DEAD | {"url": f"http://127.0.0.1:{free_port()}"}
        return serve(role="sender", gateways={"modem": gateway}, send_to="+254700000000", device_key=KEY)

    def test_the_agent_is_told_and_finds_each_of_many_customers(self, agent):
        moussa = agent()
        page = moussa.page
        moussa.send(card_photo(), "Number 0")
        expect(page.get_by_text("The SMS gateway is not working")).to_be_in_viewport(ratio=1)
        assert_usable(page)

        headers = {"X-CSRF-Token": page.request.get("/v1/session").json()["csrf_token"]}
        image = {"name": "a", "mimeType": "image/jpeg", "buffer": card_photo()}
        for number in range(1, 55):
            fields = {"image": image, "reference": f"Number {number}", "live": "front"}
            assert page.request.post("/v1/transfers", multipart=fields, headers=headers).ok
        for count in 20, 40:
            expect(page.locator("h3")).to_have_count(count)
            moussa.press("Show more")
        expect(page.locator("h3")).to_have_count(55)
        expect(moussa.button("Show more")).to_have_count(0)
        page.get_by_role("searchbox").fill("number 37")
        expect(page.locator("h3")).to_have_text(["Number 37"])


def test_each_piece_of_advice_that_the_codec_gives_has_its_words():
    source = "".join(
        path.read_text(encoding="utf-8") for path in Path(wirephoto.__file__).parent.rglob("*.py")
    )
    codes = set(re.findall(r'\bAdvice\(\s*"(\w+)"', source))
    assert len(codes) > 8
    assert {f"advice.{code}" for code in codes} - words("agent", "en").keys() == set()
