import io
import time

import pytest
from PIL import Image

from tests.service.running import eventually
from wirephoto.options import Options
from wirephoto.payloads import encode_payload
from wirephoto.wire import retries
from wirephoto.wire.frames import Kind
from wirephoto.wire.reasons import NOT_REVIEWED
from wirephoto.wire.replies import Decided, Received, SendMore
from wirephoto_service.records.reviews.replies import Owed

pytestmark = pytest.mark.slow


def test_a_stalled_transfer_is_asked_for_a_limited_number_of_times(centre):
    centre = centre(stall_seconds=0.001)
    transfer = centre.transfer(transport="text")
    needed, name = transfer.header.needed, centre.id(transfer)

    centre.service.post_sms(centre.number, " ".join(transfer.sms(range(needed - 2), centre.key)))

    due = "wirephoto:receiver:due"
    eventually(
        lambda: (
            centre.service.call(centre.service.context.redis.zscore(due, centre.slot(transfer)))
            > (time.time() + 3600) * 1000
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


def test_a_probe_draws_the_acknowledgement_again_and_a_duplicate_does_not(centre, version):
    centre = centre(stall_seconds=0.05)
    transfer = centre.transfer(version=version)
    received = Received(centre.id(transfer), transfer.digest)
    centre.deliver(transfer, range(6))
    eventually(lambda: centre.is_closed(transfer) and centre.is_at_rest())
    time.sleep(0.06)

    centre.deliver(transfer, [5, 5])
    assert centre.is_at_rest()
    centre.deliver(transfer, [6])

    eventually(lambda: centre.is_at_rest())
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

    eventually(lambda: len(centre.outbox) > before and centre.is_at_rest())
    told, again = centre.replies()[before:]
    assert told == again == Decided(name, "retake", (2,), decision["note"], stamp=told.stamp)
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


def test_a_picture_shown_before_its_id_was_known_gets_it_later(centre, photo):
    centre = centre(stall_seconds=0.02)
    transfer = centre.resilient(photo, 5)
    centre.deliver(transfer, [0, 1, 2])
    assert [picture["id"] for picture in eventually(centre.pictures)] == [centre.slot(transfer)]

    centre.deliver(transfer, [3, 4])

    eventually(lambda: centre.is_closed(transfer))
    assert [(each["id"], each["complete"]) for each in centre.pictures()] == [(centre.id(transfer), True)]


def test_a_later_revision_of_a_decision_is_sent_and_an_earlier_is_not(centre):
    centre = centre(stall_seconds=0.02)
    name, receiver = centre.id(transfer := centre.transfer()), centre.service.context.receiver
    centre.deliver(transfer, range(6))
    eventually(lambda: centre.is_closed(transfer))

    approved, overturned = Decided(name, "approved"), Decided(name, "rejected", (9,), revision=1)
    for decision in (approved, overturned, approved):
        centre.service.call(
            receiver.send_decision(name, Owed("phone", decision, decision.revision, once=False))
        )
        eventually(centre.is_at_rest)

    assert [reply for reply in centre.replies() if isinstance(reply, Decided)] == [approved] * 2 + [
        overturned
    ] * 2


def test_the_device_is_told_of_a_card_that_retention_erased_unreviewed(centre, version):
    centre = centre(retention_days=0.5 / 86400)
    transfer = centre.transfer(version=version)

    centre.deliver(transfer, range(6))

    told = eventually(lambda: [reply for reply in centre.replies() if isinstance(reply, Decided)])[0]
    assert (told.transfer_id, told.outcome, told.reasons) == (centre.id(transfer), "retake", (NOT_REVIEWED,))
    assert ("Send it again" in told.note) == (version == 1)


@pytest.mark.parametrize("forgotten", [False, True], ids=["soon after", "when Redis has forgotten it"])
def test_a_late_sms_for_an_erased_card_costs_nothing(centre, version, forgotten):
    centre = centre(stall_seconds=0.05)
    transfer = centre.transfer(version=version)
    centre.service.post_sms(centre.number, transfer.sms([7], centre.key)[0])
    centre.deliver(transfer, range(5))
    eventually(lambda: centre.is_closed(transfer))
    centre.service.client.delete(f"/v1/pictures/{centre.id(transfer)}").raise_for_status()
    eventually(centre.is_at_rest)
    if forgotten:
        centre.service.call(centre.service.context.redis.flushall())
    before = centre.replies()

    centre.deliver(transfer, [6])

    eventually(centre.is_at_rest)
    assert centre.replies() == before
    assert f"open:{centre.slot(transfer)}" not in centre.redis_keys()


def test_a_late_sms_for_a_card_erased_while_incomplete_costs_nothing(centre, photo, version):
    centre = centre(stall_seconds=0.05)
    transfer = centre.resilient(photo, 6, version)
    centre.deliver_at_once(transfer, range(4))
    (picture,) = eventually(centre.pictures)
    centre.service.client.delete(f"/v1/pictures/{picture['id']}").raise_for_status()
    eventually(lambda: f"open:{centre.slot(transfer)}" not in centre.redis_keys() and centre.is_at_rest())
    before = centre.replies()

    centre.deliver(transfer, [4])

    eventually(centre.is_at_rest)
    assert centre.replies() == before
    assert [each["state"] for each in centre.pictures()] == ["erased"]


def test_follow_up_goes_on_when_the_clock_steps_back(centre):
    centre = centre(stall_seconds=0.05)
    transfer, redis = centre.transfer(), centre.service.context.redis
    centre.deliver(transfer, [0])

    async def step_back_a_day():
        tomorrow = round((time.time() + 86400) * 1000)
        async with redis.pipeline() as pipeline:
            pipeline.zadd("wirephoto:receiver:due", {centre.slot(transfer): tomorrow + 50})
            await pipeline.set("wirephoto:receiver:clock", tomorrow).execute()

    centre.service.call(step_back_a_day())
    before = len(centre.replies())

    eventually(lambda: len(centre.replies()) > before + 1)


def test_neither_the_days_cap_nor_the_scrubbing_waits_for_a_clock_that_stepped_back(centre):
    centre = centre()
    service, redis, year = centre.service, centre.service.context.redis, 365 * 86400
    service.call(redis.set("wirephoto:receiver:replies:phone", 1, ex=year))
    service.call(redis.set("wirephoto:scrub:resting", 1, ex=year))

    centre.deliver(centre.transfer(), range(6))
    service.call(service.context.scrubber.ask())

    eventually(centre.replies)
    assert service.call(redis.ttl("wirephoto:receiver:replies:phone")) <= 86400
    eventually(lambda: service.call(redis.get("wirephoto:scrub:asked")) == b"0")
