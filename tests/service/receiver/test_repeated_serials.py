"""Two cards that drew one serial. In wire 1 they even have one id."""

import io

import pytest
from PIL import Image

from tests.service.running import eventually
from wirephoto.options import Options
from wirephoto.payloads import decode_payload, encode_payload
from wirephoto.wire.replies import Decided, Received

pytestmark = pytest.mark.slow

OTHER = Image.effect_mandelbrot((64, 48), (-2, -1, 1, 1), 40)


@pytest.fixture(scope="module")
def other_payload():
    return encode_payload(OTHER, Options(sms=4, mode="photo")).data.ljust(700, b"\0")


@pytest.fixture
def pair(centre, version, other_payload):
    """Their padding gives them a frame in common, as cards of one design may have."""

    def make(**settings):
        site = centre(**settings)
        first = site.transfer(other_payload, reference="first", serial=7, version=version)
        return site, first, site.transfer(reference="second", serial=7, version=version)

    return make


def whole(centre, transfer):
    """A transfer's record, once it shows that transfer's very pixels."""
    wanted = transfer.contents.reference
    record = eventually(
        lambda: [each for each in centre.pictures() if each["reference"] == wanted and each["complete"]]
    )[0]
    png = centre.service.client.get(f"/v1/pictures/{record['id']}/image?restore=off").content
    assert Image.open(io.BytesIO(png)).tobytes() == decode_payload(transfer.contents, "off").image.tobytes()
    eventually(lambda: Received(centre.id(transfer), transfer.digest) in centre.replies())
    return record


def decisions(centre):
    return {(reply.transfer_id, reply.outcome) for reply in centre.replies() if isinstance(reply, Decided)}


def settle(centre):
    """Until every decision has been sent or withheld."""
    with centre.service.context.records.database.reading() as connection:
        eventually(lambda: connection.exec_driver_sql("SELECT count(*) FROM notifications").scalar() == 0)
    redis = centre.service.context.redis

    def nothing_is_due():
        seconds, _ = centre.service.call(redis.time())
        return not centre.service.call(redis.zcount("wirephoto:receiver:due", 0, (seconds + 60) * 1000))

    eventually(nothing_is_due)


def test_the_second_does_not_get_the_approval_of_the_first(pair, version):
    centre, first, second = pair()
    centre.deliver(first, range(6))
    centre.decide(whole(centre, first)["id"])
    settle(centre)

    centre.deliver(second, range(6))

    record = whole(centre, second)
    assert (record["status"], whole(centre, first)["status"]) == ("pending", "approved")
    assert (record["id"] == centre.id(second) != centre.id(first)) == (version == 2)
    assert centre.service.context.records.intake.known(whole(centre, first)["id"]).withheld == (version == 1)
    eventually(lambda: f"closed:{record['id']}" in centre.redis_keys())
    centre.outbox.clear()
    centre.decide(record["id"], "rejected", reasons=["expired"])
    settle(centre)
    assert decisions(centre) == {(centre.id(second), "rejected")}


@pytest.mark.parametrize("arrived", [6, 2], ids=["whole", "arriving"])
def test_approving_the_first_tells_no_phone_that_has_moved_on_to_the_second(pair, version, arrived):
    centre, first, second = pair()
    centre.deliver(first, range(6))
    eventually(lambda: centre.is_closed(first))
    centre.deliver(second, range(arrived))
    if arrived == 6:
        whole(centre, second)

    centre.decide(centre.id(first))

    settle(centre)
    assert decisions(centre) == (set() if version == 1 else {(centre.id(first), "approved")})
    assert centre.service.context.records.intake.known(centre.id(first)).withheld == (version == 1)


@pytest.mark.parametrize("forgotten", [False, True], ids=["soon after", "when Redis has forgotten it"])
def test_a_tombstone_does_not_swallow_the_second(pair, forgotten):
    centre, first, second = pair()
    centre.deliver(first, range(6))
    centre.service.client.delete(f"/v1/pictures/{whole(centre, first)['id']}").raise_for_status()
    settle(centre)
    if forgotten:
        centre.service.call(centre.service.context.redis.flushall())

    centre.deliver(second, range(6))

    assert whole(centre, second)["status"] == "pending"


def test_erasing_the_first_leaves_the_frames_of_the_second(pair):
    centre, first, second = pair()
    centre.deliver(first, range(6))
    eventually(lambda: centre.is_closed(first))
    centre.deliver(second, range(3))

    centre.service.client.delete(f"/v1/pictures/{centre.id(first)}").raise_for_status()
    settle(centre)
    centre.deliver(second, range(3, 6))

    whole(centre, second)


@pytest.mark.parametrize(
    "order",
    [
        "a0 b0 a1 b1 a2 b2 a3 b3 a4 b4 a5 b5",
        "b5 a0 a1 b0 b1 a2 b2 b3 a3 b4 a5 a4",
        "a0 a1 a2 b3 b4 b5 b0 b1 b2 a3 a4 a5",
        "a0 b1 a2 b2 a3 b3 b6 a4 b4 a6 a7 b7",
    ],
)
def test_interleaved_sms_give_both_pictures_whole(pair, version, order):
    centre, first, second = pair()

    for name, index in order.split():
        centre.deliver({"a": first, "b": second}[name], [int(index)])

    records = [whole(centre, first), whole(centre, second)]
    assert len(centre.pictures()) == 2
    eventually(lambda: f"open:{centre.slot(first)}" not in centre.redis_keys())
    for record in records:
        centre.decide(record["id"])
    settle(centre)
    told = {(centre.id(transfer), "approved") for transfer in (first, second)}
    assert decisions(centre) == (set() if version == 1 else told)


def test_one_picture_with_two_references_is_two_records(centre, version):
    centre = centre()
    both = [centre.transfer(reference=name, serial=7, version=version) for name in ("first", "second")]

    for transfer in both:
        centre.deliver(transfer, range(6))
        whole(centre, transfer)

    assert len(centre.pictures()) == 2


def test_an_abandoned_first_does_not_hold_back_the_decision_on_the_second(pair):
    centre, first, second = pair()
    centre.deliver(first, range(3))

    centre.deliver(second, range(6))

    centre.decide(whole(centre, second)["id"])
    settle(centre)
    assert decisions(centre) == {(centre.id(second), "approved")}


def test_parts_of_two_are_never_shown_as_one(centre, photo, version):
    centre = centre(stall_seconds=0.05)
    first, second = (centre.resilient(image, 8, version, serial=7) for image in (photo, OTHER))
    centre.deliver_at_once(first, range(4))
    name = centre.id(first)
    eventually(lambda: [each["id"] for each in centre.pictures()] == [name])
    payload = centre.service.context.records.renditions.payload
    shown = payload(name)

    centre.deliver_at_once(second, [4, 5])

    eventually(lambda: centre.service.call(centre.service.context.jobs.count()) == 0)
    assert ([each["id"] for each in centre.pictures()], payload(name)) == ([name], shown)
    centre.deliver(second, [0, 1, 2, 3, 6, 7])
    eventually(lambda: any(each["complete"] for each in centre.pictures()))
    assert payload(name) == shown
