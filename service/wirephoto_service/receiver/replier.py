"""Sends replies: only to enrolled devices, by the way they were last heard, and up to a daily cap."""

from typing import cast

from redis.asyncio import Redis

from wirephoto.wire.replies import CloseUpRequest, Decided, Received, Reply, SendMore, reply_sms
from wirephoto.wire.transports import Transport
from wirephoto_gateway import Outbox, Sms
from wirephoto_service.receiver.device_cache import Enrolled
from wirephoto_service.receiver.reassembly import PREFIX, Reassembly
from wirephoto_service.runtime.metrics import Metrics

_DAY_SECONDS = 24 * 3600
_KINDS = {Received: "received", SendMore: "send_more", Decided: "decision", CloseUpRequest: "close_up"}


class Replier:
    def __init__(
        self, redis: Redis, reassembly: Reassembly, outbox: Outbox, metrics: Metrics, most_a_day: int
    ) -> None:
        self._redis = redis
        self._reassembly = reassembly
        self._outbox = outbox
        self._metrics = metrics
        self._most_a_day = most_a_day

    async def send(self, device: Enrolled, reply: Reply, occasion: str) -> bool:
        """Queue a reply, once for each occasion. False if there is no way back, or the cap is reached."""
        route = await self._reassembly.route_to(device.name)
        if route is None or not self._most_a_day:
            return False
        if await self._count_today(device) > self._most_a_day:
            self._metrics.replies.labels("capped").inc()
            return False
        transport, gateway, *heard_from = route.split(" ")
        number = next((number for number in heard_from if number in device.numbers), device.number)
        sms = Sms(number, reply_sms(reply, device.key, cast(Transport, transport)))
        if await self._outbox.put(gateway, f"{reply.transfer_id}:reply", [sms], once=occasion):
            self._metrics.replies.labels(_KINDS[type(reply)]).inc()
        return True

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
