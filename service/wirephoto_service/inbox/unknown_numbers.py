"""SMS that no device at their number opens: counted, and held in case the agent has only changed SIM."""

import asyncio
import json
from collections.abc import AsyncIterator, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter
from redis.asyncio import Redis

from wirephoto.wire.frames import Kind, open_frame, read_header
from wirephoto.wire.keys import Key
from wirephoto.wire.transports import Sms as Body
from wirephoto.wire.transports import to_line, whole_frames
from wirephoto_service.receiver.device_cache import DeviceCache
from wirephoto_service.records import Records
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.web.guard import MayAdminister
from wirephoto_service.web.shapes import Limit, Page
from wirephoto_service.web.site import TheSite, part

# Besides these, each number has a hash about:NUMBER, and a set held:NUMBER of its SMS.
# With a data key, numbers and SMS are encrypted wherever they stand.
_PREFIX = "wirephoto:unknown:"
_NUMBERS = _PREFIX + "numbers"  # A sorted set, by when each was last heard.
_UNTRIED = _PREFIX + "untried"  # Those whose latest SMS has yet to be tried with the devices' keys.
_CLAIMED = _PREFIX + "claimed"  # Those whose SMS a device's key opens.
# Anyone can send an SMS, so all of this is bounded.
MOST_NUMBERS = 1000
MOST_HELD = 100
_LONGEST_NUMBER = 64
_LONGEST_HELD = 1000


@dataclass(frozen=True)
class UnknownNumber:
    number: str
    count: int
    last_at: datetime
    device: str | None
    """The enrolled device whose key opens its SMS."""


