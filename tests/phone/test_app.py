"""Installing, updating and what can go wrong, in Chromium. Only the last test starts Pyodide."""

import json
import re
from dataclasses import replace

import pytest
import zxingcpp
from playwright.sync_api import Error, expect

import wirephoto
from tests import registrations
from tests.phone.samples import FORM, barcode
from tests.phone.stand_in import WORKER, light_app
from tests.scenes import psnr
from tests.service.desk.browser import assert_usable
from wirephoto.card.design import design_files
from wirephoto.results import summary
from wirephoto.wire.keys import Key
from wirephoto_phone.build.export import write_app
from wirephoto_phone.designs import zipped
from wirephoto_phone.enrolment import Enrolment
from wirephoto_phone.media import PAGES

ENROLMENT = Enrolment(name="stall-4", key=Key(bytes(range(32))).export(), number="20880", keyword="KYC")
SEND_ONLY = {"data": True, "receive": False, "limit": 30, "seconds": 60}
FACES = "pages/agent/scan/faces.json"
AS_0_2_0_KEEPS = """async (path) => {
  const { kept, keyOf, NEXT, openCache } = await import("./pages/phone/release.js");
  const cache = await openCache();
  const file = (await kept(cache, NEXT)).files[path];
  await cache.put(keyOf(file), await fetch(`packed/${file.sha256}?download`));
}"""
"""An update's file just as it came, and not yet repacked."""
ENCODE = "([bytes, options]) => wirephoto.encode(new Blob([new Uint8Array(bytes)]), options)"


def test_a_browser_that_is_too_old_is_told_so_and_fetches_nothing(handset, host_of, native_worker):
    host = host_of(light_app(native_worker))
    page = handset.switch_on()
    page.add_init_script("delete window.DecompressionStream")
    with pytest.raises(Error, match="too old"):
        handset.open(host.url)
    handset.shows("This browser is too old for Wirephoto.")
    handset.shows("Ce navigateur est trop ancien")
    assert_usable(page)
    assert "/release.json" not in host.asked


def test_installing_names_each_obstacle_and_goes_on_where_it_stopped(
    handset, host_of, build, native_worker, photo
):
    host = host_of(build(changed={WORKER: native_worker.script}))
    app = host.folder
    page = handset.switch_on(camera=False)
    page.goto(host.url + "release.json")
    handset.leave_room(1_000_000)
    page.goto(host.url)
    handset.shows("The phone’s storage is full")
    assert_usable(page)

    handset.leave_room(None)
    listed = json.loads((app / "release.json").read_bytes())["files"].values()
    first, *_, last = (f"packed/{file['sha256']}" for file in listed if file["packed"])
    host.fails = lambda path: path.endswith(last)
    handset.press("Try again")
    handset.shows("Installing needs a connection.")
    host.fails, whole = lambda path: False, (app / last).read_bytes()
    (app / last).write_bytes(whole[:-1])
    handset.press("Try again")
    handset.shows("A file arrived damaged")
    (app / last).write_bytes(whole)
    handset.press("Try again")
    handset.shows("Enrol this phone")
    assert host.asked.count(f"/{first}") == 1

    handset.press("Scan the code")
    handset.shows("The camera is blocked.")
    page.get_by_text("Other ways").click()
    handset.choose("Choose a picture of the code", photo)
    handset.shows("No QR code was found")
    for text, shown in (
        ("https://example.org/menu", "not a Wirephoto code"),
        (ENROLMENT.code(), "The front of the card"),
    ):
        assert_usable(page)
        code = barcode(text, zxingcpp.BarcodeFormat.QRCode, scale=5)
        handset.choose("Choose a picture of the code", registrations.jpeg(code))
        handset.shows(shown)
    handset.press("Take a photo")
    handset.shows("The camera is blocked.")
    assert_usable(page)
    handset.choose("Choose a photo", b"not a photo")
    handset.shows("This file cannot be read as a photo.")

    handset.fill_in(photo)
    handset.shows("No card was found.")
    handset.leave_room(0)
    page.wait_for_timeout(31_000)  # For so long, Chromium goes by the room that it last saw.
    handset.press(re.compile("Send anyway"))
    handset.shows("The phone’s storage is full")
    assert_usable(page)
    handset.leave_room(None)
    handset.press(re.compile("Send anyway"))
    expect(page.get_by_role("link", name="Open the message")).to_have_attribute("href", re.compile("=KYC%20"))


