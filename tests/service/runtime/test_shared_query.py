import asyncio
import threading

import pytest

from wirephoto_service.runtime.shared_query import SharedQuery


@pytest.mark.anyio
async def test_those_who_ask_during_a_query_share_the_next_in_batches_of_limited_size():
    begun, may_end = threading.Event(), threading.Event()

    def query(*keys):
        begun.set()
        assert may_end.wait(30)
        return keys

    shared, keys = SharedQuery(query), tuple(map(str, range(250)))
    first = asyncio.create_task(shared.ask("first"))
    await asyncio.to_thread(begun.wait, 30)
    later = asyncio.gather(*map(shared.ask, keys))
    await asyncio.sleep(0)
    may_end.set()
    assert await first == ("first",)
    assert await later == [keys[:200]] * 200 + [keys[200:]] * 50


@pytest.mark.anyio
async def test_a_failure_reaches_all_who_shared_it_and_nobody_after_them():
    shared = SharedQuery(lambda *keys: [int(key) for key in keys])
    failed = await asyncio.gather(shared.ask("1"), shared.ask("x"), return_exceptions=True)
    assert [type(each) for each in failed] == [ValueError, ValueError]
    assert await shared.ask("2") == [2]


@pytest.mark.anyio
async def test_one_who_hangs_up_does_not_cancel_the_others():
    shared = SharedQuery(lambda *keys: keys)
    leaving, staying = (asyncio.create_task(shared.ask(key)) for key in "ab")
    await asyncio.sleep(0)
    leaving.cancel()
    assert await staying == ("a", "b")
