"""A close-up, from the reviewer's box to the sender's photo and back."""

import io

import pytest
from PIL import Image

from tests.release.keep import FIXTURES
from tests.scenes import psnr
from tests.service.running import eventually
from wirephoto import close_up
from wirephoto.options import Options
from wirephoto.payloads import encode_payload
from wirephoto.specimen import render_specimen
from wirephoto.wire.frames import frames_in
from wirephoto.wire.keys import Key
from wirephoto.wire.lists import gather
from wirephoto.wire.replies import CloseUpRequest, Decided, replies_in, reply_sms
from wirephoto.wire.transfer import Transfer
from wirephoto_service.receiver.close_ups import PATIENCE

pytestmark = pytest.mark.slow

BOX = [340, 150, 240, 48]
KEY = Key(bytes(range(32)))
NUMBER = "+254712345678"
CARRIER = {"air": {"provider": "simulated", "loss": 0, "duplication": 0.3, "max_delay": 0}}


@pytest.fixture(scope="module")
def coded():
    return encode_payload(render_specimen(2).card, Options(sms=8, parity=0, mode="card"))


@pytest.fixture
def site(serve, coded, monkeypatch):
    """Any upload is taken for the one card, which is slow to code."""
    monkeypatch.setattr("wirephoto.payloads.encode_payload", lambda *_: coded)
    return lambda **settings: serve(**{"gateways": CARRIER, "stall_seconds": 600} | settings)


def send(service):
    name = service.client.post("/v1/transfers", files={"image": b"card"}).raise_for_status().json()["id"]
    return service.picture(name)["id"]


def ask(service, card, **body):
    return service.client.post(f"/v1/pictures/{card}/close-ups", json={"box": BOX} | body)


def answered(service, card):
    url = f"/v1/pictures/{card}/close-ups"
    return eventually(
        lambda: (now := service.client.get(url).json())["items"][-1]["state"] != "asked" and now
    )


def released_card():
    """A card's payload is laid out for its wire's parts, so one for wire 1 has to be 0.1.0's."""
    key = Key.parse((FIXTURES / "0.1.0/device.key").read_text())
    frames = gather((FIXTURES / "0.1.0/card-binary.sms").read_text().split(), key)
    return b"".join(Transfer.assemble(frames, key).contents.shards)


def kept_files(tmp_path):
    return list((tmp_path / "data" / "cards").glob("*"))


