import asyncio

import pytest

from tests.gateway.waiting import eventually
from wirephoto_gateway import Outbox, Sms
from wirephoto_gateway.outbox import Lease
from wirephoto_gateway.sms import Report

pytestmark = pytest.mark.anyio

PHONE = "+254712345678"
ONE = [Sms(PHONE, b"\x00\xff")]


async def claim(outbox, lease=600, gateway="main"):
    async def claimed():
        found = await outbox.claim(gateway, rate=100_000, seconds=lease)
        return isinstance(found, Lease) and found

    return await eventually(claimed)


async def counts(outbox, transfer="t"):
    tally = await outbox.tally(transfer)
    return {
        name: count
        for name in ("queued", "sent", "delivered", "undelivered", "parked")
        if (count := getattr(tally, name))
    }


async def test_sms_come_out_as_they_went_in(outbox):
    messages = [Sms(PHONE, bytes([byte]) * 140) for byte in range(12)] + [Sms("4040", "0" * 160)]
    await outbox.put("main", "t", messages)
    assert await outbox.claim("other", rate=1, seconds=1) is None
    assert [(await claim(outbox)).sms for _ in messages] == messages


async def test_one_oversize_sms_stops_the_whole_put(outbox):
    with pytest.raises(ValueError, match="141 bytes"):
        await outbox.put("main", "t", [*ONE, Sms(PHONE, bytes(141))])
    assert await counts(outbox) == {}


async def test_a_repeated_put_queues_nothing(outbox):
    assert [await outbox.put("main", "t", ONE, once=once) for once in ("a", "a", "b", None, None)] == [
        True,
        False,
        True,
        True,
        True,
    ]
    assert await counts(outbox) == {"queued": 4}


async def test_processes_share_one_pace(outbox, redis):
    await outbox.put("main", "t", ONE * 5)
    found = await asyncio.gather(*(Outbox(redis).claim("main", rate=0.001, seconds=600) for _ in range(5)))
    waits = [wait for wait in found if not isinstance(wait, Lease)]
    assert waits == pytest.approx([1000] * 4, abs=90)


async def test_a_dead_process_loses_its_claim(outbox):
    await outbox.put("main", "t", ONE)
    dead = await claim(outbox, lease=0.05)
    alive = await claim(outbox)
    assert (alive.id, alive.attempts) == (dead.id, 2)
    await outbox.park(dead, "too late to say")
    await outbox.postpone(dead, "too late to say", delay=0)
    assert await outbox.claim("main", rate=100_000, seconds=1) > 500


async def test_backoff_holds_one_sms_and_a_pause_holds_all(outbox):
    await outbox.put("main", "t", ONE * 3)
    await outbox.postpone(await claim(outbox), "busy", delay=900)
    await outbox.postpone(await claim(outbox), "throttled", delay=900, pause=300)
    assert await outbox.claim("main", rate=100_000, seconds=1) == pytest.approx(300, abs=90)


async def test_an_operator_sees_retries_and_discards_parked_sms(outbox):
    await outbox.put("main", "t", ONE * 2)
    first, second = await claim(outbox), await claim(outbox)
    assert not await outbox.retry(first.id)
    assert not await outbox.discard(first.id)
    await outbox.park(first, "no credit")
    await outbox.park(second, "barred")
    assert [
        (sms.id, sms.gateway, sms.transfer, sms.number, sms.reason, sms.attempts)
        for sms in await outbox.parked()
    ] == [
        (second.id, "main", "t", PHONE, "barred", 1),
        (first.id, "main", "t", PHONE, "no credit", 1),
    ]
    assert [sms.id for sms in await outbox.parked(limit=1, offset=1)] == [first.id]
    health = await outbox.health("main")
    assert (health.state, health.queued, health.parked, health.last_error) == ("failing", 0, 2, "barred")

    assert await outbox.discard(second.id)
    assert await outbox.retry(first.id)
    await outbox.sent(await claim(outbox), "")
    assert await counts(outbox) == {"sent": 1}
    assert (await outbox.health("main")).state == "ok"


