import base64
import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from PIL import Image

import wirephoto
from tests.service.running import eventually
from wirephoto.wire import retries
from wirephoto.wire.frames import frames_in
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import Decided, Received, SendMore, reply_sms
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import to_line

KEY = Key(bytes(range(32)))
CENTRE = "+15550100000"
SMALL = {"sms": 6, "parity": 1, "mode": "photo"}


def carrier(**conditions):
    return {"carrier": {"provider": "simulated", "max_delay": 0, "loss": 0, "duplication": 0} | conditions}


def post(service, image, path="/v1/transfers", headers=None, **options):
    return service.client.post(path, files={"image": image}, data=SMALL | options, headers=headers)


def view(service, transfer, **query):
    return service.client.get(f"/v1/transfers/{transfer}", params=query).raise_for_status().json()


def hear(service, reply):
    assert service.deliver(CENTRE, [reply_sms(reply, KEY, "binary")]) == ["reply"]


def frames(queued):
    return [frame for sms in queued for frame in frames_in(sms.body, KEY)]


@pytest.fixture
def sender(serve):
    """A sender whose centre is played by the test."""
    usual = {"role": "sender", "device_key": KEY.export(), "gateways": carrier(), "stall_seconds": 600}
    return lambda **settings: serve(**usual | settings)


def test_a_photo_goes_from_upload_to_decision(serve, photo):
    service = serve(gateways=carrier(), stall_seconds=600)

    answer = post(service, photo, reference="A-17")

    name = answer.json()["id"]
    assert (answer.status_code, answer.headers["Location"]) == (202, f"/v1/transfers/{name}")
    assert service.picture(name)["reference"] == "A-17"
    assert view(service, name, wait=120)["state"] == "received"
    decision = {"outcome": "rejected", "reasons": ["expired", "glare"], "note": "Périmée"}
    service.client.post(f"/v1/pictures/{name}/decision", json=decision).raise_for_status()
    decided = view(service, name, wait=120, until="decided")
    assert decided["decision"].items() >= decision.items()
    assert decided["sms"]["needed"] <= decided["sms"]["sent"] <= decided["sms"]["made"] <= 6


def test_transfers_finish_by_themselves_over_a_bad_carrier(serve, photo):
    service = serve(gateways=carrier(loss=0.2, duplication=0.1, max_delay=0.02, seed=3), stall_seconds=0.3)
    queued = service.watch_outbox()

    names = [post(service, photo, parity=0).json()["id"] for _ in range(8)]

    assert [service.picture(name)["state"] for name in names] == ["ready"] * 8
    assert len(service.client.get("/v1/pictures").json()["items"]) == 8
    assert service.metric("replies_total", kind="send_more") > 0
    assert len({sms.body for sms in queued}) == len(queued)


def test_a_request_is_answered_once_with_fresh_parity_up_to_the_cap(sender, photo):
    service = sender()
    queued = service.watch_outbox()
    name = post(service, photo).json()["id"]
    planned = eventually(lambda: (now := view(service, name))["state"] == "sent" and now["sms"]["made"])

    for _ in range(2):
        hear(service, SendMore(name, 2, 1))
    eventually(
        lambda: view(service, name)["sms"]["sent"] == planned + 2 and view(service, name)["state"] == "sent"
    )
    hear(service, SendMore(name, 200, 2))

    cap = retries.Sending(planned, planned).most
    eventually(lambda: view(service, name)["sms"]["sent"] == cap)
    assert [frame.index for frame in frames(queued)] == list(range(cap))


def test_silence_draws_a_few_probes_and_then_the_sender_says_so(sender, photo):
    service = sender(stall_seconds=0.0005)

    sent = post(service, photo).json()

    eventually(lambda: view(service, sent["id"])["state"] == "unconfirmed")
    assert view(service, sent["id"])["sms"]["sent"] == sent["sms"]["made"] + retries.MOST_PROBES


def test_only_the_right_acknowledgement_ends_a_transfer(sender, photo):
    service = sender(gateways=carrier(rate=0.001))
    queued = service.watch_outbox()
    name = post(service, photo).json()["id"]
    digest = Transfer.assemble(frames(eventually(lambda: queued)), KEY).digest

    hear(service, Received(name, bytes(8)))
    assert view(service, name)["state"] == "sending"
    hear(service, Received(name, digest))

    after = view(service, name)
    assert (after["state"], after["acknowledged"], after["sms"]["queued"]) == ("received", True, 0)
    assert service.context.sender.transfers.get(name).shards is None


def test_the_later_of_two_decisions_stands(sender, photo):
    service = sender()
    name = post(service, photo).json()["id"]

    hear(service, Decided(name, "rejected", (250,), revision=1))
    hear(service, Decided(name, "approved"))

    assert view(service, name)["decision"].items() >= {"outcome": "rejected", "reasons": ["other"]}.items()


def test_an_accepted_transfer_is_sent_after_a_restart_though_redis_was_away(sender, photo):
    async def away(*_, **__):
        raise ConnectionError

    service = sender()
    service.context.outbox.put = away
    accepted = post(service, photo).raise_for_status().json()
    service.stop()

    service = sender()

    eventually(lambda: view(service, accepted["id"])["state"] == "sent")
    assert view(service, accepted["id"])["sms"]["sent"] == accepted["sms"]["made"]


def test_an_idempotency_key_sends_once(sender, photo):
    service = sender()
    queued, header = service.watch_outbox(), {"Idempotency-Key": "visit 12"}

    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda _: post(service, photo, headers=header).json(), range(3)))
    other = post(service, photo, headers=header, reference="another")

    assert len({answer["id"] for answer in answers}) == 1
    assert len(eventually(lambda: queued)) == answers[0]["sms"]["made"]
    assert (other.status_code, other.json()["code"]) == (422, "key_reused")


