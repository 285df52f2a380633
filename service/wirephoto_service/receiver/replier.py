"""Sends replies: only to enrolled devices, by the way they were last heard, and up to a daily cap.

A device that is online fetches them instead.
"""

import asyncio
from collections.abc import Collection
from typing import cast

from redis.asyncio import Redis

from wirephoto.wire.replies import CloseUpRequest, Decided, Received, Reply, SendMore, replies_in, reply_sms
from wirephoto.wire.transports import Transport, to_line
from wirephoto_gateway import Outbox, Sms
from wirephoto_service.receiver.device_cache import DeviceCache, Enrolled
from wirephoto_service.receiver.mailbox import Letter, Mailbox
from wirephoto_service.receiver.reassembly import PREFIX, Reassembly
from wirephoto_service.records.reviews.replies import Replies
from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.runtime.routing import Routing

_DAY_SECONDS = 24 * 3600
_KINDS = {Received: "received", SendMore: "send_more", Decided: "decision", CloseUpRequest: "close_up"}


class Replier:
    def __init__(
        self,
        redis: Redis,
        reassembly: Reassembly,
        replies: Replies,
        routing: Routing,
        outbox: Outbox,
        metrics: Metrics,
        most_a_day: int,
        mailbox: Mailbox,
        devices: DeviceCache,
    ) -> None:
        self._redis = redis
        self._reassembly = reassembly
        self._replies = replies
        self._routing = routing
        self._outbox = outbox
        self._metrics = metrics
        self._most_a_day = most_a_day
        self.mailbox = mailbox
        self._devices = devices

    async def send(
        self, device: Enrolled, reply: Reply, occasion: str, *, paid_by: str | None, by_sms: bool = False
    ) -> bool:
        """Queue a reply, once for each occasion. False if there is no way back, or the cap is reached.

        `paid_by` is the picture whose case the SMS counts for, unless the caller counts it.
        """
        if self._most_a_day and not by_sms and await self.mailbox.is_online(device.name):
            sealed = to_line(reply_sms(reply, device.key, "text"))
            await self.mailbox.put(device.name, Letter(sealed, occasion, paid_by))
            return True
        route = await self._route_to(device) if self._most_a_day else ""
        if not route:
            return False
        if await self._count_today(device) > self._most_a_day:
            self._metrics.replies.labels("capped").inc()
            return False
        transport, gateway, *heard_from = route.split(" ")
        number = next((number for number in heard_from if number in device.numbers), device.number)
        copies = [Sms(number, reply_sms(reply, key, cast(Transport, transport))) for key in device.reply_keys]
        if not await self._outbox.put(gateway, f"{reply.transfer_id}:reply", copies, once=occasion):
            return True
        for _ in copies:
            self._metrics.replies.labels(_KINDS[type(reply)]).inc()
            if paid_by:
                told = reply if isinstance(reply, Decided) else None
                await asyncio.to_thread(self._replies.count, paid_by, told=told)
        return True

    async def fetch(self, device: Enrolled, taken: Collection[str]) -> dict[str, Reply]:
        """The replies that wait for a device, by name, once those that it has `taken` are struck off."""
        await self.mailbox.set_online(device.name)
        letters = await self.mailbox.letters(device.name)
        replies = {name: reply for name, one in letters.items() if (reply := _opened(one, device))}
        for name in replies.keys() & taken:
            reply, picture = replies.pop(name), letters[name].paid_by
            if isinstance(reply, SendMore):
                await self._reassembly.note_free(reply)
            elif isinstance(reply, Decided) and picture:
                await asyncio.to_thread(self._replies.count, picture, told=reply, sms=0)
        await self.mailbox.remove(device.name, taken)
        return replies

    async def send_unfetched(self) -> bool:
        """By SMS. False if no reply has waited too long."""
        overdue = await self.mailbox.overdue()
        for holder, name in overdue:
            device, letter = await self._devices.named(holder), (await self.mailbox.letters(holder)).get(name)
            if device and letter and (reply := _opened(letter, device)):
                await self.send(device, reply, letter.occasion, paid_by=letter.paid_by, by_sms=True)
            await self.mailbox.remove(holder, [name])
        return bool(overdue)

    async def keep_route(self, device: Enrolled) -> None:
        """Copy the way back to the database, for when Redis has lost it."""
        if route := await self._reassembly.route_to(device.name):
            await asyncio.to_thread(self._replies.keep_route, device.name, route)

    async def _route_to(self, device: Enrolled) -> str:
        route = await self._reassembly.route_to(device.name)
        route = route or await asyncio.to_thread(self._replies.route, device.name)
        if route and route.split(" ")[1] in self._routing.gateways:
            return route
        # It was last heard by an earlier release, or through a gateway that has been removed since.
        return self._routing.way_back(None, "text")

    async def _count_today(self, device: Enrolled) -> int:
        key = f"{PREFIX}replies:{device.name}"
        async with self._redis.pipeline() as pipeline:
            pipeline.set(key, 0, ex=_DAY_SECONDS, nx=True)
            pipeline.incr(key)
            pipeline.ttl(key)
            _, count, seconds_left = await pipeline.execute()
        if seconds_left > _DAY_SECONDS:  # The clock has stepped back.
            await self._redis.expire(key, _DAY_SECONDS)
        return int(count)


def _opened(letter: Letter, device: Enrolled) -> Reply | None:
    return next((reply for key in device.keys for reply in replies_in(letter.sms, key)), None)
