"""An agent's phone: a browser with its own storage, a camera, and perhaps a host app with the bridge."""

import io
import json
import os
from pathlib import Path
from urllib.parse import urlsplit

from PIL import Image, ImageOps

from tests.phone.agent import Agent
from tests.phone.hosting import phone_browser, write_video

PATIENCE = int(os.environ.get("PHONE_PATIENCE", 300))
_BRIDGE = Path(__file__).with_name("bridge.js").read_text(encoding="utf-8")


class Handset(Agent):
    def __init__(self, playwright, folder):
        self._playwright, self._profile, self._scene = playwright, folder / "profile", folder / "scene.y4m"
        self._browser = self.page = None
        self.faults = []
        self.point_at(Image.new("RGB", (640, 480), "grey"))

    def switch_on(self, *, bridge=None, camera=True, locale="en-GB"):
        """`bridge` is what the host app's `describe` gives."""
        self.switch_off()
        flags = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-video-capture={self._scene}"]
        flags += ["--use-fake-ui-for-media-stream" + ("" if camera else "=deny")]
        self._browser = phone_browser(self._playwright, self._profile, *flags, locale=locale)
        self._browser.set_default_timeout(PATIENCE * 1000)
        if bridge:
            self._browser.add_init_script(_BRIDGE.replace("ABILITIES", json.dumps(bridge)))
        # The test plays the messaging app, by reading the link.
        self._browser.add_init_script("addEventListener('click', (e) => e.target.href && e.preventDefault())")
        self._browser.on("weberror", lambda fault: self.faults.append(fault.error))
        self._browser.on(
            "console", lambda said: "Content Security" in said.text and self.faults.append(said.text)
        )
        self._browser.on("request", self._check_host)
        self.page = self._browser.pages[0]
        return self.page

    def switch_off(self):
        if self._browser:
            self._browser.close()
        self._browser = None

    def open(self, url):
        self.page.goto(url)
        self.page.evaluate("wirephoto.ready")

    def kill(self, query=""):
        """The page dies, and the agent opens the app again."""
        self.open(self.page.url.partition("?")[0] + query)

    def point_at(self, *images):
        """What the camera sees when it is next opened."""
        write_video(self._scene, images)

    def point_at_screen(self, picture_url):
        desk = self._browser.new_page()
        desk.set_content(f'<img src="{picture_url}" width="340">')
        shown = Image.open(io.BytesIO(desk.locator("img").screenshot()))
        desk.close()
        self.point_at(ImageOps.pad(shown.convert("RGB"), (640, 480), color="white"))

    def type_code(self, code):
        self.page.locator("summary").click()
        self.page.locator("details input:visible").fill(code)
        self.page.locator("details button").last.click()

    def leave_room(self, size):
        """Fills the phone's storage but for `size` bytes. None frees it again."""
        origin = {"origin": "{}://{}".format(*urlsplit(self.page.url))}
        self._devtools = self._browser.new_cdp_session(self.page)
        used = self._devtools.send("Storage.getUsageAndQuota", origin)["usage"]
        quota = {} if size is None else {"quotaSize": used + size}
        self._devtools.send("Storage.overrideQuotaForOrigin", origin | quota)

    def _check_host(self, request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:", "sms:")):
            self.faults.append(request.url)
