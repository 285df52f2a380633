"""The SMS that wait to be sent, in Redis, for any number of processes. outbox.lua holds the layout.

It is a sorted set rather than a stream because an SMS that backs off must come due later.
"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from redis.asyncio import Redis

from wirephoto_gateway.cipher import PLAIN, Cipher
from wirephoto_gateway.health import Health, ParkedSms, read_health, to_time
from wirephoto_gateway.sms import Report, Sms, check_fits

_PREFIX = "wirephoto:outbox:"
_SCRIPT = files(__package__).joinpath("outbox.lua").read_text(encoding="utf-8")
_DAY = 86400
_WAIT_GRACE = 2.0
# Redis does nothing else while a script runs.
_SMS_IN_ONE_SCRIPT = 500


@dataclass(frozen=True, slots=True)
class Tally:
    """What a transfer has cost. Not every carrier reports what was delivered and what was not."""

    queued: int
    sent: int
    delivered: int
    undelivered: int
    parked: int
    last_sent_at: float | None
    """A Unix time."""


@dataclass(frozen=True, slots=True)
class Lease:
    """An SMS that one process alone may send, for a time."""

    id: str
    gateway: str
    transfer: str
    sms: Sms
    attempts: int
    age: float


class Outbox:
    """Counts and parked SMS are forgotten after `keep_seconds`.

    `cipher` covers numbers, bodies, and the providers' errors, which may quote either.
    """

    def __init__(self, redis: Redis, *, keep_seconds: float = 30 * _DAY, cipher: Cipher = PLAIN) -> None:
        self.redis = redis
        self.cipher = cipher
        self._keep = max(round(keep_seconds), 1)
        self._script = redis.register_script(_SCRIPT)

    async def put(
        self, gateway: str, transfer: str, messages: Sequence[Sms], *, once: str | None = None
    ) -> bool:
        """Queue all of `messages` or none. False for a repeat with the same `transfer` and `once`."""
        fields: list[bytes | str] = []
        for sms in messages:
            check_fits(sms.body)
            kind = "text" if isinstance(sms.body, str) else "bytes"
            fields += [self._stored(sms.number), kind, self._stored(sms.body)]
        return bool(await self._call("put", gateway, transfer, once or "", *fields))

    async def tally(self, transfer: str) -> Tally:
        queued, parked, *counts, last_sent_at = await self._call("tally", transfer)
        sent, delivered, undelivered = (int(count or 0) for count in counts)
        return Tally(queued, sent, delivered, undelivered, parked, _seconds(last_sent_at))

    async def drop(self, transfer: str) -> int:
        """Remove the transfer's queued and parked SMS, and say how many there were."""
        return int(await self._call("drop", transfer))

    # For the operator.

    async def parked(self, *, limit: int = 100, offset: int = 0) -> list[ParkedSms]:
        """Newest first."""
        rows = await self._call("parked", offset, offset + limit - 1) if limit > 0 else []
        return [
            ParkedSms(
                id_.decode(),
                gateway.decode(),
                transfer.decode(),
                self._text(number),
                self._text(reason),
                int(attempts),
                to_time(parked_at.decode()),
            )
            for id_, parked_at, gateway, transfer, number, reason, attempts in rows
        ]

    async def retry(self, parked_id: str) -> bool:
        return bool(await self._call("retry", parked_id))

    async def retry_all(self, *, gateway: str | None = None, transfer: str | None = None) -> int:
        """Retry what is parked now, or that of one gateway or transfer, and say how many SMS that was.

        A transfer includes what was put under its name with a colon and a suffix, such as its replies.
        """
        ids, offset = set(), 0
        while page := await self.parked(limit=_SMS_IN_ONE_SCRIPT, offset=offset):
            offset += len(page)
            ids |= {
                sms.id
                for sms in page
                if gateway in (None, sms.gateway)
                and transfer in (None, sms.transfer, sms.transfer.partition(":")[0])
            }
        oldest_first, retried = sorted(ids), 0
        for start in range(0, len(oldest_first), _SMS_IN_ONE_SCRIPT):
            retried += await self._call("retry_each", *oldest_first[start : start + _SMS_IN_ONE_SCRIPT])
        return retried

    async def discard(self, parked_id: str) -> bool:
        return bool(await self._call("discard", parked_id))

    async def health(self, gateway: str) -> Health:
        queued, parked, flat = await self._call("health", gateway)
        known = {
            name.decode(): self._text(value) if name in (b"last_error", b"last_refusal") else value.decode()
            for name, value in zip(flat[::2], flat[1::2], strict=True)
        }
        return read_health(known | {"queued": queued, "parked": parked})

    # For whoever sends.

    async def claim(self, gateway: str, *, rate: float, seconds: float) -> Lease | float | None:
        """The next SMS, held for `seconds`; or how long until one is due and `rate` allows it; or None."""
        found = await self._call("claim", gateway, 1000 / rate, _milliseconds(seconds))
        if not isinstance(found, list):
            return _seconds(found)
        id_, transfer, number, kind, body, attempts, age = found
        sms = Sms(self._text(number), self._text(body) if kind == b"text" else self.cipher.decrypt(body))
        return Lease(id_.decode(), gateway, transfer.decode(), sms, attempts, age / 1000)

    async def wait(self, gateway: str, timeout: float) -> None:
        """Return when an SMS is queued for the gateway, or after `timeout` seconds."""
        # Redis times the wait by the wall clock, so a step back would lengthen it.
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout + _WAIT_GRACE):
                await self.redis.blpop([f"{_PREFIX}bell:{gateway}"], timeout)

    async def sent(self, lease: Lease, message_id: str) -> None:
        await self._call("sent", lease.gateway, lease.transfer, lease.id, message_id)

    async def postpone(self, lease: Lease, reason: str, *, delay: float, pause: float = 0.0) -> None:
        """Try this SMS again after `delay`, and send nothing through its gateway for `pause`."""
        times = _milliseconds(delay), _milliseconds(pause)
        await self._call("postpone", lease.gateway, lease.id, lease.attempts, self._stored(reason), *times)

    async def park(self, lease: Lease, reason: str) -> None:
        await self._call("park", lease.gateway, lease.id, lease.attempts, self._stored(reason))

    async def report(self, gateway: str, report: Report) -> None:
        """Count a delivery report, once however often it comes."""
        outcome = "delivered" if report.delivered else "undelivered"
        await self._call("report", gateway, outcome, report.message_id, *report.other_ids)

    async def note_connection(self, gateway: str, error: str | None) -> None:
        if error is None:
            await self._call("working", gateway)
        else:
            await self._call("failing", gateway, self._stored(error))

    async def note_arrivals(self, gateway: str, *, received: int, refused: int, last_refusal: str) -> None:
        await self._call("arrivals", gateway, received, refused, self._stored(last_refusal))

    async def trim(self) -> None:
        """Forget the SMS that have been parked for longer than `keep_seconds`. All else expires by itself."""
        await self._call("trim")

    def _stored(self, value: bytes | str) -> bytes:
        return self.cipher.encrypt(value.encode() if isinstance(value, str) else value)

    def _text(self, stored: bytes) -> str:
        return self.cipher.decrypt(stored).decode()

    async def _call(self, operation: str, *arguments: bytes | str | float) -> Any:
        return await self._script(args=[operation, _PREFIX, self._keep, *arguments])


def _seconds(milliseconds: bytes | str | int | None) -> float | None:
    return None if milliseconds is None else float(milliseconds) / 1000


def _milliseconds(seconds: float) -> int:
    return round(seconds * 1000)