def test_the_photos_own_pixels_arrive_and_stay_until_the_record_is_erased(site, coded, tmp_path):
    service = site(max_close_ups=1)
    card, client = send(service), service.client
    client.post("/v1/encode", files={"image": b"card"}, data={"key": service.context.sender.key.export()})

    url = f"/v1/pictures/{card}/close-ups/{ask(service, card).raise_for_status().json()['id']}/image"

    listed = answered(service, card)
    assert (listed["items"][0]["state"], listed["items"][0]["sms_received"], listed["left"]) == (
        "ready",
        3,
        0,
    )
    x, y, width, height = BOX
    truth = coded.card.resize((960, 960 * coded.card.height // coded.card.width)).crop(
        (x, y, x + width, y + height)
    )
    first_view = Image.open(io.BytesIO(client.get(f"/v1/pictures/{card}/image").content))
    closer = Image.open(io.BytesIO(client.get(url).content)).resize(truth.size)
    assert (
        psnr(closer, truth) > psnr(first_view.convert("RGB").crop((x, y, x + width, y + height)), truth) + 3
    )
    assert ask(service, card).json()["code"] == "close_up_limit"
    assert [(each["id"], each["close_ups"]) for each in client.get("/v1/transfers").json()["items"]] == [
        (card, 1)
    ]
    assert len(client.get("/v1/pictures").json()["items"]) == 1
    with service.context.records.database.reading() as connection:
        beyond_the_card = "SELECT sms - sms_received - sms_lost FROM cases, pictures"
        # The card's acknowledgement, and then the request, the close-up and its acknowledgement.
        eventually(lambda: connection.exec_driver_sql(beyond_the_card).scalar() == 1 + 1 + 3 + 1)

    assert [file.stat().st_mode & 0o777 for file in kept_files(tmp_path)] == [0o600] * 2
    client.post(f"/v1/pictures/{card}/decision", json={"outcome": "approved"}).raise_for_status()
    eventually(lambda: kept_files(tmp_path) == [])
    assert (client.get(url).status_code, ask(service, card).json()["code"]) == (200, "decided")
    client.delete(f"/v1/pictures/{card}").raise_for_status()
    assert client.get(url).status_code == 410
    with service.context.records.database.reading() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM close_ups").scalar() == 0


@pytest.mark.parametrize(
    ("settings", "state"), [({"keep_cards": False}, "off"), ({"wait_hours": 8 / 3600}, "gone")]
)
def test_the_reviewer_is_told_why_the_sender_has_nothing(site, tmp_path, settings, state):
    service = site(**settings)
    card = send(service)
    eventually(lambda: kept_files(tmp_path) == [])

    ask(service, card).raise_for_status()

    listed = answered(service, card)
    assert listed["items"][0]["state"] == listed["unavailable"] == ask(service, card).json()["code"] == state


def test_a_silent_sender_is_asked_a_few_times_and_only_the_right_answer_counts(site, coded):
    service = site(role="receiver", stall_seconds=0.02)
    key, other_key = service.enrol("phone", NUMBER), service.enrol("other", NUMBER)
    old = Transfer.pack(coded.kind, released_card(), 140, key)
    new = Transfer.pack(coded.kind, coded.data, 140, key, version=2)
    for transfer in (old, new):
        service.deliver(NUMBER, transfer.sms(range(transfer.header.needed), key))
    card = new.id(key)
    eventually(lambda: service.picture(card)["complete"])
    assert ask(service, service.picture(old.id(key))["id"]).json()["code"] == "too_old"
    assert ask(service, card, box=[2000, 0, 50, 50]).json()["code"] == "bad_box"

    outbox = service.watch_outbox()
    ask(service, card, box=[-10, 150, 100, 48]).raise_for_status()

    assert (
        answered(service, card)["items"][0].items()
        >= {"state": "unanswered", "box": [0, 150, 90, 48]}.items()
    )
    assert service.metric("replies_total", kind="close_up") == len(PATIENCE)
    requests = [reply for sms in outbox for reply in replies_in(sms.body, key)]
    (ticket,) = {request.ticket for request in requests if isinstance(request, CloseUpRequest)}
    for about, sealed_with, state in (
        (old.id(key), key, "unanswered"),
        (card, other_key, "unanswered"),
        (card, key, "gone"),
    ):
        refusal = close_up.answer(CloseUpRequest(about, ticket, (0, 0, 9, 9), 3), None, 140, sealed_with)
        service.deliver(NUMBER, refusal.sms([0], sealed_with))
        eventually(lambda: service.call(service.context.jobs.count()) == 0)
        assert answered(service, card)["items"][0]["state"] == state


def test_an_app_that_sends_its_own_sms_is_given_the_answer_to_send(site, tmp_path):
    client = site(role="sender", gateways={}, device_key=KEY.export()).client
    card = client.post("/v1/encode", files={"image": b"card"}).json()["id"]

    def hand_in(reply):
        return client.post("/v1/replies", json={"hex": reply_sms(reply, KEY, "binary").hex()}).json()["sms"]

    request = CloseUpRequest(card, 5, tuple(BOX), 2)
    sms = hand_in(request)

    assert (len(sms), hand_in(request)) == (2, sms)
    transfer = Transfer.assemble(
        [frame for line in sms for frame in frames_in(bytes.fromhex(line), KEY)], KEY
    )
    assert close_up.draw(
        close_up.read_answer(b"".join(transfer.contents.shards)).coded, request.box
    ).size == (
        240,
        48,
    )
    hand_in(Decided(card, "approved"))
    assert kept_files(tmp_path) == []
