"""The app in Chromium and the real centre, with a data connection that comes and goes."""

import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.phone.agent import SEND
from tests.phone.test_journeys import AGENT, decide, enrolment_at, open_centre, pictures  # noqa: F401
from tests.service.desk.browser import assert_usable
from tests.service.running import PATIENCE, eventually
from wirephoto.case.form import Form
from wirephoto_phone.enrolment import Enrolment
from wirephoto_service.records.originals.uploads import PIECE_BYTES

SHELL = {"data": False, "receive": True, "limit": 0, "seconds": 1}
FORM = Form(originals_days=2)
WAITING = "Customers whose sharp photos wait for a data connection"
SEALED = """async () => {
  const { store } = await import("./pages/agent/storage.js");
  const [{ sealed, key }] = await store("originals").all();
  return [[...new Uint8Array(await sealed.slice(0, 4096).arrayBuffer())], key.extractable];
}"""


class Connection:
    """Between the phone and the centre. `fate(path, size)` is `carried`, `cut`, `unanswered` or `portal`."""

    def __init__(self, centre):
        self.fate = lambda path, size: "carried"
        self.pieces = []
        """The size of each request that brought the centre some originals."""
        connection, client = self, httpx.Client(base_url=centre.url, trust_env=False)

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                fate = connection.fate(self.path, len(body))
                answer = httpx.Response(200, headers={"Access-Control-Allow-Origin": "*"}, text="Sign in" * 9)
                if fate in ("carried", "unanswered"):
                    answer = client.post(self.path, content=body)
                    if "originals" in self.path and len(body) > 100:
                        connection.pieces.append(len(body))
                if fate in ("carried", "portal"):
                    self.send_response(answer.status_code)
                    self.send_header(
                        "Access-Control-Allow-Origin", answer.headers["Access-Control-Allow-Origin"]
                    )
                    self.end_headers()
                    self.wfile.write(answer.content)

            def log_message(self, *_):
                pass

        self._server, self._client = ThreadingHTTPServer(("127.0.0.1", 0), Handler), client
        self._server.handle_error = lambda *_: None
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def becomes(self, fate):
        self.fate = lambda path, size: fate

    def stop(self):
        self._server.shutdown()
        self._server.server_close()
        self._client.close()


@pytest.fixture(scope="module")
def original(photo):
    """A photo that is quick to code, in a file of three pieces."""
    grain = np.random.default_rng(1).bytes(2 * PIECE_BYTES)
    Image.open(io.BytesIO(photo)).save(file := io.BytesIO(), "JPEG", quality=95)
    return file.getvalue() + grain


@pytest.fixture
def centre(open_centre):  # noqa: F811
    centre = open_centre("text", stall_seconds=30)
    centre.client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()
    centre.context.records.form.replace(FORM, actor="test")
    return centre


@pytest.fixture
def connection(centre):
    yield (connection := Connection(centre))
    connection.stop()


@pytest.fixture
def open_phone(open_app, centre, connection):
    enrolment = Enrolment.parse(enrolment_at(centre)["code"])
    return lambda **phone: open_app(enrolment, FORM, centre=connection.url, **phone)


def reconnect(phone, connection):
    connection.becomes("carried")
    phone.page.evaluate("dispatchEvent(new Event('online'))")


def sms_of(phone):
    phone.page.wait_for_function("() => radio.sent().length > 0")
    eventually(lambda: not phone.stored("outbox")[0]["unsent"])
    return [sms["text"] for sms in phone.page.evaluate("radio.sent()")]


def originals_at(centre, state):
    """The only picture's, once they are in this state."""
    (picture,) = eventually(lambda: pictures(centre))
    originals, name = centre.context.records.originals, picture["id"]
    eventually(lambda: originals.of([name])[name].state == state)
    return originals.files(name)


