"""What is encrypted in Redis, with which key, and bringing it to another."""

import asyncio
import os
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from redis import ResponseError
from redis.asyncio import Redis

from wirephoto_service.receiver.states import FRAME_HEAD
from wirephoto_service.runtime.data_key import NO_DATA_KEY, DataKey
from wirephoto_service.runtime.key_change import Encryption, KeyChange

WHAT = "the data in Redis"
_PREFIX = b"wirephoto:"
# The id of the key, and during a conversion a space and that of the old one.
_STATE = _PREFIX + b"encryption"

Convert = Callable[[KeyChange, bytes], bytes]


def _kept(_change: KeyChange, stored: bytes) -> bytes:
    return stored


def _matchable(change: KeyChange, stored: bytes) -> bytes:
    return change.of_bytes(stored, matchable=True)


def _frame(change: KeyChange, stored: bytes) -> bytes:
    head, rest = stored[:FRAME_HEAD], stored[FRAME_HEAD:]
    return head + _matchable(change, rest)


def _frame_field(change: KeyChange, field: bytes) -> bytes:
    return b"#" + _frame(change, field[1:]) if field.startswith(b"#") else field


@dataclass(frozen=True)
class _Layout:
    """Of the keys whose names begin alike."""

    name: Convert = _kept
    """The rest of its name."""
    members: Convert = _kept
    """Those of a set, or the fields of a hash."""
    values: tuple[bytes, ...] | None = ()
    """The fields whose values are encrypted. None for all."""


# All other keys hold ids, counts, times and the names of devices and gateways.
_LAYOUTS = {
    b"receiver:open:": _Layout(members=_frame_field),
    b"receiver:echoes:": _Layout(members=_frame),
    b"receiver:closed:": _Layout(values=(b"decision",)),
    b"receiver:mail:": _Layout(values=None),
    b"receiver:routes": _Layout(values=None),
    b"outbox:sms:": _Layout(values=(b"number", b"body", b"reason")),
    b"outbox:health:": _Layout(values=(b"last_error", b"last_refusal")),
    b"parts:": _Layout(name=_matchable, values=None),
    b"unknown:about:": _Layout(name=_matchable, values=(b"sample", b"opened")),
    b"unknown:held:": _Layout(name=_matchable, members=_matchable),
    b"unknown:numbers": _Layout(members=_matchable),
    b"unknown:untried": _Layout(members=_matchable),
    b"unknown:claimed": _Layout(members=_matchable),
}


async def encryption_of(redis: Redis) -> Encryption:
    stored: Any = await redis.get(_STATE)
    return Encryption(*(stored or b"").decode().split(" "))


async def set_encryption(redis: Redis, state: Encryption) -> None:
    await redis.set(_STATE, " ".join(one for one in (state.key_id, state.old_key_id) if one is not None))


async def admit(redis: Redis, key: DataKey) -> None:
    """Refuse a key that is not this Redis's. One that is new, or was emptied, takes it."""
    if key and not await redis.exists(_STATE):
        async for _ in _rewrites(redis, KeyChange(NO_DATA_KEY, key)):
            break
        else:
            await redis.set(_STATE, key.id, nx=True)
    (await encryption_of(redis)).require(WHAT, key)


async def convert_redis(redis: Redis, change: KeyChange) -> None:
    async for name, new_name, kind, content in _rewrites(redis, change):
        left = await redis.pttl(name)
        async with redis.pipeline() as transaction:
            transaction.delete(name)
            if kind == b"hash":
                transaction.hset(new_name, mapping=content)
            elif kind == b"zset":
                transaction.zadd(new_name, content)
            else:
                transaction.sadd(new_name, *content)
            if left != -1:  # One that has expired meanwhile goes at once.
                transaction.pexpire(new_name, left)
            await transaction.execute()


async def rewrite_files(redis: Redis) -> str | None:
    """Have Redis write its files anew, without what they held before. Says why, if it would not."""
    try:
        before = await _at_rest(redis)
        if before.get("aof_enabled"):
            await redis.bgrewriteaof()
            if (await _at_rest(redis))["aof_last_bgrewrite_status"] != "ok":
                return "it could not rewrite its append-only file; see its log"
        if before.get("rdb_saves") or await _has_snapshot(redis):
            await redis.bgsave(schedule=False)
            if (await _at_rest(redis))["rdb_last_bgsave_status"] != "ok":
                return "it could not write its snapshot; see its log"
    except ResponseError as error:
        return str(error)
    return None


async def _has_snapshot(redis: Redis) -> bool:
    """None is made where there was none, since no erasure would reach it."""
    found: dict[Any, Any] = {}
    for name in ("save", "dir", "dbfilename"):
        found |= await redis.config_get(name)
    # One from before it last started shows only if it runs on this machine.
    file = found.get("dbfilename") and Path(found.get("dir", ""), found["dbfilename"])
    return bool(found.get("save") or (file and os.access(file, os.F_OK)))


async def _at_rest(redis: Redis) -> dict[str, Any]:
    busy = ("aof_rewrite_in_progress", "aof_rewrite_scheduled", "rdb_bgsave_in_progress")
    while True:
        state: dict[str, Any] = await redis.info("persistence")
        if not any(map(state.get, busy)):
            return state
        await asyncio.sleep(0.05)


async def _rewrites(redis: Redis, change: KeyChange) -> AsyncIterator[tuple[bytes, bytes, object, Any]]:
    """Each key that is not yet as it should be: its name, its new name, its type and its new content."""
    async for name in redis.scan_iter(_PREFIX + b"*", count=1000):
        start = next((start for start in _LAYOUTS if name.startswith(start, len(_PREFIX))), None)
        if start is None:
            continue
        layout, rest, kind = _LAYOUTS[start], name[len(_PREFIX + start) :], await redis.type(name)
        content = await _content(redis, name, kind)
        new_name, new = _PREFIX + start + layout.name(change, rest), {}
        for member, value in content.items():
            is_encrypted = layout.values is None or member in layout.values
            new[layout.members(change, member)] = change.of_bytes(value) if is_encrypted else value
        if content and (new_name, new) != (name, content):
            yield name, new_name, kind, new


async def _content(redis: Redis, name: bytes, kind: object) -> dict[Any, Any]:
    if kind == b"hash":
        return dict(await redis.hgetall(name))
    if kind == b"zset":
        scored: Any = await redis.zrange(name, 0, -1, withscores=True)
        return dict(scored)
    return dict.fromkeys(await redis.smembers(name))
