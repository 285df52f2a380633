import io
import json

import httpx
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.service.desk.browser import DESKTOP, PHONE, assert_usable, chromium  # noqa: F401
from wirephoto_study.votes import read_votes


@pytest.fixture
def open_page(chromium):  # noqa: F811
    contexts, faults = [], []

    def open_(url, **settings):
        contexts.append(chromium.new_context(**settings))
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.goto(url)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert faults == []


def wait_for_pair(page, progress):
    expect(page.locator("#progress")).to_have_text(progress)
    expect(page.locator("#pair")).to_have_attribute("aria-busy", "false")


def sharper_side(page):
    """1 for the right, -1 for the left and 0 for neither, judged from the screen alone."""
    left, right = (
        np.square(np.diff(np.asarray(Image.open(io.BytesIO(page.locator(side).screenshot())), float), axis=0))
        for side in ("#left", "#right")
    )
    return round(np.clip(np.log2(right.mean() / left.mean()) * 2, -1, 1))


def test_an_observer_at_a_keyboard_is_blind_resumes_and_is_reported(open_page, serving, study, command):
    with serving() as url:
        page = open_page(url, locale="en-GB", **DESKTOP)
        told = []
        page.on("response", lambda response: told.append(f"{response.url} {response.headers}"))
        expect(page.get_by_role("button", name="Start")).to_be_focused()
        assert_usable(page)
        page.keyboard.press("Enter")
        for number in 1, 2:
            wait_for_pair(page, f"Practice {number} of 2")
            page.keyboard.press("ArrowRight")
            page.keyboard.press("Enter")
        page.get_by_role("button", name="Continue").click()
        assert not (study / "votes.csv").exists()
        for number in 1, 2, 3, 4:
            wait_for_pair(page, f"Pair {number} of 4")
            side = sharper_side(page)
            if number == 2:
                page.reload()
                wait_for_pair(page, "Pair 2 of 4")
                assert sharper_side(page) == side
                box = page.locator("#left").bounding_box()
                assert (box["width"], box["height"]) == (160, 120)
                assert Image.open(io.BytesIO(page.screenshot())).getpixel((5, 300))[:3] == (128, 128, 128)
            told.append(page.content())
            page.keyboard.type(str(2 * side))
        expect(page.get_by_text("your scores are saved")).to_be_visible()
        page.get_by_role("button", name="New observer").click()
        expect(page.get_by_role("button", name="Start")).to_be_visible()
    assert not [name for name in ("sharp", "blurred", "harbour", "march") if name in " ".join(told)]
    votes, _ = read_votes([study / "votes.csv"])
    assert [vote.score for vote in votes if vote.left == vote.right] == [0]
    (pair,) = json.loads(command("report", study, "--json")[1])["pairs"]
    assert (pair["a"], pair["b"], pair["mean"]) == ("blurred", "sharp", 2)
    assert [each["picture"] for each in pair["pictures"]] == ["=marché, 2.png", "harbour.png"]


def test_a_french_observer_on_a_phone_loses_no_score_when_the_server_restarts(open_page, serving, study):
    with serving() as url:
        page = open_page(url, locale="fr-SN", device_scale_factor=2, **PHONE)
        page.get_by_role("button", name="Commencer").tap()
        for number in 1, 2:
            wait_for_pair(page, f"Entraînement {number} sur 2")
            page.get_by_role("button", name="0 Pareille").tap()
        page.get_by_role("button", name="Continuer").tap()
        wait_for_pair(page, "Paire 1 sur 4")
        assert_usable(page)
        untinted = page.locator("#pictures").screenshot()
        for place in "#left", "#question", "#progress":
            page.locator(place).dblclick()
            assert page.evaluate("getSelection().type") != "Range"
        assert page.locator("#pictures").screenshot() == untinted
        assert page.locator("#right").bounding_box()["width"] == 160
    page.get_by_role("button", name="−3 Bien moins bonne").tap()
    expect(page.get_by_role("alert")).to_contain_text("ne répond pas")
    with serving(httpx.URL(url).port):
        page.get_by_role("button", name="Réessayer").tap()
        wait_for_pair(page, "Paire 2 sur 4")
        page.get_by_role("button", name="English").tap()
        expect(page.locator("#progress")).to_have_text("Pair 2 of 4")
        keys = page.evaluate("import('./words.js').then(({WORDS}) => Object.values(WORDS).map(Object.keys))")
    assert keys[0] == keys[1]
    assert [vote.score for vote in read_votes([study / "votes.csv"])[0]] == [-3]


def test_only_the_pair_that_is_due_is_scored_and_only_once(serving, study):
    with serving() as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        own = f"/observers/{client.post('/observers').json()['token']}"
        for score in 4, 1.5, "1", None:
            assert client.put(f"{own}/pairs/0", json={"score": score}).status_code == 422
        places = [client.put(f"{own}/pairs/{n}", json={"score": 1}).json() for n in (0, 1, 2, 2, 5, -1)]
        assert [place["position"] for place in places] == [1, 2, 3, 3, 3, 3]
        for path in "/observers/nobody", f"{own}/pairs/6/left", "/study.json", "/votes.csv":
            assert client.get(path).status_code == 404
        answers = [client.get(f"{own}/pairs/0/{side}") for side in ("left", "right")]
    assert answers[0].content != answers[1].content
    assert {**answers[0].headers, "date": ""} == {**answers[1].headers, "date": ""}
    assert len(read_votes([study / "votes.csv"])[0]) == 1


def test_a_port_in_use_is_named(serving, study, command):
    with serving() as url:
        status, _, error = command("serve", study, "--port", httpx.URL(url).port)
    assert status == 1
    assert "cannot listen" in error