async def test_parked_sms_are_retried_by_transfer_by_gateway_or_all_and_keep_their_order(outbox, monkeypatch):
    monkeypatch.setattr("wirephoto_gateway.outbox._SMS_IN_ONE_SCRIPT", 2)
    queued = [
        ("main", "t"),
        ("main", "t:reply"),
        ("spare", "u"),
        *(("main", name) for name in ("tt", "v", "w")),
    ]
    for gateway, transfer in queued:
        await outbox.put(gateway, transfer, ONE)
        await outbox.park(await claim(outbox, gateway=gateway), "no credit")

    assert await outbox.retry_all(transfer="t") == 2
    assert await outbox.retry_all(gateway="spare") == 1
    assert [await outbox.retry_all(), await outbox.retry_all()] == [3, 0]
    assert [(await claim(outbox)).transfer for _ in range(5)] == ["t", "t:reply", "tt", "v", "w"]


async def test_dropping_leaves_no_trace_of_the_sms_but_counts_one_under_way(outbox, redis):
    await outbox.put("main", "t", ONE * 4)
    await outbox.put("main", "other", ONE)
    await outbox.park(await claim(outbox), "barred")
    sending, failing = await claim(outbox), await claim(outbox)
    assert await outbox.drop("t") == 4
    await outbox.sent(sending, "")
    await outbox.postpone(failing, "busy", delay=0)
    assert await counts(outbox) == {"sent": 1}
    assert await outbox.parked() == []
    assert len(await redis.keys("*:sms:*")) == 1
    assert (await claim(outbox)).transfer == "other"


async def test_a_report_counts_once_even_if_it_overtakes_the_send(outbox):
    await outbox.put("main", "t", ONE * 3)
    await outbox.report("main", Report("early", True))
    for message_id in ("early", "late", "lost"):
        await outbox.sent(await claim(outbox), message_id)
    for report in [
        Report("early", True),
        Report("late", True),
        Report("lost", False),
        Report("stray", True),
    ] * 2:
        await outbox.report("main", report)
    assert await counts(outbox) == {"sent": 3, "delivered": 2, "undelivered": 1}


@pytest.mark.slow
async def test_redis_does_not_grow_with_history(redis):
    outbox = Outbox(redis, keep_seconds=1)
    for transfer in "abc":
        await outbox.put("main", transfer, ONE * 2, once="first")
        await outbox.sent(await claim(outbox), transfer)
        await outbox.park(await claim(outbox), "barred")
    await outbox.report("main", Report("stray", True))

    async def trimmed():
        await outbox.trim()
        return not await outbox.parked()

    await eventually(trimmed)
    lasting = {key for key in await redis.keys() if await redis.ttl(key) == -1}
    assert lasting == {b"wirephoto:outbox:last-id", b"wirephoto:outbox:health:main"}


async def test_the_spelling_that_last_fitted_settles_an_id_that_fits_two_sms(outbox):
    for transfer, accepted_as in {"first": "f", "second": "10", "third": "16"}.items():
        await outbox.put("main", transfer, ONE)
        await outbox.sent(await claim(outbox), accepted_as)
    await outbox.report("main", Report("15", True, ("f", "21")))
    for _ in range(2):
        await outbox.report("main", Report("16", False, ("10", "22")))
    assert await counts(outbox, "second") == {"sent": 1, "undelivered": 1}
    assert await counts(outbox, "third") == {"sent": 1}


async def test_an_early_report_is_spent_under_all_its_spellings(outbox):
    await outbox.put("main", "t", ONE * 2)
    await outbox.report("main", Report("10", True, ("a", "16")))
    for accepted_as in ("10", "16"):
        await outbox.sent(await claim(outbox), accepted_as)
    assert await counts(outbox) == {"sent": 2, "delivered": 1}
