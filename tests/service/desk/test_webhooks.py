import json
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook

from tests.service.running import eventually
from tests.service.samples import arrival
from wirephoto_service.desk import webhook_delivery


class Customer(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.calls.append((self.path, dict(self.headers), body))
        if self.path == "/slow":
            self.server.leaving.wait()
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def customer(monkeypatch):
    monkeypatch.setattr(webhook_delivery, "RETRY_DELAYS", [timedelta()] * 2)
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Customer) as server:
        server.calls, server.statuses, server.leaving = [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.leaving.set()
        server.shutdown()


def add(service, url):
    return service.client.post("/v1/webhooks", json={"url": url}).json()


def state(service):
    return service.client.get("/v1/webhooks").json()["items"][0]


def test_events_are_signed_and_retried_under_one_id(customer, service, store):
    secret = add(service, f"{customer.url}/hook")["secret"]
    customer.statuses += [500, 307]
    card = store(reference="Éloïse")
    eventually(lambda: state(service)["delivered_at"])
    service.client.post(f"/v1/pictures/{card}/decision", json={"outcome": "rejected", "reasons": ["expired"]})
    eventually(lambda: len(customer.calls) == 4)
    assert {path for path, _, _ in customer.calls} == {"/hook"}
    ids = [headers["webhook-id"] for _, headers, _ in customer.calls]
    assert ids == [f"evt_{card}_ready"] * 3 + [f"evt_{card}_decided"]
    *_, ready, decided = (Webhook(secret).verify(body, headers) for _, headers, body in customer.calls)
    assert (ready["type"], ready["data"]["id"], ready["data"]["reference"]) == (
        "picture.ready",
        card,
        "Éloïse",
    )
    assert (decided["type"], decided["data"]["decision"]["reasons"]) == ("picture.decided", ["expired"])
    assert "secret" not in state(service)


def test_an_event_that_was_given_up_can_be_sent_again_without_what_was_erased(customer, service, store):
    webhook = add(service, customer.url)
    customer.statuses += [503] * 3
    card = store(reference="Zebulon")
    eventually(lambda: state(service)["given_up"])
    assert (state(service)["error"], len(customer.calls)) == ("answered 503", 3)
    service.client.delete(f"/v1/pictures/{card}")
    service.client.post(f"/v1/webhooks/{webhook['id']}/retry")
    eventually(lambda: len(customer.calls) == 5)
    assert [b"Zebulon" in body for _, _, body in customer.calls] == [True] * 3 + [False] * 2


def test_a_slow_webhook_holds_up_no_other(customer, service, store, monkeypatch):
    monkeypatch.setattr(webhook_delivery, "_ANSWER_SECONDS", 3600)
    add(service, f"{customer.url}/slow")
    add(service, f"{customer.url}/quick")
    for count in (1, 2):
        store()
        eventually(lambda count=count: [path for path, _, _ in customer.calls].count("/quick") == count)
    assert state(service)["waiting"] == 2


def test_only_web_addresses_are_taken(service):
    for url in (
        "",
        "hook",
        "ftp://127.0.0.1/",
        "http://",
        "http://127.0.0.1:99999/",
        "http://127.0.0.1/\x00",
    ):
        assert add(service, url)["code"] == "bad_url"


def test_an_errand_of_a_dead_process_falls_due_again(records, clock):
    records.erasure.erase(records.intake.store(arrival()).id, actor="test")
    (notification,) = records.events.take(None, 5)
    assert records.events.take(None, 5) == []
    clock.advance(seconds=61)
    assert records.events.take(None, 5) == [notification]
    records.events.finish(notification)
    clock.advance(seconds=61)
    assert records.events.take(None, 5) == []


def test_an_overturned_decision_is_an_event_of_its_own(customer, service, store):
    card = store()
    add(service, customer.url)
    service.client.patch("/v1/rules", json={"undo_seconds": 0})
    service.client.post(f"/v1/cases/{card}/decision", json={"outcome": "approved"})
    eventually(lambda: customer.calls)
    overturn = {"outcome": "rejected", "reasons": ["duplicate"], "overturn_reason": "second SIM"}
    service.client.put(f"/v1/cases/{card}/decision", json=overturn)
    eventually(lambda: len(customer.calls) == 2)
    told = [
        (headers["webhook-id"], json.loads(body)["data"]["decision"]) for _, headers, body in customer.calls
    ]
    assert [(name, decision["outcome"], decision.get("revision")) for name, decision in told] == [
        (f"evt_{card}_decided", "approved", None),
        (f"evt_{card}_decided_1", "rejected", 1),
    ]
