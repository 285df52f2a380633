"""Which devices may send from a number, remembered briefly so that an SMS costs no query."""

import asyncio
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from phonenumbers import COUNTRY_CODE_TO_REGION_CODE

from wirephoto.wire.frames import open_frame
from wirephoto.wire.keys import Key
from wirephoto_service.records import Records
from wirephoto_service.records.access.devices import Device
from wirephoto_service.runtime.outages import OUTAGES
from wirephoto_service.runtime.shared_query import SharedQuery

_FRESH_SECONDS = 10
_MOST_REMEMBERED = 200_000


@dataclass(frozen=True)
class Enrolled:
    name: str
    number: str
    """The one that it was looked up by, or else its first."""
    key: Key
    numbers: tuple[str, ...]
    keys: tuple[Key, ...]
    """Its key, and then the previous one while the two overlap."""
    reply_keys: tuple[Key, ...]
    """Those that it may be listening with: both, until it has been heard under the new one."""

    def as_sender_of(self, frames: Sequence[bytes]) -> "Enrolled":
        """With `key` set to the one that sealed these frames."""
        if len(self.keys) == 1:
            return self
        new, previous = self.keys
        if any(open_frame(frame, new) for frame in frames):
            return replace(self, key=new, reply_keys=(new,))
        return replace(self, key=previous)


class DeviceCache:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._remembered: dict[str, tuple[float, list[Enrolled]]] = {}
        self._queries: dict[str, asyncio.Task[list[Enrolled]]] = {}
        self._together = SharedQuery(records.devices.at_number)
        self._heard: dict[tuple[str, Key], datetime] = {}

    async def at(self, number: str) -> tuple[list[Enrolled], bool]:
        """The devices at a number, and whether they come from memory, which may lack a new one."""
        until, known = self._remembered.get(number, (0.0, []))
        if time.monotonic() < until:
            return known, True
        try:
            return await self.look_up(number), False
        except OUTAGES:
            if not known:
                raise
            # SMS keep coming in while the database is away. A worker checks for revocation anyway.
            self._remembered[number] = (time.monotonic() + _FRESH_SECONDS, known)
            return known, True

    async def look_up(self, number: str) -> list[Enrolled]:
        """Ask the database. SMS from one number share a query, so a flood takes up one thread at most."""
        if number not in self._queries:
            query = self._queries[number] = asyncio.create_task(self._find(number))
            query.add_done_callback(lambda _: self._queries.pop(number))
        found = await asyncio.shield(self._queries[number])
        self._remembered.pop(number, None)
        if found:
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[number] = (time.monotonic() + _FRESH_SECONDS, found)
        return found

    async def named(self, name: str) -> Enrolled | None:
        """The device as it is enrolled at this moment."""
        device = await asyncio.to_thread(self._records.devices.named, name)
        if device is None or device.revoked_at:
            return None
        return self._enrolled(device, device.number)

    def hear(self, name: str, key: Key) -> None:
        """Note an SMS of a device. `store_heard` writes those together, so that an SMS costs no query."""
        self._heard[name, key] = self._records.database.now()

    async def store_heard(self) -> None:
        heard, self._heard = self._heard, {}
        if not heard:
            return
        try:
            exported = {(name, key.export()): at for (name, key), at in heard.items()}
            await asyncio.to_thread(self._records.devices.note_heard, exported)
        except OUTAGES:
            self._heard = heard | self._heard
            raise

    async def _find(self, number: str) -> list[Enrolled]:
        if found := self._at([number], await self._together.ask(number)):
            return found
        numbers = _in_any_country(number)
        return self._at(numbers, await asyncio.to_thread(self._records.devices.at_number, *numbers))

    def _at(self, numbers: Sequence[str], devices: Sequence[Device]) -> list[Enrolled]:
        return [
            self._enrolled(device, number)
            for device in devices
            if (number := next((own for own in device.numbers if own in numbers), None))
        ]

    def _enrolled(self, device: Device, number: str) -> Enrolled:
        keys = tuple(map(Key.parse, device.keys_at(self._records.database.now())))
        return Enrolled(
            device.name, number, keys[0], device.numbers, keys, keys[:1] if device.key_heard else keys
        )


def _in_any_country(number: str) -> list[str]:
    """What a number in national form may stand for. A guess is safe: only the right key opens a frame."""
    digits = number.removeprefix("+")
    if not digits.isdecimal():
        return []
    return [f"+{code}{rest}" for code in COUNTRY_CODE_TO_REGION_CODE for rest in {digits, digits.lstrip("0")}]
