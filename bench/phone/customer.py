"""What an agent waits for with one customer, in a browser that is slowed fourfold."""

import io
import json
import time
from contextlib import closing
from pathlib import Path
from statistics import mean
from typing import Any

from PIL import Image

from bench.designs import sets
from bench.phone.browser import Browser
from bench.phone.installed import Phone
from bench.phone.processes import Cost
from tests.phone.hosting import write_video
from wirephoto.specimen import render_back, render_customer, render_specimen
from wirephoto.wire.keys import Key
from wirephoto_phone.enrolment import Enrolment

SLOWER = 4
_CARDS = 2
_FOLLOWING_SECONDS = 10
_ENROL = """(async () => {
  await (await import("./pages/agent/storage.js")).store("settings").put("enrolment", %s);
  localStorage.setItem("the camera has worked", "yes");
})()"""
_COUNT_FRAMES = """{
  const make = createImageBitmap;
  window.judged = 0;
  window.createImageBitmap = (...given) => (window.judged++, make(...given));
}"""
_CHOOSE = """{
  const [picker, files] = [document.querySelector("input[type=file]:not([capture])"), new DataTransfer()];
  files.items.add(new File([window.photo], "photo.jpg"));
  picker.files = files.files;
  picker.dispatchEvent(new Event("change"));
}"""
_CODED = "document.querySelectorAll('.strip :is(.done, .warn)').length >= %d"


def measure(with_designs: Phone, without: Phone) -> dict[str, Any]:
    """On the first frame of the first two documents. The back and the face are rendered."""
    fronts = [one.path for one in sets.camera() if one.path.stem.endswith("_01")][:_CARDS]
    video = with_designs.profile.with_name("camera.y4m")
    # Too dim to be taken, so it is followed for as long as the benchmark likes.
    write_video(video, [Image.open(fronts[0]).point(lambda level: level // 4)], rate=15)
    flags = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    with with_designs.started() as browser:
        enrolment = Enrolment(name="bench", key=Key.generate().export(), number="20880")
        browser.evaluate(_ENROL % json.dumps(vars(enrolment)))
    with closing(
        Browser(with_designs.profile, *flags, f"--use-file-for-fake-video-capture={video}")
    ) as browser:
        browser.settle()
        with browser.processes.slowed(SLOWER):
            figures = _launch(browser, with_designs.url)
            cards = [_front(browser, path) for path in fronts]
        _back_and_face(browser)
        with browser.processes.slowed(SLOWER), browser.processes.measured() as ready:
            _press(browser, "Next")
            _press(browser, "Send")
            browser.until("document.querySelector('.ready a')")
        browser.evaluate(_ENROL % "null")
    figures |= {
        "shot to preview, seconds": mean(card.seconds for card in cards),
        "shot to preview, CPU seconds": mean(card.cpu_seconds for card in cards),
        "last detail to the SMS, seconds": ready.seconds,
        "last detail to the SMS, CPU seconds": ready.cpu_seconds,
        "peak MB": max(card.megabytes for card in cards),
    }
    return {name: round(value, 1) for name, value in figures.items()}


def _launch(browser: Browser, url: str) -> dict[str, float]:
    """The camera is followed while Python loads behind it, and is closed once that has."""
    with browser.processes.measured() as launch:
        browser.go(url)
        browser.until("document.querySelector('video')?.currentTime > 0")
    browser.evaluate(_COUNT_FRAMES)
    time.sleep(_FOLLOWING_SECONDS)
    rate = browser.evaluate("window.judged") / _FOLLOWING_SECONDS
    browser.evaluate("wirephoto.ready")
    _press(browser, "Cancel")
    return {
        "launch to a live camera, seconds": launch.seconds,
        "launch to a live camera, CPU seconds": launch.cpu_seconds,
        "frames followed a second": rate,
    }


def _front(browser: Browser, path: Path) -> Cost:
    browser.evaluate("document.querySelector('.strip button').click()")
    browser.give(path.read_bytes())
    with browser.processes.measured() as cost:
        browser.evaluate(_CHOOSE)
        browser.until("document.querySelector('.strip .busy')")
        browser.until(_CODED % 1)
    return cost


def _back_and_face(browser: Browser) -> None:
    _press(browser, "Next")
    for count, image in enumerate((render_back(render_specimen(0), 0).photo, render_customer(0)), 2):
        image.save(file := io.BytesIO(), "JPEG", quality=92)
        browser.give(file.getvalue())
        browser.evaluate(_CHOOSE)
        browser.until(_CODED % count)
    browser.settle()


def _press(browser: Browser, label: str) -> None:
    buttons = "[...document.querySelectorAll(':is(.send-bar, .controls) button:enabled')]"
    found = f"{buttons}.find((each) => each.textContent.startsWith({json.dumps(label)}))"
    browser.until(found)
    browser.evaluate(f"{found}.click()")
