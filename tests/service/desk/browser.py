"""Real Chromium for the pages' tests."""

import re
import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.gateway.waiting import require
from tests.service.running import PATIENCE
from tests.service.samples import PASSWORD

DESKTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


@pytest.fixture(scope="module")
def chromium():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    require(program, "Chromium on the PATH")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"], timeout=PATIENCE * 1000
        )
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium, service):
    """Opens a page with cookies of its own. A script error or a breach of the policy fails the test."""
    contexts, faults = [], []

    def open_(path, name=None, role="reviewer", *, screen=DESKTOP, locale="en-GB"):
        contexts.append(
            chromium.new_context(base_url=service.url, locale=locale, reduced_motion="reduce", **screen)
        )
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        own = (service.url, f"blob:{service.url}", "data:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        users = service.context.records.users
        if name:
            users.add(name, role, PASSWORD, actor="test")
            if not users.have_administrator():
                users.add("founder", "administrator", PASSWORD, actor="test")
        page.goto(path)
        if name:
            expect(page.locator("[name=name]")).to_be_focused()
            type_in(page, name, "Tab", PASSWORD, "Enter")
            expect(page.locator(".who")).to_have_text(name)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def review(open_page):
    """Opens a case as amina, or as whoever is named, once its picture is on the screen."""

    def open_(card, name="amina", role="reviewer", **options):
        return shown(open_page(f"/desk#/queue/{card}", name, role, **options))

    return open_


def shown(page, card=None):
    """The page, once it shows its case's picture. With `card`, it goes to that case first."""
    if card:
        left = page.query_selector("main")
        page.goto(f"/desk#/queue/{card}")
        left.wait_for_element_state("hidden")
    expect(page.locator(".stage image").first).to_have_attribute("href", re.compile("blob:"))
    expect(page.locator(".stage-status")).to_be_hidden()
    return page


def type_in(page, *keys):
    """Presses single characters and named keys, and enters anything else as text."""
    for key in keys:
        if len(key) == 1 or key in ("Tab", "Enter", "Escape", "ArrowDown", "F2"):
            page.keyboard.press(key)
        else:
            page.keyboard.insert_text(key)


def assert_usable(page):
    """axe-core finds nothing of any severity, and nothing is wider than the screen."""
    violations = Axe().run(page).response["violations"]
    assert [(rule["id"], [node["html"] for node in rule["nodes"]]) for rule in violations] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
