"""Connecting to Redis, checking that it will not lose SMS, and clearing erased ones from its files."""

import logging
from typing import Any

from redis import RedisError, ResponseError
from redis import exceptions as redis_errors
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from wirephoto.errors import OptionError

log = logging.getLogger(__name__)

_DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
_SCRUB_ASKED, _SCRUB_RESTING = "wirephoto:scrub:asked", "wirephoto:scrub:resting"
_SCRUB_REST_SECONDS = 600


def connect(url: str) -> Redis:
    try:
        client: Redis = Redis.from_url(
            url,
            socket_timeout=10,
            socket_connect_timeout=3,
            max_connections=4096,
            # One more try replaces a connection that a restart broke. Longer outages get a quick 503.
            retry=Retry(NoBackoff(), 1, (redis_errors.ConnectionError,)),
        )
    except ValueError:
        raise OptionError("redis_url is not a URL of the form redis://:PASSWORD@HOST:PORT/DATABASE") from None
    return client


async def check_durability(redis: Redis) -> None:
    """Warn if an SMS that was answered with 200 could be lost. OptionError if Redis cannot be reached."""
    try:
        await redis.ping()
    except (RedisError, OSError) as error:
        raise OptionError(f"cannot use the Redis at redis_url: {error}") from None
    try:
        found: dict[str, Any] = {name: (await redis.config_get(name)).get(name) for name in _DURABLE}
    except ResponseError:
        log.warning("Redis does not show its configuration; make sure that it has %s", _listed(_DURABLE))
        return
    if wrong := {name: value for name, value in _DURABLE.items() if found[name] != value}:
        log.warning("Redis is not durable, so it may lose SMS; set %s", _listed(wrong))


def _listed(configuration: dict[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in configuration.items())


class Scrubber:
    """The append-only file keeps deleted frames until it is rewritten, which is too slow to do for each."""

    def __init__(self, redis: Redis) -> None:
        self._redis = redis

    async def ask(self) -> None:
        await self._redis.incr(_SCRUB_ASKED)

    async def step(self) -> None:
        asked = int(await self._redis.get(_SCRUB_ASKED) or 0)
        if asked <= 0:
            return
        if not await self._redis.set(_SCRUB_RESTING, 1, ex=_SCRUB_REST_SECONDS, nx=True):
            if await self._redis.ttl(_SCRUB_RESTING) > _SCRUB_REST_SECONDS:  # The clock has stepped back.
                await self._redis.delete(_SCRUB_RESTING)
            return
        try:
            await self._redis.bgrewriteaof()
        except ResponseError as error:
            log.warning("Redis did not rewrite its append-only file after an erasure: %s", error)
        else:
            await self._redis.decrby(_SCRUB_ASKED, asked)
