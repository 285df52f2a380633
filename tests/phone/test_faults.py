"""What an agent's day does to the app: kills, lost messages and a phone that will not send.

The pages are the real ones. Python runs natively, and the test plays the centre.
"""

import json
import re
import threading
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qs, quote, urlsplit

import pytest
from playwright.sync_api import expect

import wirephoto
from tests.phone.agent import SEND
from tests.phone.outboxes import ENROLMENT, KEY
from tests.phone.samples import back_photo, card_photo, face_photo
from tests.service.desk.browser import assert_usable
from tests.service.running import eventually
from wirephoto.case.format import read_case
from wirephoto.wire.asks import read_ask
from wirephoto.wire.frames import frames_in
from wirephoto.wire.lists import gather
from wirephoto.wire.replies import CloseUpRequest, Decided, Received, SendMore, reply_sms
from wirephoto.wire.transfer import Transfer
from wirephoto_phone.stored import bytes_of

SHELL = {"data": True, "receive": True, "limit": 0, "seconds": 1, "sims": []}
KEPT_ENTRY = json.loads((Path(__file__).parents[1] / "release/fixtures/0.2.0/phone.json").read_bytes())[
    "card"
]
SHORT_CODE = replace(ENROLMENT, number="20880")


@pytest.fixture(autouse=True)
def _plain_worker(native_worker):
    yield
    native_worker.before = lambda name: None


def text_of(link):
    return parse_qs(urlsplit(link.get_attribute("href")).query)["body"][0]


def open_messages(phone):
    link, messages = phone.page.get_by_role("link", name="Open the message"), []
    expect(link).to_be_in_viewport(ratio=1)
    while link.count():
        address = link.get_attribute("href")
        messages.append(text_of(link))
        link.click()
        expect(phone.page.locator(f'.ready a[href="{address}"]')).to_have_count(0)
    return messages


def newest(phone):
    return max(phone.stored("outbox"), key=lambda entry: entry["created_at"])


def acknowledgement(entry):
    return Received(entry["id"], bytes_of(entry["progress"]["digest"]))


def paste(phone, reply):
    box = phone.page.get_by_label("A reply from the centre").filter(visible=True).last
    box.fill(reply_sms(reply, KEY, "text"))
    phone.page.get_by_role("button", name="Paste and read").last.click()
    phone.page.wait_for_function(
        "() => [...document.querySelectorAll('.with-button input')].every((box) => !box.value)"
    )


def receive(phone, reply):
    phone.page.evaluate("(text) => radio.receive({ text })", reply_sms(reply, KEY, "text"))


def radio(phone, name):
    return phone.page.evaluate("(name) => radio.read(name)", name)


def case_in(messages):
    return read_case(Transfer.assemble(gather(messages, KEY), KEY).contents)


def test_every_message_can_be_opened_again_until_it_is_acknowledged(open_app):
    phone = open_app(ENROLMENT)
    phone.send(card_photo(), "A-1")
    link = phone.page.get_by_role("link", name="Open the message")
    phone.shows("Not sent yet.")
    first = text_of(link)
    link.dblclick()
    expect(phone.page.get_by_role("link", name="again")).to_have_count(1)
    phone.kill()

    messages = [first, *open_messages(phone)]
    again = phone.page.get_by_role("link", name="again")
    assert [text_of(each) for each in again.all()] == messages
    assert wirephoto.decode(messages, key=ENROLMENT.key).reference == "A-1"
    phone.shows("If you did not press Send there, open it again.")
    expect(phone.page.locator(".steps .done")).to_have_count(0)
    assert_usable(phone.page)

    entry = newest(phone)
    phone.page.evaluate("scrollTo(0, 10000)")
    paste(phone, SendMore(entry["id"], 2, 1))
    assert len(open_messages(phone)[0].split()) == 2
    paste(phone, acknowledgement(entry))
    expect(again).to_have_count(0)

    request = CloseUpRequest(entry["id"], 9, (0, 0, 300, 100), 1)
    paste(phone, request)
    phone.shows("The operator asks for a close-up")
    lost = open_messages(phone)
    paste(phone, request)
    assert open_messages(phone) == lost

    phone.press(re.compile("Ask for it"))
    (frame,) = frames_in(open_messages(phone)[0], KEY)
    assert read_ask(frame, KEY).transfer_id == entry["id"]


