import json
import ssl
import threading
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import sqlalchemy as sa
import trustme
from standardwebhooks import Webhook

from tests.service.running import eventually
from tests.service.samples import Clock, arrival, whole_case
from wirephoto_service.desk import calling, webhook_delivery
from wirephoto_service.records.pictures.events import notifications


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


@contextmanager
def listening(certificate=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Customer) as server:
        server.calls, server.statuses, server.leaving = [], [], threading.Event()
        server.url = f"{'https' if certificate else 'http'}://127.0.0.1:{server.server_port}"
        if certificate:
            tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            certificate.configure_cert(tls)
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.leaving.set()
            server.shutdown()


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def customer(monkeypatch):
    monkeypatch.setattr(webhook_delivery, "RETRY_DELAYS", [timedelta()] * 2)
    with listening() as server:
        yield server


def add(service, url):
    return service.client.post("/v1/webhooks", json={"url": url}).json()


def state(service):
    return service.client.get("/v1/webhooks").json()["items"][0]


@pytest.mark.slow
def test_events_are_signed_and_retried_under_one_id(customer, service, store):
    secret = add(service, f"{customer.url}/hook")["secret"]
    customer.statuses += [500, 307]
    card = store(reference="Éloïse", complete=False)  # So its first event is its only one.
    eventually(lambda: state(service)["delivered_at"])
    service.client.post(f"/v1/pictures/{card}/decision", json={"outcome": "rejected", "reasons": ["expired"]})
    eventually(lambda: len(customer.calls) == 5)
    assert {path for path, _, _ in customer.calls} == {"/hook"}
    ids = [headers["webhook-id"] for _, headers, _ in customer.calls]
    assert (ids[:3], len(set(ids))) == ([f"evt_{card}_ready"] * 3, 3)
    events = [Webhook(secret).verify(body, headers) for _, headers, body in customer.calls]
    ready, (_, decided) = events[2], sorted(events[3:], key=lambda event: event["type"])
    assert (ready["type"], ready["data"]["id"], ready["data"]["reference"]) == (
        "picture.ready",
        card,
        "Éloïse",
    )
    assert (decided["type"], decided["data"]["decision"]["reasons"]) == ("picture.decided", ["expired"])
    assert "secret" not in state(service)


@pytest.mark.slow
def test_an_event_that_was_given_up_can_be_sent_again_without_what_was_erased(customer, service, store):
    webhook = add(service, customer.url)
    customer.statuses += [503] * 3
    card = store(reference="Zebulon", complete=False)
    eventually(lambda: state(service)["given_up"])
    assert (state(service)["error"], len(customer.calls)) == ("answered 503", 3)
    service.client.delete(f"/v1/pictures/{card}")
    service.client.post(f"/v1/webhooks/{webhook['id']}/retry")
    eventually(lambda: len(customer.calls) == 5)
    assert [b"Zebulon" in body for _, _, body in customer.calls] == [True] * 3 + [False] * 2


@pytest.mark.slow
def test_over_https_only_a_trusted_certificate_for_that_host_gets_events(serve, tmp_path, monkeypatch):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    service = serve(role="receiver", workers=0)
    with (
        listening(authority.issue_cert("127.0.0.1")) as right,
        listening(authority.issue_cert("other.example")) as misnamed,
        listening(trustme.CA().issue_cert("127.0.0.1")) as untrusted,
    ):
        secret, *_ = [add(service, server.url)["secret"] for server in (right, misnamed, untrusted)]
        card = service.context.records.intake.store(arrival()).id

        def tried():
            webhooks = service.client.get("/v1/webhooks").json()["items"]
            return all(webhook["delivered_at"] or webhook["error"] for webhook in webhooks) and webhooks

        delivered, *refused = eventually(tried)
    assert delivered["error"] is None
    assert {Webhook(secret).verify(body, headers)["data"]["id"] for _, headers, body in right.calls} == {card}
    assert ["CERTIFICATE_VERIFY_FAILED" in webhook["error"] for webhook in refused] == [True, True]
    assert misnamed.calls == untrusted.calls == []


@pytest.mark.slow
def test_an_event_is_tried_for_three_days_and_then_waits_for_an_administrator(service, store, monkeypatch):
    monkeypatch.setattr(calling, "_PAUSE_SECONDS", 0.02)
    records = service.context.records
    clock = records.database.now = Clock()
    began = clock.time

    def due_after(attempts):
        query = sa.select(notifications.c.attempts, notifications.c.due_at).where(notifications.c.webhook > 0)
        with records.database.reading() as connection:
            rows = connection.execute(query).all()
        return {row.attempts for row in rows} == {attempts} and [row.due_at for row in rows]

    with listening() as customer:
        card = store()
        webhook = add(service, customer.url)
        customer.statuses += [503] * 10
        records.erasure.erase(card, actor="test")
        for attempt in range(1, 10):
            [clock.time] = eventually(partial(due_after, attempt))
        assert eventually(partial(due_after, 10)) == [None]
        # Each pause is shortened by up to a fifth, so that events which failed together spread out.
        assert timedelta(hours=60) < clock.time - began < timedelta(hours=76)
        clock.advance(days=30)
        assert records.events.take(webhook["id"], 5) == []
        assert (state(service)["waiting"], state(service)["given_up"], len(customer.calls)) == (0, 1, 10)

        service.client.post(f"/v1/webhooks/{webhook['id']}/retry").raise_for_status()
        eventually(lambda: state(service)["delivered_at"])
    assert [headers["webhook-id"] for _, headers, _ in customer.calls] == [f"evt_{card}_erased"] * 11


@pytest.mark.slow
def test_a_slow_webhook_holds_up_no_other(customer, service, store, monkeypatch):
    monkeypatch.setattr(calling, "_ANSWER_SECONDS", 3600)
    add(service, f"{customer.url}/slow")
    add(service, f"{customer.url}/quick")
    for count in (1, 2):
        store(complete=False)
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


@pytest.mark.slow
def test_a_case_and_its_pictures_have_events_under_the_ids_that_the_api_uses(customer, service, store):
    def heard(count):
        eventually(lambda: len(customer.calls) == count)
        return [json.loads(body) for _, _, body in customer.calls]

    add(service, customer.url)
    service.client.patch("/v1/rules", json={"undo_seconds": 0})
    card = store(**whole_case())
    ready = heard(4)
    assert sorted(event["type"] for event in ready) == ["case.ready", *["picture.ready"] * 3]
    (told,) = (event["data"] for event in ready if event["type"] == "case.ready")
    case = service.client.get(f"/v1/cases/{told['id']}").json()
    assert (told["id"], told["status"], told["version"]) == (case["id"], "pending", case["version"])
    assert told["pictures"] == [card, f"{card}-back", f"{card}-customer"]

    service.client.post(f"/v1/cases/{card}/decision", json={"outcome": "approved"}).raise_for_status()
    heard(8)
    overturn = {"outcome": "rejected", "reasons": ["duplicate"], "overturn_reason": "second SIM"}
    service.client.put(f"/v1/cases/{card}/decision", json=overturn).raise_for_status()

    events = heard(12)
    for kind, count in (("case.decided", 1), ("picture.decided", 3)):
        decisions = [event["data"]["decision"] for event in events if event["type"] == kind]
        expected = [("approved", None)] * count + [("rejected", 1)] * count
        assert [(one["outcome"], one.get("revision")) for one in decisions] == expected
    assert len({headers["webhook-id"] for _, headers, _ in customer.calls}) == 12
    assert not any(b"+254" in body or b"Okafor" in body for _, _, body in customer.calls)
