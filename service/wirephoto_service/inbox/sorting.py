"""Where every arriving SMS goes, whichever gateway brought it: a frame to Redis, a reply to the sender."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wirephoto.wire.frames import Frame, Kind, frames_in
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.replies import replies_in
from wirephoto_gateway import Sms, ThrottledError
from wirephoto_service.receiver.device_cache import DeviceCache, Enrolled
from wirephoto_service.receiver.reassembly import Reassembly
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
    sms_received: int | None = None
    sms_needed: int | None = None


@dataclass(frozen=True)
class Inbox:
    settings: Settings
    routing: Routing
    devices: DeviceCache
    reassembly: Reassembly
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
        if not _SHORTEST_FRAME <= len(sms.body) <= LONGEST_SMS:
            return Receipt("ignored")
        if seconds := self.rate.spend(sms.number, max(1, len(sms.body) // _ONE_SMS)):
            raise ThrottledError(f"over the limit of {self.rate.most} SMS a minute from one number", seconds)
        if self.settings.receives and (found := await self._open(sms)):
            return await self._store(gateway, *found)
        if self.sender.key and (replies := await asyncio.to_thread(replies_in, sms.body, self.sender.key)):
            for reply in replies:
                await self.sender.hear(reply)
            return Receipt("reply", replies[-1].transfer_id)
        return Receipt("ignored")

    async def _open(self, sms: Sms) -> tuple[str, Key, list[Frame]] | None:
        """The source, its key and the frames, if the SMS holds any."""
        if self.settings.accept_unsealed and (frames := await _frames(sms, NO_KEY)):
            return unsealed_source(sms.number), NO_KEY, frames
        known, remembered = await self.devices.at(sms.number)
        found = await _opened_by(known, sms)
        if found is None and remembered:
            newcomers = [device for device in await self.devices.look_up(sms.number) if device not in known]
            found = await _opened_by(newcomers, sms)
        return found

    async def _store(self, gateway: str | None, source: str, key: Key, frames: list[Frame]) -> Receipt:
        stored = False
        for frame in frames:
            header = frame.header
            transfer = header.transfer_id(key)
            route = self.routing.way_back(gateway, header.transport) if key.seals else ""
            taken, have = await self.reassembly.take(transfer, source, route, header.needed, frame.seal(key))
            if taken == "full":
                most = self.reassembly.most_open
                raise ThrottledError(f"this device has {most} unfinished transfers, which is the limit", 60)
            stored |= taken == "stored"
        return Receipt("stored" if stored else "duplicate", transfer, have, header.needed)


async def _opened_by(devices: Sequence[Enrolled], sms: Sms) -> tuple[str, Key, list[Frame]] | None:
    for device in devices:
        if frames := await _frames(sms, device.key):
            return device.name, device.key, frames
    return None


async def _frames(sms: Sms, key: Key) -> list[Frame]:
    # Searching a long message for frames takes long enough to hold up other webhooks.
    is_long = len(sms.body) > 2 * _ONE_SMS
    frames = await asyncio.to_thread(frames_in, sms.body, key) if is_long else frames_in(sms.body, key)
    return [frame for frame in frames if frame.header.kind is not Kind.REPLY]