def test_an_added_back_stays_that_customer_s_and_a_retake_sends_only_what_was_asked_for(open_app):
    phone = open_app(ENROLMENT)
    phone.send(card_photo(), "A-1")
    open_messages(phone)
    first = newest(phone)
    phone.press("Add the back")
    phone.is_at("The back of the card")
    phone.kill()
    phone.press("Français")
    phone.is_at("Le verso de la carte")
    assert_usable(phone.page)
    phone.press("English")
    phone.kill(f"?text={quote(reply_sms(acknowledgement(first), KEY, 'text'))}")
    phone.shows("The reply was read.")
    phone.press("Go on with the customer")
    phone.is_at("The back of the card")
    phone.choose("Choose a photo", back_photo())
    phone.press(SEND)
    added = case_in(open_messages(phone))
    assert (list(added.parts), added.facts.retake) == (["back"], 1)
    assert first["id"].endswith(added.link.case)
    expect(phone.page.locator("h3")).to_have_text(["A-1"])

    paste(phone, Decided(newest(phone)["id"], "retake", (2,), stamp=5, parts=("customer",)))
    phone.shows("Retake asked: Face")
    expect(phone.page.locator("li.panel button")).to_have_text(["Retake the customer’s photo"])
    expect(phone.page.locator("li.panel button")).to_be_in_viewport(ratio=1)
    assert all(entry["card"] for entry in phone.stored("outbox"))
    phone.press("Retake the customer’s photo")
    phone.choose("Choose a photo", face_photo())
    phone.press(SEND)
    retake = case_in(open_messages(phone))
    assert (list(retake.parts), retake.facts.retake, retake.facts.live) == (["customer"], 2, ())
    phone.lacks("Retake asked")

    paste(phone, Decided(newest(phone)["id"], "approved", stamp=6))
    phone.shows("Approved")
    assert [entry["card"] for entry in phone.stored("outbox")] == [None] * 3
    paste(phone, Decided(first["id"], "rejected", (9,), revision=1, stamp=7))
    expect(phone.page.locator(".outcome:visible")).to_have_text(["Rejected"])


def test_a_draft_is_never_dropped_without_a_word(open_app, native_worker):
    phone = open_app(ENROLMENT)
    phone.choose("Choose a photo", card_photo())
    phone.press("Front: done")
    phone.choose("Choose a photo", b"not a photo")
    phone.shows("Front. This file cannot be read as a photo.")
    phone.shows("Known card")
    phone.press("Next")
    phone.choose("Choose a photo", card_photo())
    phone.is_at("A photo of the customer")
    phone.shows("Back. This looks like the other side.")
    assert_usable(phone.page)

    phone.page.context.add_init_script("{ const now = Date.now; Date.now = () => now() + 25 * 3600_000 }")
    phone.kill()
    phone.shows("was never sent. After a day, their photos and details were erased.")
    assert [draft["parts"] for draft in phone.stored("drafts")] == [{}]

    phone.send(card_photo(), "first")
    phone.press("Next customer")
    phone.fill_in(card_photo(), "slow")
    may_finish = threading.Event()
    native_worker.before = lambda name: name == "start" and not may_finish.wait(300)
    phone.press(SEND)
    expect(phone.button("Discard and start afresh")).to_be_disabled()
    phone.press(re.compile("^Sent"))
    phone.press("Add the back")
    may_finish.set()
    phone.is_at("The back of the card")
    assert sorted(entry["reference"] for entry in phone.stored("outbox")) == ["first", "slow"]


def test_a_photo_that_kills_the_page_is_not_coded_for_ever(open_app, native_worker):
    phone, tries, over = open_app(ENROLMENT), [], threading.Event()
    native_worker.before = lambda name: name == "prepare" and (tries.append(name) or not over.wait(300))
    phone.choose("Choose a photo", card_photo())
    for count in 1, 2:
        eventually(lambda count=count: phone.page.wait_for_timeout(50) or len(tries) == count)
        phone.page.reload()
    phone.shows("The phone could not finish")
    assert len(tries) == 2
    over.set()
    phone.press("See the front")
    phone.press("Try again")
    phone.shows("Known card")


def test_what_0_2_0_left_on_the_phone_goes_on(open_app):
    phone = open_app(ENROLMENT)
    script = """async ([kept, photo]) => {
      const { store } = await import("./pages/agent/storage.js");
      await store("outbox").put(kept.id, { ...kept, part: "front", active_at: Date.now() / 1000 });
      const options = { part: "customer", case: kept.id, mode: "photo", sms: 10 };
      const draft = { photo: new Blob([new Uint8Array(photo)]), checked: {}, reference: "7", options };
      await store("drafts").put("this phone", { ...draft, name: "this phone", savedAt: Date.now() });
    }"""
    phone.page.evaluate(script, [KEPT_ENTRY, list(face_photo())])
    phone.kill()
    phone.press(SEND)
    added = case_in(open_messages(phone))
    assert (list(added.parts), KEPT_ENTRY["id"].endswith(added.link.case)) == (["customer"], True)
    paste(phone, Decided(KEPT_ENTRY["id"], "retake", (1,)))
    expect(phone.page.locator("li.panel button")).to_have_text(["Retake the front"])


