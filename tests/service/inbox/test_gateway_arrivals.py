"""Real frames, ill-treated as carriers and gateways treat them, from a provider's webhook to one picture."""

from itertools import cycle

import pytest

import wirephoto
from tests.gateway.mock_provider import Reply, provider  # noqa: F401
from tests.gateway.providers import test_jasmin, test_twilio
from tests.gateway.providers.table import PHONE, PORT_HEADER, SECRET, SPELLINGS
from tests.gateway.waiting import wait_for

pytestmark = pytest.mark.slow


@pytest.fixture
def centre(serve, provider):  # noqa: F811
    provider.replies = [Reply(200, 'Success "m1"')]
    aimed = {"url": provider.url}
    gateways = {"jasmin": test_jasmin.SETTINGS | aimed, "main": test_twilio.SETTINGS | aimed}
    return serve(role="receiver", region="KE", gateways=gateways)


def encode(centre, photo, **options):
    key = centre.enrol("kiosk", PHONE).export()
    return wirephoto.encode(photo, sms=5, parity=0, mode="photo", key=key, **options)


def post_to_jasmin(centre, data, **fields):
    url = f"/v1/gateways/jasmin/inbound?secret={SECRET}"
    response = centre.client.post(url, content=test_jasmin.message(data, **fields))
    assert (response.status_code, response.text) == (200, "ACK/Jasmin")


def post_to_twilio(centre, text):
    signed = test_twilio.signed(test_twilio.MESSAGE | {"Body": text})
    response = centre.client.post(
        "/v1/gateways/main/inbound", content=signed["body"], headers=signed["headers"]
    )
    assert response.status_code == 200


def assert_one_picture(centre, encoded):
    assert centre.picture(encoded.id)["state"] == "ready"
    assert [item["id"] for item in centre.client.get("/v1/pictures").json()["items"]] == [encoded.id]


def test_last_first_and_each_twice_under_other_ids_and_spellings(centre, photo, provider):  # noqa: F811
    encoded = encode(centre, photo)
    twice = [line for line in reversed(encoded.sms) for _ in range(2)]
    for count, (line, number) in enumerate(zip(twice, cycle(SPELLINGS))):
        post_to_jasmin(centre, bytes.fromhex(line), **{"id": f"id-{count}", "from": number})
    assert_one_picture(centre, encoded)
    [acknowledgement] = wait_for(lambda: provider.requests)
    assert acknowledgement.content["to"] == PHONE[1:]


def test_a_port_header_left_in_front(centre, photo):
    encoded = encode(centre, photo, transport="android")
    for line in encoded.sms:
        post_to_jasmin(centre, PORT_HEADER + bytes.fromhex(line))
    assert_one_picture(centre, encoded)


def test_keywords_added_spaces_and_frames_pasted_together(centre, photo, provider):  # noqa: F811
    provider.replies = [Reply(201, {"sid": "SM1"})]
    encoded = encode(centre, photo, transport="text", keyword="ID")
    first, *rest = encoded.sms
    assert len(rest) > 1
    post_to_twilio(centre, f" {first[:70]} {first[70:]}\n")
    post_to_twilio(centre, "\n".join(rest))
    assert_one_picture(centre, encoded)


def test_an_sms_that_is_not_ours_is_counted_and_dropped(centre):
    post_to_twilio(centre, "Your balance is 12.50")
    post_to_jasmin(centre, bytes(range(140)))
    assert centre.metric("sms_received_total", outcome="ignored") == 2
    assert centre.client.get("/v1/pictures").json()["items"] == []


def test_503_while_redis_takes_no_writes_and_the_retry_succeeds(centre, photo):
    encoded = encode(centre, photo)
    url = f"/v1/gateways/jasmin/inbound?secret={SECRET}"
    centre.call(centre.context.redis.config_set("min-replicas-to-write", 1))
    try:
        refused = centre.client.post(url, content=test_jasmin.message(bytes.fromhex(encoded.sms[0])))
    finally:
        centre.call(centre.context.redis.config_set("min-replicas-to-write", 0))
    assert refused.status_code == 503
    for line in encoded.sms:
        post_to_jasmin(centre, bytes.fromhex(line))
    assert_one_picture(centre, encoded)
