"""Riding out the times when Redis or the database is away."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from redis import RedisError
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

log = logging.getLogger(__name__)
T = TypeVar("T")

OUTAGES = (RedisError, DBAPIError, PoolTimeoutError, OSError)
_PAUSE_SECONDS = 1
_TRIES_AT_A_REFUSAL = 5


async def pause(stopping: asyncio.Event, seconds: float) -> None:
    """Sleep, unless the service is stopping."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await stopping.wait()


async def repeat(step: Callable[[], Awaitable[object]], stopping: asyncio.Event, idle_seconds: float) -> None:
    """Run a step until the service stops, resting after one that found nothing to do. No error ends it."""
    failing = False
    while not stopping.is_set():
        try:
            if not await step():
                await pause(stopping, idle_seconds)
            failing = False
        except Exception as error:
            if not isinstance(error, OUTAGES):
                log.exception("a background step failed")
            elif not failing:
                log.warning("waiting for Redis or the database", extra={"error": type(error).__name__})
            failing = True
            await pause(stopping, _PAUSE_SECONDS)


async def patiently(step: Callable[[], Awaitable[T]], stopping: asyncio.Event) -> T:
    """Try a step until Redis and the database are back, so that an outage counts against no job."""
    refusals = 0
    while True:
        try:
            return await step()
        except OUTAGES as error:
            # A database that answers with the same error every time is there, and objects to this step.
            refusals += isinstance(error, DBAPIError) and not _is_away(error)
            if stopping.is_set() or refusals >= _TRIES_AT_A_REFUSAL:
                raise
            await pause(stopping, _PAUSE_SECONDS)


def _is_away(error: DBAPIError) -> bool:
    if state := getattr(error.orig, "sqlstate", None):
        # PostgreSQL's class 08 is a broken connection, 53 a lack of resources, and 57 a shutdown or a start.
        return bool(state.startswith(("08", "53", "57")))
    return isinstance(error, InterfaceError | OperationalError)
