"""A whole case through the sender's routes, with the centre played by the test."""

import base64
import io
from datetime import UTC, datetime

import pytest
import zxingcpp
from PIL import Image

import wirephoto
from tests.registrations import DETAILS, customer, jpeg
from tests.service.running import eventually
from tests.service.sender.test_transfers import KEY, carrier, frames, hear, sender, view  # noqa: F401
from wirephoto.case.format import read_case
from wirephoto.wire import retries
from wirephoto.wire.asks import Ask, read_ask
from wirephoto.wire.frames import Kind, frames_in
from wirephoto.wire.replies import Decided, Received, reply_sms
from wirephoto.wire.transfer import Transfer

PAIRS = [f"{name}={value}" for name, value in DETAILS.items()]
SMALL = {"sms": 8, "mode": "photo"}


@pytest.fixture(scope="module")
def face():
    return jpeg(customer().reduce(2))


def post(service, files, path="/v1/transfers", headers=None, **fields):
    return service.client.post(path, files=files, data=SMALL | fields, headers=headers)


def acknowledged(service, answer, **members):
    name = answer.raise_for_status().json()["id"]
    hear(service, Received(name, service.context.sender.transfers.get(name).digest, **members))
    return name


def asks(queued):
    return [read_ask(frame, KEY) for frame in frames(queued) if frame.header.kind is Kind.ASK]


@pytest.mark.slow
def test_a_case_goes_as_one_transfer_once_and_is_found_by_its_details(sender, photo, face):  # noqa: F811
    service = sender()
    queued, once = service.watch_outbox(), {"Idempotency-Key": "visit 1"}
    files = {"image": photo, "back": photo, "customer": face}
    fields = {
        "detail": [*PAIRS, "shop=Ñandú=2%"],
        "live": ["customer"],
        "taken_at": "2030-01-02T05:04:05+02:00",
    }

    sent, again = (post(service, files, headers=once, **fields).raise_for_status().json() for _ in range(2))

    details = DETAILS | {"shop": "Ñandú=2%"}
    assert (again["id"], sent["case"], sent["details"]) == (sent["id"], sent["id"], details)
    assert len(eventually(lambda: queued)) == sent["sms"]["made"] <= 8
    case = read_case(Transfer.assemble(frames(queued), KEY).contents)
    assert list(case.parts) == sent["parts"] == ["front", "back", "customer"]
    assert (case.details, case.facts.live) == (details, ("customer",))
    assert case.facts.taken_at == datetime(2030, 1, 2, 3, 4, 5, tzinfo=UTC)
    assert case.facts.setup.form == service.client.get("/v1/form").json()["id"]
    assert post(service, files, headers=once, **fields | {"detail": PAIRS}).json()["code"] == "key_reused"

    retake = post(service, {"image": face}, part="customer", case=sent["id"], retake=1).json()
    post(service, {"image": photo}, reference="Other")

    def found(words):
        return [one["id"] for one in service.client.get("/v1/transfers", params={"q": words}).json()["items"]]

    assert found(f"ñANDÚ {DETAILS['msisdn'][-6:]}") == found("%") == [retake["id"], sent["id"]]
    assert (retake["parts"], found("ñandú other")) == (["customer"], [])


def test_a_bad_detail_is_refused_by_name_before_any_work(sender):  # noqa: F811
    service = sender()
    service.client.put(
        "/v1/form", json={"details": [{"name": "msisdn", "required": True}, {"name": "iccid"}]}
    )
    queued = service.watch_outbox()

    for pairs, field, problem in [
        ([PAIRS[0], "iccid=89014103211118510721"], "iccid", "check_digit"),
        ([PAIRS[1]], "msisdn", "missing"),
        ([*PAIRS, "msisdn=0712345678"], "msisdn", "twice"),
        ([*PAIRS, "shop=1"], "shop", "unknown"),
    ]:
        answer = post(service, {"image": b"not read"}, detail=pairs)
        assert answer.status_code == 422
        assert answer.json().items() >= {"code": "bad_detail", "field": field, "problem": problem}.items()
    assert "NAME=VALUE" in post(service, {"image": b"x"}, detail="msisdn").json()["detail"]
    assert (queued, service.metric("encode_seconds_count")) == ([], 0)


@pytest.mark.slow
def test_parts_that_were_previewed_are_not_coded_again(sender, photo, face):  # noqa: F811
    service = sender()
    parts = {
        part: post(service, {"image": file}, "/v1/parts", part=part, scene=True).raise_for_status().json()
        for part, file in {"front": photo, "customer": face}.items()
    }

    whole = [
        post(
            service,
            {"image": photo, "customer": face, "back": ("", b"")},
            "/v1/encode",
            scene=True,
            detail=pairs,
        ).json()
        for pairs in (PAIRS[:1], PAIRS)
    ][-1]

    assert service.metric("encode_seconds_count") == 2
    assert whole["preview"] == whole["parts"]["front"]["preview"] == parts["front"]["preview"]
    shown = Image.open(io.BytesIO(base64.b64decode(whole["parts"]["customer"]["preview"].partition(",")[2])))
    arrived = wirephoto.decode(whole["sms"], key=KEY.export())
    assert (arrived.parts["customer"].image.tobytes(), arrived.details) == (shown.tobytes(), DETAILS)
    # With this much more text, the front must be coded smaller.
    longer = post(
        service, {"image": photo, "customer": face}, detail=[f"{name}={'x' * 120}" for name in "abc"]
    )
    assert longer.raise_for_status().json()["sms"]["made"] <= 8


