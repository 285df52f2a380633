import io

import pytest
from PIL import Image

from tests.service.running import eventually
from wirephoto.payloads import decode_payload
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.replies import Received
from wirephoto.wire.transfer import Transfer

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("transport", ["binary", "android", "text"])
def test_any_enough_sms_become_the_picture_and_one_acknowledgement(centre, transport, version):
    centre = centre()
    transfer = centre.transfer(version=version, transport=transport, reference="Ñandú <b>")
    needed = transfer.header.needed

    outcomes = centre.deliver(transfer, [needed + 1, needed + 1, *range(needed, 1, -1)])

    assert outcomes == ["stored", "duplicate", *["stored"] * (needed - 1)]
    record = centre.service.picture(centre.id(transfer))
    assert (record["state"], record["device"], record["reference"]) == ("ready", "phone", "Ñandú <b>")
    for restore in ("off", "faithful"):
        png = centre.service.client.get(f"/v1/pictures/{record['id']}/image?restore={restore}").content
        assert (
            Image.open(io.BytesIO(png)).tobytes()
            == decode_payload(transfer.contents, restore).image.tobytes()
        )
    eventually(lambda: centre.is_closed(transfer))
    assert centre.replies() == [Received(record["id"], transfer.digest)]
    assert centre.outbox[0].number == centre.number
    assert isinstance(centre.outbox[0].body, bytes) == (transport == "binary")


def test_progress_shows_from_the_first_sms_and_the_id_from_the_fourth(centre, version):
    centre = centre()
    transfer = centre.transfer(version=version)
    name = centre.id(transfer)

    first = centre.service.post_sms(centre.number, transfer.sms([3], centre.key)[0]).json()
    progress = centre.get(f"/v1/pictures/{name}")
    centre.deliver(transfer, [0, 7])
    fourth = centre.service.post_sms(centre.number, transfer.sms([1], centre.key)[0]).json()

    assert first == {"outcome": "stored", "id": centre.slot(transfer), "sms_received": 1, "sms_needed": 6}
    assert (progress["id"], progress["state"], fourth["id"]) == (name, "arriving", name)
    (arriving,) = centre.get("/v1/queue")["arriving"]
    assert (arriving["id"], arriving["sms"]["received"], arriving["sms"]["needed"]) == (name, 4, 6)


def test_what_is_not_ours_is_counted_and_dropped(centre):
    centre = centre()
    transfer = centre.transfer()
    (frame,) = transfer.sms([0], centre.key)
    stranger = Key.generate()
    foreign = [
        "Your balance is 12.50",
        "x" * 160,
        frame[:-1] + bytes([frame[-1] ^ 1]),
        *Transfer.pack(Kind.PHOTO, centre.payload, 140, stranger).sms([0], stranger),
        *Transfer.pack(Kind.PHOTO, centre.payload, 140, NO_KEY).sms([0], NO_KEY),
    ]

    outcomes = centre.service.deliver(centre.number, foreign) + centre.service.deliver(
        "+33612345678", [frame]
    )

    assert outcomes == ["ignored"] * 6
    assert centre.service.metric("sms_received_total", outcome="ignored") == 6
    assert centre.redis_keys() <= {"jobs"}


def test_unsealed_transfers_are_taken_when_allowed_and_never_answered(centre):
    centre = centre(accept_unsealed=True)
    transfer = Transfer.pack(Kind.PHOTO, centre.payload, 140, NO_KEY)

    centre.service.deliver("+33612345678", transfer.sms(range(6), NO_KEY))

    assert centre.service.picture(transfer.header.transfer_id(NO_KEY))["device"] is None
    eventually(lambda: centre.is_closed(transfer))
    assert centre.outbox == []


def test_a_number_is_known_in_every_usual_form(centre):
    centre = centre()
    forms = ["+254712345678", "254712345678", " 254712345678", "00254712345678", "0712 345 678", 254712345678]
    messages = centre.transfer().sms(range(6), centre.key)

    outcomes = [centre.service.deliver(form, [sms]) for form, sms in zip(forms, messages, strict=True)]

    assert outcomes == [["stored"]] * 6


def test_a_device_enrolled_a_moment_ago_is_heard_at_once(centre):
    centre = centre()
    centre.deliver(centre.transfer(), [0])

    for name, number in (("shares a number", centre.number), ("has its own", "+33612345678")):
        key = Key.generate()
        messages = Transfer.pack(Kind.PHOTO, centre.payload, 140, key).sms([0], key)
        assert centre.service.deliver(number, messages) == ["ignored"]
        centre.service.context.records.devices.add(name, number, key.export(), actor="test")
        assert centre.service.deliver(number, messages) == ["stored"]


