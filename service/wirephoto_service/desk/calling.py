"""Calling the operator's own systems: signed posts, and a lane for each address."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import asynccontextmanager
from datetime import datetime
from functools import partial
from typing import Protocol, TypeVar

import httpx
from standardwebhooks import Webhook as Signer

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.5
_AT_ONCE = 16
_ANSWER_SECONDS = 15


class _Address(Protocol):
    @property
    def id(self) -> int: ...
    @property
    def url(self) -> str: ...
    @property
    def secret(self) -> str: ...


Address = TypeVar("Address", bound=_Address)
Owed = TypeVar("Owed")


class CallError(Exception):
    """Why a call failed, in words for an administrator."""


async def run_lanes(
    addresses: Callable[[], Sequence[Address]],
    take: Callable[[int, int], Sequence[Owed]],
    call: Callable[[httpx.AsyncClient, Address, Owed], Coroutine[None, None, None]],
) -> None:
    """Each address has a lane of its own, so a dead one holds up no other.

    `take` leases up to a number of the calls that are due to an address. One that is cut short falls due
    again by itself.
    """
    lanes: dict[int, asyncio.Task[None]] = {}
    latest: dict[int, Address] = {}
    # A lane bounds its own connections. A shared bound would let dead addresses use up the others'.
    limits = httpx.Limits(max_connections=None)
    # To a proxy, these would be its own machine.
    direct = dict.fromkeys(("all://127.0.0.1", "all://localhost"))
    # A client loads every trusted certificate, which a site that calls nobody is spared.
    while not await _listed(addresses):
        await asyncio.sleep(_PAUSE_SECONDS)
    async with (
        httpx.AsyncClient(timeout=None, limits=limits, mounts=direct) as client,
        asyncio.TaskGroup() as group,
    ):

        async def call_latest(lane: int, owed: Owed) -> None:
            """A busy lane outlasts a change of its address."""
            await call(client, latest[lane], owed)

        while True:
            listed = await _listed(addresses)
            latest |= listed
            for lane in listed:
                if lane not in lanes or lanes[lane].done():
                    lanes[lane] = group.create_task(_drain(partial(take, lane), partial(call_latest, lane)))
            await asyncio.sleep(_PAUSE_SECONDS)


async def _listed(addresses: Callable[[], Sequence[Address]]) -> dict[int, Address]:
    while True:
        try:
            return {address.id: address for address in await asyncio.to_thread(addresses)}
        except Exception as error:
            log.warning("calls wait for the database: %s", type(error).__name__)
            await asyncio.sleep(5)


async def _drain(
    take: Callable[[int], Sequence[Owed]], call: Callable[[Owed], Coroutine[None, None, None]]
) -> None:
    """Until nothing is due. A call that hangs keeps its own place, and no more."""
    running: set[asyncio.Task[None]] = set()
    try:
        async with asyncio.TaskGroup() as group:
            while True:
                if free := _AT_ONCE - len(running):
                    due = await asyncio.to_thread(take, free)
                    running |= {group.create_task(_contained(call(owed))) for owed in due}
                if not running:
                    return
                _, running = await asyncio.wait(running, timeout=_PAUSE_SECONDS)
    except Exception as error:
        log.warning("calls were cut short: %s", type(error).__name__)


async def _contained(call: Coroutine[None, None, None]) -> None:
    try:
        await call
    except Exception as error:
        log.warning("a call was cut short: %s", type(error).__name__)


@asynccontextmanager
async def signed_post(
    client: httpx.AsyncClient, address: _Address, message_id: str, now: datetime, body: str
) -> AsyncIterator[httpx.Response]:
    """A 2xx answer, whose body is unread, or else CallError. The block shares the time that it is allowed.

    It is signed as Standard Webhooks says. Redirects are not followed.
    """
    headers = {
        "content-type": "application/json",
        "accept-encoding": "identity",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Signer(address.secret).sign(message_id, now, body),
    }
    try:
        async with (
            asyncio.timeout(_ANSWER_SECONDS),
            client.stream("POST", address.url, headers=headers, content=body) as answer,
        ):
            if not answer.is_success:
                raise CallError(f"answered {answer.status_code}")
            yield answer
    except TimeoutError:
        raise CallError(f"no answer within {_ANSWER_SECONDS} s") from None
    except (httpx.HTTPError, UnicodeError) as error:
        raise CallError(str(error) or type(error).__name__) from None
