"""/agent in Chromium at phone size, with the coding done by the server."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.gateway.waiting import free_port
from tests.service.desk.browser import PHONE, assert_usable, chromium, open_page  # noqa: F401
from tests.service.desk.test_words import words
from wirephoto import payloads
from wirephoto.results import Advice
from wirephoto.wire.keys import Key

MARKUP = "<img src=x> & é"
KEY = Key(bytes(range(32))).export()
SEND = re.compile(r"Send.* in \d+ SMS")
DEAD = {"provider": "kannel", "username": "u", "password": "p", "secret": "a-secret-of-some-length"}


@pytest.fixture
def agent(open_page):  # noqa: F811
    return lambda **options: open_page("/agent", "moussa", "agent", screen=PHONE, **options)


@pytest.fixture
def codings(monkeypatch):
    """The options of each coding. Each also gives advice."""
    real, asked = payloads.encode_payload, []

    def encode_payload(source, options, designs=()):
        asked.append(options)
        payload = real(source, replace(options, mode="photo", sms=4), designs)
        return replace(payload, advice=(Advice("glare", "Glare.", field="surname"), Advice("dark", "Dark.")))

    monkeypatch.setattr(payloads, "encode_payload", encode_payload)
    return asked


def choose(page, content):
    page.locator("input[type=file]").last.set_input_files({"name": "a", "mimeType": "", "buffer": content})


def test_with_no_administrator_it_says_so_and_asks_for_no_key(open_page):  # noqa: F811
    page = open_page("/agent", screen=PHONE)
    expect(page.locator(".notice a")).to_have_attribute("href", "desk")
    expect(page.locator("input[name=key], input[name=token]")).to_have_count(0)
    assert_usable(page)


def test_a_photo_is_coded_once_through_typing_and_a_reload_and_followed_to_a_retake(
    agent, service, photo, codings
):
    page = agent()
    assert_usable(page)
    choose(page, photo)
    expect(page.get_by_text("Surname. Glare hides some text.")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("button", name=SEND)).to_be_in_viewport(ratio=1)
    page.get_by_label("Reference").fill(MARKUP)
    page.get_by_label("Reference").press("Enter")
    assert_usable(page)

    page.reload()
    expect(page.get_by_role("img", name="What the operator will see")).to_be_visible()
    expect(page.get_by_label("Reference")).to_have_value(MARKUP)
    page.get_by_role("button", name=SEND).click()
    expect(page.get_by_text("The centre has it.")).to_be_visible()
    assert len(codings) == 1

    (picture,) = service.client.get("/v1/pictures").json()["items"]
    assert service.picture(picture["id"])["reference"] == MARKUP
    decision = {"outcome": "retake", "reasons": ["glare"], "note": MARKUP}
    service.client.post(f"/v1/pictures/{picture['id']}/decision", json=decision).raise_for_status()
    expect(page.locator("q")).to_have_text(MARKUP)
    assert_usable(page)
    page.get_by_role("button", name="Retake the front").click()
    choose(page, photo)
    page.get_by_role("button", name=SEND).click()
    expect(page.get_by_text("The centre has it.")).to_be_visible()
    expect(page.locator("h3")).to_have_text([MARKUP])
    assert [each["case"] for each in service.client.get("/v1/pictures").json()["items"]] == [
        picture["case"]
    ] * 2


def test_in_french_the_reference_s_limit_is_in_characters_and_refusals_are_french(agent, photo, codings):
    page = agent(locale="fr-FR")
    choose(page, b"not a photo")
    expect(page.get_by_text("Ce fichier n’est pas une photo lisible.")).to_be_visible()
    choose(page, photo)
    expect(page.get_by_text("La photo est trop sombre.")).to_be_in_viewport(ratio=1)
    send = page.get_by_role("button", name=re.compile("Envoyer"))
    page.get_by_label("Référence").fill("م" * 23)
    expect(page.get_by_text("Caractères à retirer : 3")).to_be_visible()
    expect(send).to_be_disabled()
    assert_usable(page)
    page.get_by_label("Référence").fill("م" * 20)
    send.click()
    expect(page.locator("h3")).to_have_text("م" * 20)


class TestWithADeadGateway:
    @pytest.fixture
    def service(self, serve):
        gateway = DEAD | {"url": f"http://127.0.0.1:{free_port()}"}
        return serve(role="sender", gateways={"modem": gateway}, send_to="+254700000000", device_key=KEY)

    def test_the_agent_is_told(self, agent, photo, codings):
        page = agent()
        choose(page, photo)
        page.get_by_role("button", name=SEND).click()
        expect(page.get_by_text("The SMS gateway is not working")).to_be_visible()
        assert_usable(page)


def test_each_piece_of_advice_that_the_codec_gives_has_its_words():
    source = "".join(
        path.read_text(encoding="utf-8") for path in Path(payloads.__file__).parent.rglob("*.py")
    )
    codes = set(re.findall(r'\bAdvice\(\s*"(\w+)"', source))
    assert len(codes) > 8
    assert {f"advice.{code}" for code in codes} - words("agent", "en").keys() == set()
