"""Where every arriving SMS goes, whichever gateway brought it: a frame to Redis, a reply to the sender."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wirephoto.wire.frames import Frame, Kind, frames_in
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.replies import replies_in
from wirephoto.wire.transports import Sms as Body
from wirephoto_gateway import Sms, ThrottledError
from wirephoto_service.inbox.unknown_numbers import UnknownNumbers
from wirephoto_service.receiver.device_cache import DeviceCache, Enrolled
from wirephoto_service.receiver.reassembly import Reassembly, Taken
from wirephoto_service.receiver.states import unsealed_source
from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.runtime.outages import OUTAGES
from wirephoto_service.runtime.rates import RateLimit
from wirephoto_service.runtime.routing import Routing
from wirephoto_service.sender.sender import Sender
from wirephoto_service.settings import Settings
from wirephoto_service.web.messages import LONGEST_SMS

_SHORTEST_FRAME = 133
_ONE_SMS = 160


@dataclass(frozen=True)
class Receipt:
    """What became of an SMS."""

    outcome: Literal["stored", "duplicate", "reply", "ignored"]
    id: str | None = None
    """Its transfer's. It ends in eight zeros until four of the SMS have arrived."""
    sms_received: int | None = None
    sms_needed: int | None = None


@dataclass(frozen=True)
class _Opened:
    source: str
    number: str
    key: Key
    frames: list[Frame]


@dataclass(frozen=True)
class Inbox:
    settings: Settings
    routing: Routing
    devices: DeviceCache
    reassembly: Reassembly
    unknown: UnknownNumbers
    sender: Sender
    rate: RateLimit
    metrics: Metrics

    async def receive(self, gateway: str | None, sms: Sms) -> Receipt:
        """Store an SMS durably, or raise ThrottledError or ConnectionError for the gateway to try again."""
        try:
            receipt = await self._sort(gateway, sms)
        except ThrottledError:
            self.metrics.sms["throttled"].inc()
            raise
        except OUTAGES as error:
            raise ConnectionError("Redis or the database is away") from error
        self.metrics.sms[receipt.outcome].inc()
        return receipt

    async def _sort(self, gateway: str | None, sms: Sms) -> Receipt:
        readings = [body for body in sms.readings if _SHORTEST_FRAME <= len(body) <= LONGEST_SMS]
        if not readings:
            return Receipt("stored" if sms.is_segment else "ignored")
        if seconds := self.rate.spend(
            sms.number, 1 if sms.is_segment else max(1, len(readings[0]) // _ONE_SMS)
        ):
            raise ThrottledError(f"over the limit of {self.rate.most} SMS a minute from one number", seconds)
        if self.settings.receives and (found := await self._open(sms.number, readings)):
            return await self._store(gateway, found)
        for body in readings:
            if self.sender.key and (replies := await asyncio.to_thread(replies_in, body, self.sender.key)):
                for reply in replies:
                    await self.sender.hear(reply)
                return Receipt("reply", replies[-1].transfer_id)
        if self.settings.receives:
            enrolled, _ = await self.devices.at(sms.number)
            await self.unknown.note(gateway, sms.number, readings, enrolled=bool(enrolled))
        # A segment with no whole frame waits in Redis for the rest of its message.
        return Receipt("stored" if sms.is_segment else "ignored")

    async def store_online(self, device: Enrolled, key: Key, frames: Sequence[Frame]) -> None:
        """Frames that came by no gateway. They leave the device's way back as it was."""
        if frames and (seconds := self.rate.spend(device.number, len(frames))):
            raise ThrottledError(
                f"over the limit of {self.rate.most} frames a minute from one device", seconds
            )
        self.devices.hear(device.name, key)
        for frame in frames:
            self._require_room(await self.reassembly.take(frame, key, device.name, "", online=True))

    async def take_in_held(self) -> None:
        """Take in the SMS of numbers that have been added to their device since."""
        async for gateway, number, body in self.unknown.released():
            if found := await self._open(number, [body]):
                await self._store(gateway, found)

    async def _open(self, number: str, readings: Sequence[Body]) -> _Opened | None:
        if self.settings.accept_unsealed and (frames := await _frames(readings, NO_KEY)):
            return _Opened(unsealed_source(number, self.reassembly.data_key), number, NO_KEY, frames)
        known, remembered = await self.devices.at(number)
        found = await _opened_by(known, readings)
        if found is None and remembered:
            newcomers = [device for device in await self.devices.look_up(number) if device not in known]
            found = await _opened_by(newcomers, readings)
        return found

    async def _store(self, gateway: str | None, opened: _Opened) -> Receipt:
        stored = False
        if opened.key.seals:
            self.devices.hear(opened.source, opened.key)
        for frame in opened.frames:
            way = self.routing.way_back(gateway, frame.header.transport) if opened.key.seals else ""
            taken = await self.reassembly.take(
                frame, opened.key, opened.source, way and f"{way} {opened.number}"
            )
            self._require_room(taken)
            stored |= taken.outcome == "stored"
        # No provider reads the id, and working it out would slow their webhooks.
        name = None if gateway else taken.id
        return Receipt("stored" if stored else "duplicate", name, taken.have, frame.header.needed)

    def _require_room(self, taken: Taken) -> None:
        if taken.outcome == "full":
            most = self.reassembly.most_open
            raise ThrottledError(f"this device has {most} unfinished transfers, which is the limit", 60)


async def _opened_by(devices: Sequence[Enrolled], readings: Sequence[Body]) -> _Opened | None:
    for device in devices:
        for key in device.keys:
            if frames := await _frames(readings, key):
                return _Opened(device.name, device.number, key, frames)
    return None


async def _frames(readings: Sequence[Body], key: Key) -> list[Frame]:
    """Those of the first reading that has any."""
    for body in readings:
        # Searching a long message for frames takes long enough to hold up other webhooks.
        is_long = len(body) > 2 * _ONE_SMS
        found = await asyncio.to_thread(frames_in, body, key) if is_long else frames_in(body, key)
        if frames := [frame for frame in found if frame.header.kind is not Kind.REPLY]:
            return frames
    return []
