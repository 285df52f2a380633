"""What an agent does on the screens that /agent and the phone app share."""

import json
import re

from playwright.sync_api import expect

SEND = re.compile(r"(Send|Envoyer).* \d+ SMS")


class Agent:
    def __init__(self, page):
        self.page = page

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=isinstance(name, str))

    def press(self, name):
        self.button(name).click()

    def choose(self, button, content, name="photo.jpg"):
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})

    def shows(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def lacks(self, text):
        expect(self.page.get_by_text(text).filter(visible=True)).to_have_count(0)

    def is_at(self, title):
        """At this step, with the next thing to do in view."""
        expect(self.page.get_by_role("heading", level=1)).to_contain_text(title)
        expect(self.page.locator(".send-bar:visible .primary")).to_be_in_viewport(ratio=1)

    def fill_in(self, front, reference=""):
        """A customer of the usual form with a front alone, as far as the check."""
        self.choose("Choose a photo", front)
        for title in "The back of the card", "A photo of the customer":
            self.is_at(title)
            self.press("Skip")
        self.page.get_by_label("Reference", exact=True).fill(reference)
        self.press("Next")
        expect(self.button(SEND)).to_be_in_viewport(ratio=1)

    def send(self, front, reference=""):
        self.fill_in(front, reference)
        self.press(SEND)
        expect(self.page.locator(".sent")).to_be_visible()

    def stored(self, name):
        """With each photo as true, since only a page can hold one."""
        script = """async (name) => {
          const { store } = await import("./pages/agent/storage.js");
          return JSON.stringify(await store(name).all(), (_, value) => value instanceof Blob || value);
        }"""
        return json.loads(self.page.evaluate(script, name))

    def wait(self, seconds):
        """Puts the page's clock forward, until it is next loaded."""
        self.page.evaluate(
            "(more) => { const now = Date.now; Date.now = () => now() + more }", seconds * 1000
        )
