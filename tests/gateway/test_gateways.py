import asyncio
import logging
import time
from dataclasses import replace

import pytest

from tests.gateway.mock_provider import Reply
from tests.gateway.providers.table import PHONE, PUBLIC_URL, SECRET
from tests.gateway.waiting import eventually, free_port
from wirephoto_gateway import Carrier, Gateways, RetryPolicy, SimulatedConfig, Sms
from wirephoto_gateway.providers.kannel import KannelConfig
from wirephoto_gateway.sms import Segment

pytestmark = pytest.mark.anyio

QUICK = RetryPolicy(first_delay=0.02, longest_delay=0.1)
ACCEPTED = Reply(202)
PERFECT = SimulatedConfig(loss=0, duplication=0, max_delay=0)


def messages(count, number=PHONE):
    return [Sms(number, b"sms %d" % index) for index in range(count)]


def kannel_gateways(outbox, url, policy=QUICK, **more):
    config = KannelConfig(url=url, username="u", password="hunter22", secret=SECRET, **{"rate": 1000} | more)
    return Gateways({"main": config}, outbox, None, policy)


def simulated_gateways(outbox, arrived, config=PERFECT):
    async def receive(_, sms):
        arrived.append(sms)

    return Gateways({"main": config}, outbox, receive, QUICK)


async def emptied(outbox):
    async def tally():
        counts = await outbox.tally("t")
        return counts.queued == 0 and counts

    return await eventually(tally)


async def test_the_simulated_carrier_does_what_its_seed_says(outbox):
    habits = {"loss": 0.2, "duplication": 0.2, "max_delay": 0.05, "seed": 3}
    config, arrived = SimulatedConfig(**habits, rate=1000), []
    sent = messages(40, config.number)
    async with simulated_gateways(outbox, arrived, config).running():
        await outbox.put("main", "t", sent)
        tally = await emptied(outbox)
    expected = Carrier(**habits).carry(sms.body for sms in sent)
    assert sorted(sms.body for sms in arrived) == sorted(expected)
    assert {sms.number for sms in arrived} == {config.device_number}
    assert (tally.sent, tally.delivered, tally.undelivered) == (
        40,
        len(set(expected)),
        40 - len(set(expected)),
    )
    assert (await outbox.health("main")).received == len(expected)


@pytest.mark.slow
async def test_two_processes_send_each_sms_once_and_no_faster_than_the_rate(outbox):
    config, arrived = PERFECT.model_copy(update={"rate": 50}), []
    await outbox.put("main", "t", messages(26))
    started = time.monotonic()
    async with (
        simulated_gateways(outbox, arrived, config).running(),
        simulated_gateways(outbox, arrived, config).running(),
    ):
        await emptied(outbox)
        assert time.monotonic() - started > 0.49
    assert sorted(sms.body for sms in arrived) == sorted(sms.body for sms in messages(26))


async def test_stopping_finishes_the_sends_under_way(outbox):
    entered, arrived = asyncio.Event(), []

    async def slow_receive(_, sms):
        entered.set()
        await asyncio.sleep(0.2)
        arrived.append(sms)

    await outbox.put("main", "t", messages(1))
    async with Gateways({"main": PERFECT}, outbox, slow_receive).running():
        await entered.wait()
    assert (len(arrived), (await outbox.tally("t")).sent) == (1, 1)


async def test_resumes_what_a_crashed_process_had_claimed(outbox):
    arrived = []
    await outbox.put("main", "t", messages(3))
    await outbox.claim("main", rate=1000, seconds=0.2)
    async with simulated_gateways(outbox, arrived).running():
        await emptied(outbox)
    assert len(arrived) == 3


@pytest.mark.slow
async def test_carries_on_after_redis_refuses_for_a_while(outbox, redis, caplog):
    arrived = []
    await outbox.put("main", "t", messages(2))
    await redis.config_set("min-replicas-to-write", 1)
    async with simulated_gateways(outbox, arrived).running():
        try:
            await eventually(lambda: "cannot read the outbox" in caplog.text)
        finally:
            await redis.config_set("min-replicas-to-write", 0)
        await emptied(outbox)
    assert len(arrived) == 2


async def test_retries_temporary_errors_and_parks_permanent_ones(outbox, provider, caplog):
    caplog.set_level(logging.INFO)
    provider.replies = [
        Reply(503),
        Reply(429, headers={"Retry-After": "0"}),
        Reply(403, f"hunter22 may not send to {PHONE}"),
        ACCEPTED,
    ]
    await outbox.put("main", "t", messages(1))
    async with kannel_gateways(outbox, provider.url, public_url=PUBLIC_URL).running():
        await emptied(outbox)
        [parked] = await outbox.parked()
        assert (parked.attempts, parked.reason) == (3, "HTTP 403: [secret] may not send to [number]")
        await outbox.retry(parked.id)
        assert (await emptied(outbox)).sent == 1
    assert "parked SMS" in caplog.text
    assert not [private for private in ("hunter22", SECRET, PHONE[1:]) if private in caplog.text]


@pytest.mark.slow
async def test_gives_up_on_a_provider_that_stays_away(outbox):
    await outbox.put("main", "t", messages(1))
    async with kannel_gateways(
        outbox, f"http://127.0.0.1:{free_port()}", replace(QUICK, park_after=0.2)
    ).running():
        [parked] = await eventually(outbox.parked)
    assert "given up" in parked.reason
    assert "cannot reach" in parked.reason


@pytest.mark.slow
async def test_a_provider_that_never_answers_is_tried_again(outbox):
    connections = []
    await outbox.put("main", "t", messages(1))
    async with await asyncio.start_server(
        lambda _, writer: connections.append(writer), "127.0.0.1", 0
    ) as server:
        url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        async with kannel_gateways(outbox, url, replace(QUICK, send_timeout=0.5)).running():
            await eventually(lambda: len(connections) > 1)
        for writer in connections:
            writer.close()
    assert "no answer" in (await outbox.health("main")).last_error


@pytest.mark.parametrize(("transport", "words"), [("android", "133"), ("text", "text only")])
async def test_a_gateway_is_never_handed_more_than_it_carries(outbox, provider, transport, words):
    await outbox.put("main", "t", [Sms(PHONE, bytes(134))])
    async with kannel_gateways(outbox, provider.url, transport=transport).running():
        [parked] = await eventually(outbox.parked)
    assert words in parked.reason
    assert provider.requests == []


async def test_an_old_sms_is_not_given_up_at_its_first_failure(outbox, provider):
    provider.replies = [Reply(503), ACCEPTED]
    await outbox.put("main", "t", messages(1))
    async with kannel_gateways(outbox, provider.url, replace(QUICK, park_after=0)).running():
        assert (await emptied(outbox)).sent == 1


async def test_parts_are_joined_in_any_order_across_processes(outbox):
    arrived = []
    one, other = (simulated_gateways(outbox, arrived).inbound["main"] for _ in range(2))
    await one.store(Segment(Sms(PHONE, "three"), "7", 3, 3))
    await other.store(Segment(Sms(PHONE, "one "), "7", 1, 3))
    await one.store(Segment(Sms("4040", "a stranger's "), "7", 2, 3))
    await one.store(Segment(Sms(PHONE, "two "), "7", 2, 3))
    assert [sms.body for sms in arrived] == ["three", "one ", "a stranger's ", "one two three"]


def test_backoff_doubles_up_to_a_minute():
    for attempts, longest in [(1, 1), (2, 2), (5, 16), (7, 60), (100_000, 60)]:
        assert longest / 2 <= RetryPolicy().delay(attempts) <= longest