def test_with_replies_off_nothing_waits_for_the_centre(open_app):
    phone = open_app(replace(ENROLMENT, replies=False), bridge=SHELL)
    phone.send(card_photo())
    phone.shows("Sent. This centre sends no replies.")
    phone.lacks("Waiting for the centre")
    eventually(lambda: radio(phone, "awake")[-1:] == [""])


def test_the_shell_s_obstacles_are_named_each_with_its_remedy(open_app):
    phone = open_app(SHORT_CODE, bridge=SHELL | {"obstacle": "restricted"})
    page = phone.page
    phone.send(card_photo())
    expect(page.get_by_text("Allow restricted settings")).to_be_in_viewport(ratio=1)
    phone.press("Open the settings")
    assert (radio(phone, "settings"), radio(phone, "tried"), radio(phone, "awake")) == ([True], [], [])
    assert_usable(page)
    phone.press("Use the messaging app")
    expect(page.get_by_role("link", name="Open the message")).to_be_in_viewport(ratio=1)

    phone.kill()
    sims = [{"id": 4, "label": "SIM 1: One"}, {"id": 9, "label": "SIM 2: Two"}]
    page.evaluate("radio.failWith('no_signal')")
    page.evaluate("(sims) => radio.change({ obstacle: 'choose_sim', sims })", sims)
    page.get_by_label("The SIM that was enrolled").select_option("SIM 2: Two")
    phone.shows("There is no signal.")
    assert radio(phone, "changes")[-1]["sim"] == 9
    assert radio(phone, "awake") == ["Sending SMS, or waiting for the centre"]

    for cause, words in ("declined", "Sending was cancelled"), ("prompt", "Android may be asking"):
        page.evaluate("(cause) => radio.failWith(cause)", cause)
        tried = len(radio(phone, "tried"))
        phone.press("Try again")
        eventually(lambda tried=tried: len(radio(phone, "tried")) > tried)
        if cause == "prompt":
            phone.kill()
        phone.wait(3600)
        phone.shows(words)
        page.evaluate("wirephoto.wake()")
        assert len(radio(phone, "tried")) == tried + 1

    page.evaluate("radio.failWith(null)")
    phone.press("Try again")
    phone.shows("Waiting for the centre to confirm.")
    receive(phone, acknowledgement(newest(phone)))
    eventually(lambda: radio(phone, "awake")[-1] == "")

    page.evaluate("radio.change({ deaf: true })")
    page.evaluate(
        "(text) => radio.copy(text)", reply_sms(Decided(newest(phone)["id"], "approved"), KEY, "text")
    )
    phone.press("Paste and read")
    phone.shows("Approved")


def test_where_data_sms_fail_the_case_goes_as_text_and_so_does_the_next(open_app):
    phone = open_app(replace(ENROLMENT, transport="android"), bridge=SHELL)
    phone.page.evaluate("radio.failWith('unsupported', 'hex')")
    phone.send(card_photo(), "A-1")
    phone.shows("Waiting for the centre to confirm.")
    sent = [sms["text"] for sms in radio(phone, "sent")]
    arrived = wirephoto.decode(sent, key=ENROLMENT.key)
    assert (arrived.reference, arrived.complete, [arrived.id]) == ("A-1", True, [newest(phone)["id"]])
    assert newest(phone)["card"]
    phone.press("Next customer")
    phone.send(card_photo())
    expect(phone.page.get_by_text("Waiting for the centre to confirm.")).to_have_count(2)
    assert radio(phone, "tried").count("hex") == 1


def test_the_self_test_names_the_step_that_fails(open_app):
    phone = open_app(ENROLMENT, bridge=SHELL | {"obstacle": "permission"})
    page, failed = phone.page, phone.page.locator(".checks .failed")
    phone.press("This phone")
    phone.press("Test with one SMS")
    expect(failed).to_contain_text("The phone may send")
    assert_usable(page)
    page.evaluate("radio.failWith('fixed_dialling'); radio.change({ obstacle: null })")
    expect(failed).to_contain_text("The SMS has left")
    phone.shows("fixed dialling")
    page.evaluate("radio.failWith(null)")
    phone.press("Try again")
    expect(page.locator(".checks .pending")).to_contain_text("The centre has answered")
    phone.wait(ENROLMENT.stall_seconds + 1)
    expect(failed).to_contain_text("The centre has answered")

    (sms,) = radio(phone, "sent")
    receive(phone, Decided(read_ask(next(iter(frames_in(sms["text"], KEY))), KEY).transfer_id, "retake"))
    phone.shows("All is well.")
    phone.press("Close")
    phone.press("Sent")
    phone.shows("Nothing sent yet")