def test_an_update_fetches_what_is_new_and_keeps_the_outbox(
    handset, host_of, build, native_worker, design, photo
):
    changed = {WORKER: native_worker.script}
    host = host_of(build([design], changed=changed))
    page = handset.switch_on()
    handset.open(host.url)
    handset.type_code(ENROLMENT.code())
    handset.send(photo)
    waiting = page.get_by_role("link", name="Open the message").get_attribute("href")
    handset.press("Next customer")

    changed["pages/agent/en.js"] = (PAGES / "agent/en.js").read_bytes().replace(b"Take a photo", b"Snap it")
    write_app(host.folder, build([replace(design, title="A newer card")], FORM, changed))
    host.asked.clear()
    page.evaluate("dispatchEvent(new Event('online'))")
    handset.shows("A new version is ready.")
    handset.shows("Take a photo")
    assert_usable(page)
    page.evaluate("navigator.locks.request('wirephoto update', () => {})")
    assert set(host.asked) - {"/service-worker.js", "/pages/phone/release.js"} == {
        "/release.json",
        "/pages/agent/en.js",
        "/designs.zip",
        "/centre.json",
    }
    page.evaluate(AS_0_2_0_KEEPS, FACES)
    host.stop()
    handset.press("Restart")
    expect(page.get_by_role("link", name="Open the message")).to_have_attribute("href", waiting)
    handset.press("Next customer")
    handset.shows("Snap it")
    assert page.evaluate("async (path) => (await (await fetch(path)).json()).length", FACES) > 1
    handset.press("Details")
    handset.shows("SIM serial")

    handset.press("This phone")
    handset.shows("A newer card")
    handset.choose("Load designs from a file", photo, "designs.zip")
    handset.shows("This is not a ZIP file of designs")
    handset.choose("Load designs from a file", zipped({"own": design_files(design)}), "designs.zip")
    handset.shows(design.title)
    assert_usable(page)
    handset.press("Erase this phone’s data")
    assert_usable(page)
    handset.press("Erase")
    handset.shows("Enrol this phone")
    assert handset.stored("outbox") == []
    assert ENROLMENT.key not in json.dumps(handset.stored("settings"))


def test_an_operator_s_own_app_carries_the_files_encodes_and_sends(handset, host_of, build, photo):
    """Its bridge has only what 0.2.0 asked for."""
    host = host_of(build(bundled=True))
    page = handset.switch_on(bridge=SEND_ONLY)
    handset.open(host.url)

    options = {"sms": 4, "mode": "photo", "key": ENROLMENT.key, "reference": "مرجع"}
    theirs, ours = page.evaluate(ENCODE, [list(photo), options]), wirephoto.encode(photo, **options)
    printed = json.loads(json.dumps(summary(ours, sealed=True)))
    assert theirs | {"id": "", "sms": []} == printed | {"id": "", "sms": []}
    seen, native = (
        wirephoto.decode(sms, key=ENROLMENT.key, restore="off") for sms in (theirs["sms"], ours.sms)
    )
    assert (seen.id, seen.reference) == (theirs["id"], "مرجع")
    assert psnr(seen.image, native.image) > 25
    with pytest.raises(Error, match="unknown option 'colour'"):
        page.evaluate(ENCODE, [list(photo), {"colour": 1}])

    handset.type_code(ENROLMENT.code())
    page.evaluate("radio.failWith('permission')")
    handset.send(photo)
    handset.shows("Wirephoto may not send SMS.")
    assert_usable(page)
    page.evaluate("radio.failWith(null)")
    # Past the pause that follows a failure.
    handset.wait(40)
    handset.shows("Waiting for the centre to confirm.")
    sent = [sms["text"] for sms in page.evaluate("radio.sent()")]
    assert {text.split()[0] for text in sent} == {"KYC"}
    assert wirephoto.decode(sent, key=ENROLMENT.key).complete
    handset.press("No reply? Send one more SMS")
    page.wait_for_function("(count) => radio.sent().length === count", arg=len(sent) + 1)

    page.context.new_page().goto(host.url)
    handset.shows("Wirephoto is open in another window")
    assert_usable(page)
