import base64
import hashlib
import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import pytest
from PIL import Image

import wirephoto
from tests.gateway.waiting import free_port
from tests.service.running import eventually
from tests.service.samples import PASSWORD
from wirephoto.options import Options
from wirephoto.wire import retries
from wirephoto.wire.frames import frames_in, slot_of
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import Decided, Received, SendMore, reply_sms
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import to_line
from wirephoto_service.sender.request import Request

pytestmark = pytest.mark.slow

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


@pytest.mark.parametrize("path", ["/v1/encode", "/v1/transfers"])
def test_deleting_a_transfer_leaves_another_apps_of_the_same_file(sender, photo, path):
    service = sender()
    made = (service.client.post("/v1/keys", json={"name": name, "scopes": ["send"]}).json() for name in "ab")
    mine, theirs = ({"Authorization": f"Bearer {key['key']}"} for key in made)
    other = post(service, photo, "/v1/encode", theirs).json()["id"]
    name = post(service, photo, path, mine).json()["id"]

    service.client.delete(f"/v1/transfers/{name}", headers=mine).raise_for_status()

    assert service.client.get(f"/v1/transfers/{other}", headers=theirs).status_code == 200


def test_deleting_a_preview_takes_no_other_and_does_not_rewrite_the_database(sender, photo, monkeypatch):
    service, compacted = sender(), []
    monkeypatch.setattr(service.context.records.database, "compact", lambda: compacted.append(True))
    kept, dropped = (post(service, photo, "/v1/encode").json()["id"] for _ in range(2))

    service.client.delete(f"/v1/transfers/{dropped}").raise_for_status()

    assert (view(service, kept)["state"], compacted) == ("encoded", [])
    service.client.delete(f"/v1/transfers/{post(service, photo).json()['id']}").raise_for_status()
    assert compacted == [True]


def test_a_request_that_knows_only_the_slot_is_answered_and_an_approval_is_not_believed(sender, photo):
    service = sender()
    name = post(service, photo).json()["id"]
    planned = eventually(lambda: (now := view(service, name))["state"] == "sent" and now["sms"]["made"])

    hear(service, Decided(slot_of(name), "approved"))
    hear(service, SendMore(slot_of(name), 2, 1))

    after = view(service, name)
    assert (after["decision"], after["sms"]["made"]) == (None, planned + 2)


def test_typing_a_reference_does_not_encode_again(sender, photo):
    service = sender()

    answers = [
        post(service, photo, "/v1/encode", reference=text, coded_for="").json()
        for text in ("", "A", "A" * 40)
    ]

    assert service.metric("encode_seconds_count") == 1
    for answer, length in zip(answers, (0, 1, 40), strict=True):
        assert wirephoto.decode(answer["sms"], key=KEY.export(), restore="off").reference == "A" * length
        assert answer["needed"] == answers[0]["needed"] + (length > answers[0]["room"])
        assert answer["preview"] == answers[0]["preview"]


def test_a_misspelt_option_is_named_and_does_no_harm(sender, photo):
    service = sender()

    answers = [
        post(service, photo, path, refrence="A-17", parity="") for path in ("/v1/encode", "/v1/transfers")
    ]

    assert [answer.raise_for_status().json()["ignored"] for answer in answers] == [["refrence"]] * 2


def test_the_pictures_of_a_case_name_it_and_their_agent(sender, photo):
    service = sender()
    service.context.records.users.add("Aïcha", "agent", PASSWORD, actor="test")
    front = post(service, photo, part="front").json()
    queued = service.watch_outbox()
    session = service.client.post("/v1/session", json={"name": "Aïcha", "password": PASSWORD}).json()
    del service.client.headers["Authorization"]

    back = post(
        service, photo, headers={"X-CSRF-Token": session["csrf_token"]}, part="back", case=front["id"]
    ).json()

    assert [(each["part"], each["case"]) for each in (front, back)] == [
        ("front", front["id"]),
        ("back", front["id"]),
    ]
    link = Transfer.assemble(frames(queued[-back["sms"]["made"] :]), KEY).contents.link
    assert (link.part, link.case, link.agent.lower()) == ("back", front["id"][-14:], "aïcha")


def test_the_agent_sees_that_the_gateway_is_dead(sender, photo):
    dead = {
        "provider": "kannel",
        "url": f"http://127.0.0.1:{free_port()}",
        "username": "a",
        "password": "b",
        "secret": "s" * 24,
    }
    service = sender(gateways={"dead": dead}, send_to=CENTRE)

    name = post(service, photo).raise_for_status().json()["id"]

    assert eventually(lambda: (now := view(service, name))["gateway_down"] and now)["state"] == "sending"


def test_probing_goes_on_when_the_clock_steps_back(sender, photo):
    service = sender(stall_seconds=0.3, wait_hours=20 / 3600)
    sent, transfers = post(service, photo).json(), service.context.sender.transfers
    eventually(lambda: view(service, sent["id"])["state"] == "sent")
    tomorrow = transfers.now() + timedelta(days=1)

    before = transfers.change(sent["id"], lambda row: replace(row, active_at=tomorrow, due_at=tomorrow))

    eventually(lambda: view(service, sent["id"])["sms"]["made"] > before.made)


def test_a_request_has_the_hash_that_release_0_1_0_stored():
    released = "abc Options(sms=20, parity=None, mode='auto', transport='binary', resilient=False, "
    released += "reference='\\xe9', corners=None, keyword='')"

    assert (
        Request({"front": [io.BytesIO()]}, Options(reference="é"), {"front": "abc"}).hash
        == hashlib.sha256(released.encode()).hexdigest()
    )