class UnknownNumbers:
    def __init__(self, redis: Redis, records: Records, devices: DeviceCache, keep_seconds: float) -> None:
        self._redis = redis
        self._records = records
        self._devices = devices
        self._key = records.database.data_key
        self._keep = max(1, round(keep_seconds * 1000))

    async def note(
        self, gateway: str | None, number: str, readings: Sequence[Body], *, enrolled: bool
    ) -> None:
        """An enrolled number is noted only for what looks like a frame, as when a SIM has changed phones."""
        sample, body = next(_likely_frames(readings), (None, b""))
        if enrolled and not sample:
            return
        name = self._name(number[:_LONGEST_NUMBER])
        about, held = _keys(name)
        has_room = await self._redis.scard(held) < MOST_HELD
        async with self._redis.pipeline() as pipeline:
            pipeline.zadd(_NUMBERS, {name: self._records.database.now().timestamp()})
            pipeline.hincrby(about, "count")
            if sample:
                pipeline.hset(about, "sample", self._key.encrypt(sample))
                pipeline.sadd(_UNTRIED, name)
            if sample and has_room and len(body) <= _LONGEST_HELD:
                sms = json.dumps([gateway, isinstance(body, bytes), to_line(body)])
                pipeline.sadd(held, self._key.encrypt(sms.encode(), matchable=True))
            for key in (_NUMBERS, _UNTRIED, about, held):
                pipeline.pexpire(key, self._keep)
            pipeline.zrange(_NUMBERS, 0, -MOST_NUMBERS - 1)
            *_, oldest = await pipeline.execute()
        for other in oldest:
            await self._forget(other)

    async def try_keys(self) -> None:
        """Try every enrolled key on one number's latest SMS. A thousand keys take about 40 ms."""
        untried: Any = await self._redis.spop(_UNTRIED)
        if untried is None:
            return
        about, _ = _keys(untried)
        found: Any = await self._redis.hmget(about, "sample", "device", "opened")
        sample, claimant, opened = found
        if not sample or await self._still_opens(claimant, opened or sample):
            return
        if device := await asyncio.to_thread(self._opener_of, self._key.decrypt(sample)):
            async with self._redis.pipeline() as pipeline:
                pipeline.hset(about, mapping={"device": device, "opened": sample})
                pipeline.sadd(_CLAIMED, untried)
                pipeline.pexpire(about, self._keep)
                pipeline.pexpire(_CLAIMED, self._keep)
                await pipeline.execute()

    async def released(self) -> AsyncIterator[tuple[str | None, str, Body]]:
        """The gateway, number and body of each held SMS whose device now has that number."""
        claimed: Any = await self._redis.smembers(_CLAIMED)
        for name in claimed:
            number, (about, held) = self._key.decrypt(name).decode(), _keys(name)
            owner: Any = await self._redis.hget(about, "device")
            if owner and owner.decode() not in [
                device.name for device in await self._devices.look_up(number)
            ]:
                continue
            messages: Any = await self._redis.smembers(held)
            for gateway, is_data, line in map(json.loads, map(self._key.decrypt, messages)):
                yield gateway, number, bytes.fromhex(line) if is_data else line
            await self._forget(name)

    async def newest(self, limit: int) -> list[UnknownNumber]:
        numbers: Any = await self._redis.zrevrange(_NUMBERS, 0, limit - 1, withscores=True)
        async with self._redis.pipeline(transaction=False) as pipeline:
            for name, _ in numbers:
                pipeline.hmget(_keys(name)[0], "count", "device", "opened", "sample")
            facts = await pipeline.execute()
        return [
            UnknownNumber(
                self._key.decrypt(name).decode(),
                int(count),
                datetime.fromtimestamp(last, UTC),
                device.decode() if await self._still_opens(device, opened or sample) else None,
            )
            for (name, last), (count, device, opened, sample) in zip(numbers, facts, strict=True)
            if count
        ]

    async def count_held(self, number: str) -> int:
        return int(await self._redis.scard(_keys(self._name(number))[1]))

    async def forget(self, number: str) -> bool:
        return await self._forget(self._name(number))

    def _name(self, number: str) -> bytes:
        return self._key.encrypt(number.encode(errors="replace"), matchable=True)

    async def _forget(self, name: bytes) -> bool:
        async with self._redis.pipeline() as pipeline:
            pipeline.zrem(_NUMBERS, name)
            pipeline.srem(_UNTRIED, name)
            pipeline.srem(_CLAIMED, name)
            pipeline.delete(*_keys(name))
            listed, *_ = await pipeline.execute()
        return bool(listed)

    async def _still_opens(self, name: bytes | None, sample: bytes) -> bool:
        """False once the device is revoked, or enrolled again with another key."""
        device = await self._devices.named(name.decode()) if name else None
        return device is not None and any(open_frame(self._key.decrypt(sample), key) for key in device.keys)

    def _opener_of(self, frame: bytes) -> str | None:
        now = self._records.database.now()
        enrolled = (device for device in self._records.devices.all() if not device.revoked_at)
        for device in enrolled:
            for key in device.keys_at(now):
                if opened := open_frame(frame, Key.parse(key)):
                    # Our own reply, echoed or forwarded, says nothing of where the device sends from.
                    return None if opened.header.kind is Kind.REPLY else device.name
        return None


def _keys(name: bytes) -> tuple[bytes, bytes]:
    return f"{_PREFIX}about:".encode() + name, f"{_PREFIX}held:".encode() + name


def _likely_frames(readings: Sequence[Body]) -> Iterator[tuple[bytes, Body]]:
    """What looks like a sealed frame, with the reading that holds it."""
    for body in readings:
        for data in whole_frames(body):
            if (header := read_header(data)) and header.sealed:
                yield data, body


router = APIRouter(prefix="/v1/unknown-numbers", tags=["administration"])
TheUnknown = Annotated[UnknownNumbers, part("unknown_numbers")]


@router.get("")
async def list_unknown_numbers(
    _caller: MayAdminister, unknown: TheUnknown, limit: Limit = 50
) -> Page[UnknownNumber]:
    """Numbers whose SMS were ignored, latest first. Add one to the device named, and its SMS are taken in."""
    return Page(items=await unknown.newest(limit))


@router.delete("/{number}", status_code=204)
async def forget_number(number: str, caller: MayAdminister, unknown: TheUnknown, site: TheSite) -> None:
    """Drop its count and its SMS."""
    held = await unknown.count_held(number)
    if not await unknown.forget(number):
        raise NotFoundError("not_found", "no SMS from this number is held")
    await asyncio.to_thread(site.records.audit.note, caller.name, "sms.held_discarded", number, f"{held} SMS")