def test_a_revoked_device_gets_no_picture_in(centre):
    centre = centre()
    transfer = centre.transfer()
    centre.deliver(transfer, [0])
    centre.service.context.records.devices.revoke("phone", actor="test")

    if centre.deliver(transfer, range(1, 6)) == ["stored"] * 5:  # The cache still remembered it.
        assert centre.service.picture(centre.id(transfer))["failure"] == "its device has been revoked"
    assert centre.pictures() == []


def test_a_replay_makes_no_second_picture_even_when_redis_has_forgotten(centre):
    centre = centre()
    transfer = centre.transfer()
    centre.deliver(transfer, range(6))
    eventually(lambda: centre.is_closed(transfer))

    assert centre.deliver(transfer, range(6)) == ["duplicate"] * 6
    centre.service.call(centre.service.context.redis.flushall())
    assert centre.deliver(transfer, range(6)) == ["stored"] * 6

    eventually(lambda: centre.is_closed(transfer))
    assert len(centre.pictures()) == 1


def test_late_parity_is_counted_and_opens_nothing(centre):
    centre = centre(stall_seconds=0.05, replies=False)
    transfer = centre.transfer()
    centre.deliver(transfer, [0, 1, 2, 3, 4, 7])
    eventually(lambda: centre.is_closed(transfer))

    centre.deliver(transfer, [6])

    closed = {f"closed:{centre.id(transfer)}", f"whole:{centre.slot(transfer)}"}
    eventually(lambda: centre.pictures()[0]["sms"] == {"needed": 6, "received": 7, "lost": 1})
    eventually(lambda: centre.redis_keys() == {"jobs", "routes", *closed})
    assert centre.outbox == []


def test_redis_keeps_nothing_of_a_transfer_after_the_wait(centre):
    centre = centre(stall_seconds=0.05, wait_hours=3 / 3600, replies=False)
    centre.service.post_sms(
        centre.number, " ".join(centre.transfer(transport="text").sms(range(7), centre.key))
    )
    centre.deliver(centre.transfer(), [0])

    eventually(
        lambda: (
            centre.redis_keys() == {"jobs", "routes"}
            and centre.service.metric("transfers_total", event="expired") == 1
        )
    )
    assert len(centre.pictures()) == 1
    assert centre.service.call(centre.service.context.jobs.count()) == 0


def test_erasure_drops_the_frames_of_a_transfer(centre):
    centre = centre()
    transfer = centre.transfer()
    centre.deliver(transfer, range(3))

    centre.service.call(centre.service.context.receiver.forget(centre.slot(transfer)))

    assert centre.redis_keys() <= {"jobs", "routes", "due"}


def test_a_flood_is_refused_and_others_are_still_heard(centre):
    centre = centre(max_sms_per_minute=4)
    other = centre.service.enrol("other", "+33612345678")

    answers = [
        centre.service.post_sms(centre.number, sms) for sms in centre.transfer().sms(range(9), centre.key)
    ]

    refused = next(answer for answer in answers if answer.status_code != 200)
    assert (refused.status_code, refused.json()["detail"]) == (
        429,
        "over the limit of 4 SMS a minute from one number",
    )
    assert 1 <= int(refused.headers["Retry-After"]) <= 60
    messages = Transfer.pack(Kind.PHOTO, centre.payload, 140, other).sms([0], other)
    assert centre.service.deliver("+33612345678", messages) == ["stored"]


def test_a_device_may_have_only_so_many_open_transfers(centre):
    centre = centre(max_open_transfers=2)
    first, second, third = (centre.transfer() for _ in range(3))
    centre.deliver(first, [0])
    centre.deliver(second, [0])

    refused = centre.service.post_sms(centre.number, third.sms([0], centre.key)[0])
    centre.deliver(first, range(1, 6))
    eventually(lambda: centre.is_closed(first))

    assert refused.status_code == 429
    assert "2 unfinished transfers" in refused.json()["detail"]
    assert centre.deliver(third, [0]) == ["stored"]


def test_malformed_bodies_are_told_what_is_wrong(centre):
    client = centre().service.client
    for body, cause in [
        ({"text": "hello"}, "`from` is missing"),
        ({"from": "+1"}, "give one of `text` and `hex`"),
        ({"from": "+1", "text": "a", "hex": "00"}, "give one of `text` and `hex`"),
        ({"from": "+1", "hex": "0g"}, "`hex` should be pairs of hexadecimal digits"),
        ({"event": "sms:received", "payload": {"message": "x"}}, "another API's shape"),
        ([{"from": "+1", "text": "a"}], "one JSON object"),
    ]:
        answer = client.post("/v1/sms", json=body)
        assert answer.status_code == 422
        assert cause in answer.json()["detail"]