def test_a_used_serial_is_drawn_again(sender, photo, monkeypatch):
    serials = iter([5, 5, 6])
    monkeypatch.setattr("wirephoto.wire.transfer.secrets.randbelow", lambda _: next(serials))
    service = sender()

    assert post(service, photo).json()["id"] != post(service, photo).json()["id"]


def test_encode_gives_the_sms_and_exactly_what_the_centre_will_see(serve, photo):
    service = serve()
    queued = service.watch_outbox()

    encoding = post(service, photo, "/v1/encode", keyword="KYC").json()

    decoded = wirephoto.decode(encoding["sms"][1:])
    preview = Image.open(io.BytesIO(base64.b64decode(encoding["preview"].partition(",")[2])))
    assert (decoded.id, decoded.image.tobytes()) == (encoding["id"], preview.tobytes())
    assert all(sms.startswith("KYC ") and len(sms) <= 160 for sms in encoding["sms"])
    assert (encoding["sealed"], encoding["count"], queued) == (False, len(encoding["sms"]), [])


def test_an_app_that_sends_its_own_sms_hands_in_replies(sender, photo):
    service = sender(gateways={})
    encoding = post(service, photo, "/v1/encode", transport="text").json()
    assert service.client.get("/v1/transfers").json()["items"] == []
    request = {"text": to_line(reply_sms(SendMore(encoding["id"], 3, 1), KEY, "text"))}

    first, repeat = (service.client.post("/v1/replies", json=request).json() for _ in range(2))

    assert first["sms"] == repeat["sms"]
    assert len({*first["sms"], *encoding["sms"]}) == encoding["count"] + 3
    assert wirephoto.decode(encoding["sms"][4:] + first["sms"], key=KEY.export(), restore="off").complete
    assert [item["id"] for item in service.client.get("/v1/transfers").json()["items"]] == [encoding["id"]]
    foreign = service.client.post("/v1/replies", json={"text": encoding["sms"][0]})
    assert (foreign.status_code, foreign.json()["detail"]) == (422, "this SMS is not a reply to this device")
    unsendable = post(service, photo)
    assert (unsendable.status_code, unsendable.json()["code"]) == (409, "not_set_up")


def test_an_app_sees_only_its_own_transfers(sender, photo):
    service = sender()
    made = (service.client.post("/v1/keys", json={"name": name, "scopes": ["send"]}).json() for name in "ab")
    mine, theirs = ({"Authorization": f"Bearer {key['key']}", "Idempotency-Key": "1"} for key in made)

    name, other = (post(service, photo, headers=headers).json()["id"] for headers in (mine, theirs))

    assert [item["id"] for item in service.client.get("/v1/transfers", headers=mine).json()["items"]] == [
        name
    ]
    for method in ("GET", "DELETE"):
        assert service.client.request(method, f"/v1/transfers/{other}", headers=mine).status_code == 404
    page = service.client.get("/v1/transfers?limit=1").json()
    rest = service.client.get(f"/v1/transfers?after={page['next']}").json()
    assert [item["id"] for item in page["items"] + rest["items"]] == [other, name]


def test_erasure_leaves_neither_the_transfer_nor_its_preview(sender, photo, tmp_path):
    service = sender(gateways=carrier(rate=0.001))
    post(service, photo, "/v1/encode", reference="Okonkwo")
    name = post(service, photo, reference="Okonkwo").json()["id"]

    assert service.client.delete(f"/v1/transfers/{name}").status_code == 204

    assert service.client.get(f"/v1/transfers/{name}").status_code == 404
    assert service.call(service.context.outbox.tally(name)).queued == 0
    service.stop()
    assert not any(b"Okonkwo" in file.read_bytes() for file in (tmp_path / "data").glob("records.db*"))


def test_the_picture_is_dropped_once_it_can_no_longer_be_asked_for(sender, photo):
    service = sender(stall_seconds=0.01, wait_hours=0.5 / 3600)
    transfers = service.context.sender.transfers

    previewed, sent = post(service, photo, "/v1/encode").json(), post(service, photo).json()

    eventually(lambda: transfers.get(previewed["id"]) is None and transfers.get(sent["id"]).shards is None)
    service.call(service.context.sender.erase_older(0))
    assert transfers.get(sent["id"]) is None


def test_unfinished_transfers_are_limited(sender, photo):
    service = sender(max_open_transfers=1)

    assert [post(service, photo).status_code for _ in range(2)] == [202, 429]


def test_bad_uploads_are_told_the_cause(sender, photo):
    service = sender()
    for image, options, cause in [
        (b"", {}, "empty"),
        (b"not a picture", {}, "not a picture"),
        (photo[:200], {}, "truncated"),
        (photo, {"sms": 0}, "from 1 to 100 SMS"),
        (photo, {"sms": "many"}, "`sms`: should be a valid integer"),
        (photo, {"parity": 6}, "leaves none for the picture"),
        (photo, {"reference": "é" * 21}, "42 bytes"),
        (photo, {"mode": "card", "corners": "1,2,nan"}, "corners are eight numbers"),
        (photo, {"key": "secret"}, "not a device key"),
    ]:
        answer = post(service, image, **options)
        assert answer.status_code == 422
        assert cause in answer.json()["detail"]
    assert service.client.post("/v1/transfers").json()["detail"] == "`image` is missing"
    assert (
        "should be a file" in service.client.post("/v1/transfers", data={"image": "a.jpg"}).json()["detail"]
    )
    assert service.client.get("/v1/transfers").json()["items"] == []
