import io
import time

from PIL import Image

from tests.service.running import eventually
from wirephoto.options import Options
from wirephoto.payloads import encode_payload
from wirephoto.wire import retries
from wirephoto.wire.frames import Kind
from wirephoto.wire.replies import Decided, Received, SendMore


def is_at_rest(centre):
    return "due" not in centre.redis_keys()


def test_a_stalled_transfer_is_asked_for_a_limited_number_of_times(centre):
    centre = centre(stall_seconds=0.001)
    transfer = centre.transfer(transport="text")
    needed, name = transfer.header.needed, centre.id(transfer)

    centre.service.post_sms(centre.number, " ".join(transfer.sms(range(needed - 2), centre.key)))

    due = "wirephoto:receiver:due"
    eventually(
        lambda: (
            centre.service.call(centre.service.context.redis.zscore(due, name)) > (time.time() + 3600) * 1000
        )
    )
    requests = centre.replies()
    assert requests[-1] == SendMore(name, 2, len(requests))
    assert retries.MOST_UNANSWERED <= len(requests) < retries.MOST_REQUESTS
    assert centre.pictures() == []


def test_replies_to_a_device_stop_at_the_daily_cap(centre):
    centre = centre(stall_seconds=0.001, max_replies_per_day=2)

    centre.deliver(centre.transfer(), [0])

    eventually(lambda: centre.service.metric("replies_total", kind="capped"))
    assert len(centre.replies()) == 2


def test_a_probe_draws_the_acknowledgement_again_and_a_duplicate_does_not(centre):
    centre = centre(stall_seconds=0.05)
    transfer = centre.transfer()
    received = Received(centre.id(transfer), transfer.digest)
    centre.deliver(transfer, range(6))
    eventually(lambda: centre.is_closed(transfer) and is_at_rest(centre))
    time.sleep(0.06)

    centre.deliver(transfer, [5, 5])
    assert is_at_rest(centre)
    centre.deliver(transfer, [6])

    eventually(lambda: is_at_rest(centre))
    assert centre.replies().count(received) == 2


def test_a_decision_goes_twice_as_different_sms_and_is_never_in_the_clear(centre):
    centre = centre(stall_seconds=0.02)
    transfer = centre.transfer()
    name = centre.id(transfer)
    centre.deliver(transfer, range(6))
    eventually(lambda: centre.is_closed(transfer))
    before = len(centre.outbox)

    decision = {"outcome": "retake", "reasons": ["glare"], "note": "Okonkwo is unreadable"}
    centre.service.client.post(f"/v1/pictures/{name}/decision", json=decision).raise_for_status()

    eventually(lambda: len(centre.outbox) > before and is_at_rest(centre))
    assert centre.replies()[before:] == [Decided(name, "retake", (2,), decision["note"])] * 2
    assert len({sms.body for sms in centre.outbox[before:]}) == 2
    kept = centre.service.call(centre.service.context.redis.hvals(f"wirephoto:receiver:closed:{name}"))
    assert b"Okonkwo" not in b"".join(kept)


def test_a_stalled_resilient_photo_is_shown_in_part_and_late_sms_complete_it(centre, photo):
    centre = centre(stall_seconds=0.02)
    larger = Image.open(io.BytesIO(photo)).resize((192, 128))
    payload = encode_payload(larger, Options(sms=10, parity=0, mode="photo", resilient=True))
    transfer = centre.transfer(payload.data, kind=Kind.RESILIENT)
    name = centre.id(transfer)

    centre.deliver(transfer, [0, 1, 2, 4, 5, 6, 8, 9])

    record = eventually(lambda: (found := centre.service.picture(name))["sms"]["received"] == 8 and found)
    assert (record["state"], record["complete"]) == ("ready", False)
    mask = Image.open(io.BytesIO(centre.service.client.get(f"/v1/pictures/{name}/mask").content))
    assert mask.convert("L").getextrema() == (0, 255)
    assert not any(isinstance(reply, Received) for reply in centre.replies())

    centre.deliver(transfer, [3])
    eventually(lambda: centre.service.picture(name)["sms"]["received"] == 9)
    centre.deliver(transfer, [10])
    eventually(lambda: centre.service.picture(name)["complete"])
    assert [picture["id"] for picture in centre.pictures()] == [name]
