"""The outbox when Redis's clock is set back, as on a board that wakes without a battery."""

import asyncio

import pytest

from wirephoto_gateway import Outbox, Sms
from wirephoto_gateway import outbox as outbox_module
from wirephoto_gateway.outbox import Lease

pytestmark = pytest.mark.anyio

TODAY = 1_790_000_000
STEPS = pytest.mark.parametrize("step", [40, 3600, TODAY - 60], ids=["40 s", "an hour", "to 1970"])


@pytest.fixture
def at(redis, monkeypatch):
    """The outbox with its clock stopped at a Unix time."""
    script, asking = outbox_module._SCRIPT, "redis.call('TIME')"
    assert asking in script

    def stopped(seconds):
        monkeypatch.setattr(outbox_module, "_SCRIPT", script.replace(asking, f"{{{seconds}, 0}}"))
        return Outbox(redis)

    return stopped


def sms(*bodies):
    return [Sms("4040", body) for body in bodies]


async def claim(outbox):
    found = await outbox.claim("main", rate=1, seconds=30)
    return found.sms.body if isinstance(found, Lease) else found


@STEPS
async def test_the_queue_goes_on_in_order_and_at_its_rate(at, step):
    await at(TODAY).put("main", "t", sms("a", "b", "c"))
    await at(TODAY).sent(await at(TODAY).claim("main", rate=1, seconds=30), "")
    woken = TODAY - step
    await at(woken).put("main", "t", sms("d"))
    assert [await claim(at(woken + second)) for second in (0, 1, 1, 2, 3)] == [1, "b", 1, "c", "d"]


@STEPS
async def test_a_lease_a_backoff_and_a_pause_keep_what_was_left_of_them(at, step):
    await at(TODAY - 1).put("main", "t", sms("leased", "backing off"))
    await claim(at(TODAY - 1))
    failed = await at(TODAY).claim("main", rate=1, seconds=30)
    await at(TODAY).postpone(failed, "throttled", delay=5, pause=10)
    woken = TODAY - step
    assert await claim(at(woken)) == 10
    assert await claim(at(woken + 10)) == "backing off"
    assert await claim(at(woken + 11)) == 18
    assert await claim(at(woken + 29)) == "leased"


@STEPS
async def test_a_queue_left_by_release_0_1_0_goes_on_too(at, redis, step):
    then = TODAY * 1000
    for number, body in enumerate("ab", 1):
        fields = {"gateway": "main", "transfer": "t", "number": "4040", "kind": "text", "body": body}
        await redis.hset(
            f"wirephoto:outbox:sms:{number:012}", mapping=fields | {"attempts": 0, "queued_at": then}
        )
        await redis.zadd("wirephoto:outbox:queue:main", {f"{number:012}": then})
    await redis.set("wirephoto:outbox:pace:main", f"{then + 1000}.000")
    await redis.set("wirephoto:outbox:early:main:m1", "delivered")
    woken = TODAY - step
    assert await claim(at(woken)) == 1
    await at(woken + 1).sent(await at(woken + 1).claim("main", rate=1, seconds=30), "m1")
    assert await claim(at(woken + 2)) == "b"
    assert (await at(woken + 2).tally("t")).delivered == 1


async def test_an_idle_outbox_writes_nothing(outbox, redis):
    await outbox.put("main", "t", sms("a"))
    await claim(outbox)
    before = (await redis.info("persistence"))["rdb_changes_since_last_save"]
    await claim(outbox)
    await outbox.trim()
    assert (await redis.info("persistence"))["rdb_changes_since_last_save"] == before


async def test_a_wait_that_redis_never_ends_is_ended_here(outbox, redis, monkeypatch):
    blocking = redis.blpop
    monkeypatch.setattr(redis, "blpop", lambda keys, timeout: blocking(keys, timeout + 3600))
    monkeypatch.setattr(outbox_module, "_WAIT_GRACE", 0.05)
    await asyncio.wait_for(outbox.wait("main", 0.05), 60)
    assert await outbox.claim("main", rate=1, seconds=1) is None