def test_with_a_connection_a_customer_and_the_decision_cost_no_sms(open_phone, centre, original):
    phone = open_phone()
    phone.send(original)
    phone.shows("The centre has it.")
    phone.shows("at no cost in SMS")
    assert originals_at(centre, "agree") == [original]
    phone.lacks(WAITING)
    assert phone.stored("originals") == []
    assert_usable(phone.page)

    decide(centre, name := pictures(centre)[0]["id"], outcome="rejected", reasons=["expired"])
    phone.shows("Rejected")
    case = eventually(lambda: (now := centre.client.get(f"/v1/cases/{name}").json())["reply"]["at"] and now)
    assert (case["sms_paid"], centre.replies, phone.stored("outbox")[0]["opened"]) == (0, [], [])


def test_without_one_it_goes_by_sms_and_the_originals_follow_across_a_kill(
    open_phone, centre, connection, original
):
    connection.becomes("portal")
    phone = open_phone(bridge=SHELL)
    phone.send(original)
    centre.deliver(AGENT, sms_of(phone))
    phone.shows(f"{WAITING}: 1 (1 MB)")
    assert_usable(phone.page)
    sealed, extractable = phone.page.evaluate(SEALED)
    assert (original[:16] in bytes(sealed), extractable) == (False, False)
    assert originals_at(centre, "awaited") == []

    connection.fate = lambda path, size: "cut" if connection.pieces else "carried"
    phone.page.evaluate("dispatchEvent(new Event('online'))")
    eventually(lambda: connection.pieces)
    phone.kill()
    reconnect(phone, connection)

    assert originals_at(centre, "agree") == [original]
    assert len(connection.pieces) == 3
    eventually(lambda: phone.stored("originals") == [])
    eventually(lambda: phone.stored("outbox")[0]["progress"]["acknowledged"])


def test_a_request_that_stalls_falls_back_to_sms_and_both_make_one_case(
    open_phone, centre, connection, original
):
    unblocked = threading.Event()
    connection.fate = lambda path, size: "unanswered" if unblocked.wait(PATIENCE) else "cut"
    phone = open_phone(bridge=SHELL)
    phone.send(original)
    messages = sms_of(phone)
    centre.deliver(AGENT, messages[:1])
    assert pictures(centre) == []

    unblocked.set()
    eventually(lambda: [one for one in pictures(centre) if one["complete"]])
    centre.deliver(AGENT, messages[1:])
    reconnect(phone, connection)
    phone.shows("The centre has it.")
    assert originals_at(centre, "agree") == [original]


def test_originals_that_find_no_connection_in_time_are_erased(open_phone, connection, original):
    connection.becomes("cut")
    phone = open_phone()
    phone.send(original)
    expect(phone.page.get_by_role("link", name="Open the message")).to_be_visible()
    for days, count in (1.9, 1), (0.2, 0):
        phone.wait(days * 86400)
        phone.page.evaluate("dispatchEvent(new Event('online'))")
        expect(phone.page.get_by_text(WAITING)).to_have_count(count)
        assert len(phone.stored("originals")) == count
    assert phone.stored("outbox")[0]["unsent"]


@pytest.mark.parametrize("is_foreseen", [True, False])
def test_a_full_phone_says_so_and_still_sends_the_customer(open_phone, centre, original, is_foreseen):
    phone = open_phone()
    phone.fill_in(original + bytes(2 << 20))
    if is_foreseen:
        phone.page.evaluate("() => { navigator.storage.estimate = async () => ({ quota: 2e7, usage: 0 }) }")
    else:
        phone.page.evaluate("() => { navigator.storage.estimate = async () => ({ quota: 1e12, usage: 0 }) }")
        phone.leave_room(1 << 20)
        phone.page.wait_for_timeout(31_000)  # For so long, Chromium goes by the room that it last saw.
    phone.press(SEND)

    phone.shows("This phone is full.")
    phone.shows("The centre has it.")
    assert (originals_at(centre, "no_digest"), phone.stored("originals")) == ([], [])


def test_the_self_test_is_of_sms_even_with_a_connection(open_phone):
    phone = open_phone(bridge=SHELL)
    phone.press("This phone")
    phone.press("Test with one SMS")
    assert len(sms_of(phone)) == 1