@pytest.mark.slow
def test_a_lost_decision_is_asked_for_until_it_comes(sender, photo):  # noqa: F811
    service = sender(stall_seconds=0.002)
    queued = service.watch_outbox()
    name = acknowledged(service, post(service, {"image": photo}, detail=PAIRS), stale=("designs",))

    eventually(lambda: len(asks(queued)) >= 2)
    assert view(service, name).items() >= {"stale": ["designs"], "can_ask": True}.items()
    hear(service, Decided(name, "retake", (1,), stamp=9, parts=("front",)))

    row = eventually(lambda: (now := service.context.sender.transfers.get(name)).due_at is None and now)
    assert asks(queued) == [Ask(name, count + 1) for count in range(row.asks)]
    assert row.asks < retries.MOST_CASE_PROBES
    assert view(service, name)["decision"].items() >= {"parts": ["front"], "stamp": 9}.items()


@pytest.mark.slow
def test_nothing_is_asked_within_the_stated_wait_unless_somebody_asks(sender, photo):  # noqa: F811
    service = sender(stall_seconds=0.002)
    queued, transfers = service.watch_outbox(), service.context.sender.transfers
    name = acknowledged(service, post(service, {"image": photo}, detail=PAIRS), wait=30)
    lone = acknowledged(service, post(service, {"image": photo}))

    row = eventually(
        lambda: (now := transfers.get(name)).due_at.timestamp() > datetime.now(UTC).timestamp() + 60 and now
    )
    assert (round((row.due_at - row.active_at).total_seconds()), asks(queued)) == (30 * 60, [])

    answer = service.client.post(f"/v1/transfers/{name}/ask").json()
    # With so short a stall, the unanswered ask may already have been repeated.
    made = asks(queued)
    assert (answer["sms"], made) == ([], [Ask(name, count + 1) for count in range(len(made))])
    assert 1 <= answer["transfer"]["sms"]["asks"] <= len(made)
    assert service.client.post(f"/v1/transfers/{lone}/ask").json()["code"] == "cannot_ask"


def test_an_app_that_sends_its_own_sms_is_given_the_ask(sender, photo):  # noqa: F811
    service = sender(gateways={})
    name = post(service, {"image": photo}, "/v1/encode", detail=PAIRS, transport="text").json()["id"]
    receipt = Received(name, service.context.sender.transfers.get(name).digest)
    service.client.post("/v1/replies", json={"text": reply_sms(receipt, KEY, "text")}).raise_for_status()

    (sms,) = service.client.post(f"/v1/transfers/{name}/ask").json()["sms"]

    assert read_ask(frames_in(sms, KEY)[0], KEY) == Ask(name, 1)


@pytest.mark.slow
def test_one_reply_decides_every_transfer_of_the_case_but_a_retake_that_answers_it(sender, photo):  # noqa: F811
    service = sender()
    first = acknowledged(service, post(service, {"image": photo}, detail=PAIRS))
    retake = acknowledged(service, post(service, {"image": photo}, case=first, retake=1))
    stranger = acknowledged(service, post(service, {"image": photo}, detail=PAIRS))

    def outcomes():
        return [(view(service, name)["decision"] or {}).get("outcome") for name in (first, retake, stranger)]

    hear(service, Decided(first, "retake", (1,), stamp=10))
    assert (outcomes(), bool(service.context.sender.cards.read(first))) == (["retake", None, None], True)
    hear(service, Decided(retake, "approved", revision=1, stamp=20))
    assert (outcomes(), service.context.sender.cards.read(first)) == (["approved", "approved", None], None)
    # The centre was restored, and counts from 0 again.
    hear(service, Decided(first, "rejected", (9,), revision=0, stamp=30))
    hear(service, Decided(retake, "approved", revision=1, stamp=20))
    assert outcomes() == ["rejected", "rejected", None]


@pytest.mark.slow
def test_the_form_is_saved_checked_audited_and_not_overwritten_from_an_older_copy(service):
    client = service.client
    read = client.get("/v1/form")
    assert read.json().items() >= {"required": ["front"], "optional": ["back", "customer"]}.items()
    changed = {"required": ["front", "customer"], "scene_share": 5, "details": [{"name": "iccid"}]}

    saved, late = (
        client.put("/v1/form", json=changed, headers={"If-Match": read.headers["ETag"]}) for _ in range(2)
    )

    assert (saved.json()["optional"], saved.json()["details"][0]["kind"]) == (["back"], "iccid")
    assert (late.status_code, client.get("/v1/form").json()) == (412, saved.json())
    assert client.put("/v1/form", json=saved.json()).json()["id"] == saved.json()["id"] != read.json()["id"]
    assert "must require the front" in client.put("/v1/form", json={"required": []}).json()["detail"]
    (entry,) = client.get("/v1/audit?action=form.changed").json()["items"]
    assert "scene_share=5" in entry["detail"]


def test_the_barcode_on_a_sims_packet_is_read(sender, photo):  # noqa: F811
    bars = zxingcpp.create_barcode(DETAILS["iccid"], zxingcpp.BarcodeFormat.Code128).to_image(scale=4)
    service = sender()

    answers = [
        service.client.post("/v1/barcodes", files={"image": file}).json()
        for file in (jpeg(Image.fromarray(bars)), photo, b"text")
    ]

    assert answers[:2] == [{"texts": [DETAILS["iccid"]]}, {"texts": []}]
    assert answers[2]["code"] == "bad_picture"
