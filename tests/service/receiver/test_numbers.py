"""An agent changes SIM."""

import pytest

from tests.service.running import eventually
from wirephoto_service.inbox import unknown_numbers

NEW = "+254798765432"


def listed(centre):
    return [
        (each["number"], each["count"], each["device"]) for each in centre.get("/v1/unknown-numbers")["items"]
    ]


@pytest.mark.slow
def test_a_new_sim_is_shown_with_its_device_and_loses_nothing_once_added(centre):
    centre = centre()
    transfer, client = centre.transfer(), centre.service.client
    assert centre.service.deliver(NEW, transfer.sms(range(6), centre.key)) == ["ignored"] * 6
    centre.service.deliver("+33612345678", ["You have won! " * 11])
    centre.service.deliver(centre.number, ["Back at the kiosk soon. " * 6])
    eventually(lambda: listed(centre) == [("+33612345678", 1, None), (NEW, 6, "phone")])
    assert centre.pictures() == []

    device = client.post("/v1/devices/phone/numbers", json={"number": NEW}).json()

    assert device["numbers"] == [centre.number, NEW]
    assert centre.service.picture(centre.id(transfer))["complete"]
    assert [sms.number for sms in eventually(lambda: centre.outbox)] == [NEW]
    eventually(lambda: (NEW, 6, "phone") not in listed(centre))
    client.delete("/v1/unknown-numbers/+33612345678").raise_for_status()
    assert ("+33612345678", 1, None) not in listed(centre)


def test_a_device_keeps_at_least_one_number(centre):
    centre = centre()
    client = centre.service.client
    client.post("/v1/devices/phone/numbers", json={"number": NEW}).raise_for_status()
    assert [each["name"] for each in centre.get("/v1/devices?q=98765")["items"]] == ["phone"]

    answers = [
        client.delete(f"/v1/devices/phone/numbers/{number}") for number in (centre.number, centre.number, NEW)
    ]

    assert [answer.status_code for answer in answers] == [204, 404, 409]
    (device,) = centre.get("/v1/devices")["items"]
    assert (device["number"], device["numbers"]) == (NEW, [NEW])
    assert centre.deliver(centre.transfer(), [0]) == ["ignored"]


@pytest.mark.slow
def test_strangers_take_only_so_much_room(centre, monkeypatch):
    monkeypatch.setattr(unknown_numbers, "MOST_NUMBERS", 2)
    monkeypatch.setattr(unknown_numbers, "MOST_HELD", 3)
    centre = centre()
    redis = centre.service.context.redis

    for number in ("+33612345671", "+33612345672", NEW):
        centre.service.deliver(number, centre.transfer().sms(range(5), centre.key))

    assert [each[:2] for each in listed(centre)] == [(NEW, 5), ("+33612345672", 5)]
    held = centre.service.call(redis.keys("wirephoto:unknown:held:*"))
    assert [centre.service.call(redis.scard(key)) for key in held] == [3, 3]
