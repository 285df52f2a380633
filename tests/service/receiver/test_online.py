"""Frames, replies and originals over HTTP, with the phone played by the test."""

import io
import json
from functools import cache

import pytest
from PIL import Image, ImageOps
from pydantic import RootModel

from tests.registrations import jpeg
from tests.scenes import scene
from tests.service.originals import bundle_of, shots
from tests.service.running import eventually
from wirephoto.case.encode import encode_case, prepare_together
from wirephoto.case.originals import digest_of
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import Decided, Received, replies_in
from wirephoto.wire.transports import to_line
from wirephoto_service.receiver import mailbox, rechecking
from wirephoto_service.web.envelopes import Envelope, nonce_of, seal


@cache
def sides():
    return prepare_together(shots(), Options(sms=7, parity=0, mode="photo"))


def case_of(centre, bundle=None, transport="text"):
    options = Options(sms=30, parity=0, transport=transport, originals=digest_of(bundle) if bundle else b"")
    return pack(encode_case(sides(), options), options, centre.key)


def post(centre, subject, said, data=b"", key=None):
    """What the centre answers, or the code of its refusal."""
    sealed = seal(key or centre.key, subject.encode(), RootModel[dict](said), data)
    answer = centre.service.client.post(f"/v1/online/{subject}?device=phone", content=sealed)
    assert answer.headers["access-control-allow-origin"] == "*"
    if answer.is_error:
        return answer.json()["code"]
    return json.loads(Envelope.open(answer.content, [centre.key], nonce_of(sealed)).plain)


def hand_in(centre, transfer, indexes):
    return post(centre, "frames", {"frames": list(map(to_line, transfer.sms(list(indexes), centre.key)))})


def fetch(centre):
    """The next reply, which is then struck off."""
    ((name, sms),) = eventually(lambda: post(centre, "frames", {})["replies"]).items()
    assert post(centre, "frames", {"taken": [name]})["replies"] == {}
    return replies_in(sms, centre.key)[0]


def upload(centre, name, bundle, **options):
    return post(centre, f"originals/{name}", {"size": len(bundle), "start": 0}, bundle, **options)


def arrive(centre, transfer):
    centre.deliver(transfer, range(transfer.header.needed))
    return centre.service.picture(centre.id(transfer))["id"]


def rechecked(centre, name):
    def view():
        return centre.service.context.records.originals.of([name])[name]

    eventually(lambda: view().state not in ("awaited", "checking"))
    return view()


@pytest.fixture
def site(centre):
    site = centre()
    site.service.client.patch("/v1/rules", json={"undo_seconds": 0})
    return site


@pytest.mark.slow
@pytest.mark.parametrize("transport", ["text", "android"])
def test_a_case_and_its_replies_cost_no_sms(site, transport):
    transfer = case_of(site, transport=transport)
    for _ in range(2):
        hand_in(site, transfer, range(transfer.header.needed))
    name, acknowledgement = site.id(transfer), fetch(site)
    assert (type(acknowledgement), acknowledgement.digest) == (Received, transfer.digest)
    site.decide(name, "rejected", reasons=["expired"])

    assert fetch(site).outcome == "rejected"
    case = site.get(f"/v1/cases/{name}")
    assert (case["sms_paid"], case["reply"]["state"], site.outbox) == (0, "sent", [])


@pytest.mark.slow
def test_frames_by_both_ways_make_one_case_and_only_the_sms_are_counted(site):
    transfer = case_of(site)
    needed = transfer.header.needed
    hand_in(site, transfer, range(3))
    site.deliver(transfer, range(2, needed))

    assert isinstance(fetch(site), Received)
    (case,) = site.get("/v1/cases")["items"]
    assert (case["sms_paid"], [one["complete"] for one in site.pictures()]) == (needed - 2, [True, True])


@pytest.mark.slow
def test_a_reply_that_is_not_fetched_goes_by_sms_and_can_be_fetched_later_too(centre, monkeypatch):
    monkeypatch.setattr(mailbox, "_SHORTEST_HOLD", 1)
    site = centre(stall_seconds=2)
    site.service.client.patch("/v1/rules", json={"undo_seconds": 0})
    transfer = case_of(site)
    name = site.id(transfer)
    hand_in(site, transfer, range(transfer.header.needed))
    assert isinstance(eventually(site.replies)[0], Received)

    def missed(acknowledged):
        lines = post(site, "frames", {"waiting": {name: acknowledged, "0" * 20: False}})["missed"]
        return [type(reply) for line in lines for reply in replies_in(line, site.key)]

    assert (missed(False), missed(True)) == ([Received], [])
    site.decide(name, "rejected", reasons=["expired"])
    assert missed(True) == [Decided]


@pytest.mark.slow
def test_only_the_device_s_own_key_opens_a_request(site):
    bundle, other = bundle_of(shots()), site.service.enrol("other", "+254700000001")
    transfer = case_of(site, bundle)
    assert upload(site, site.id(transfer), bundle) == "bad_envelope"
    name = arrive(site, transfer)

    for key in other, Key.generate():
        assert post(site, "frames", {}, key=key) == upload(site, name, bundle, key=key) == "bad_envelope"
    for said in {"frames": ["short"]}, {"frames": ["a" * 160] * 257}, {"taken": 7}:
        assert post(site, "frames", said) == "invalid"
    assert upload(site, name, bytes(300_000)) == "too_large"
    site.service.client.delete("/v1/devices/phone").raise_for_status()
    eventually(lambda: post(site, "frames", {}) == "bad_envelope")
    assert upload(site, name, bundle) == "bad_envelope"


@pytest.mark.slow
def test_honest_originals_agree_and_can_be_seen(site):
    bundle = bundle_of(shots())
    name = arrive(site, case_of(site, bundle))
    assert upload(site, name, bundle)["next"] == "erase"

    assert rechecked(site, name).state == "agree"
    client, path = site.service.client, f"/v1/pictures/{name}/originals"
    assert client.get(f"{path}/0").content == shots()["front"]
    assert Image.open(io.BytesIO(client.get(f"{path}/0/image").content)).size == (96, 64)
    assert client.get(f"{path}/1").json()["code"] == "no_original"
    assert site.get("/v1/originals/shortfalls")["items"] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "front", [jpeg(ImageOps.invert(scene((96, 64)))), b"no picture"], ids=["other", "junk"]
)
def test_a_sender_that_coded_other_photos_than_it_names_is_caught(site, front):
    bundle = bundle_of(shots() | {"front": front})
    name = arrive(site, case_of(site, bundle))
    upload(site, name, bundle)

    assert [one.kind for one in rechecked(site, name).contradictions] == ["picture"]
    assert site.get(f"/v1/cases/{name}")["disputed"]
    assert [one["contradicted"] for one in site.get("/v1/originals/shortfalls")["items"]] == [1]


@pytest.mark.slow
def test_originals_that_cannot_be_checked_go_to_a_supervisor_too(site, monkeypatch):
    monkeypatch.setattr(rechecking, "MOST_ATTEMPTS", 0)
    bundle = bundle_of(shots())
    name = arrive(site, case_of(site, bundle))
    upload(site, name, bundle)
    assert [one.kind for one in rechecked(site, name).contradictions] == ["unchecked"]
    assert site.get(f"/v1/cases/{name}")["disputed"]
