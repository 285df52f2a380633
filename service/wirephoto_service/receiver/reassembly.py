"""Transfers in Redis, from their first frame to their record. reassembly.lua makes every change."""

import json
from dataclasses import asdict, dataclass, field
from importlib.resources import files
from typing import Any, Literal

from redis.asyncio import Redis

from wirephoto_service.receiver.states import ClosedTransfer, OpenTransfer

PREFIX = "wirephoto:receiver:"
Taken = Literal["stored", "duplicate", "full"]


@dataclass(frozen=True)
class Due:
    """A transfer that is due to be followed up."""

    id: str
    open: OpenTransfer | None
    closed: ClosedTransfer | None
    now: int
    lease: int


@dataclass
class Followed:
    """What a follow-up changes: fields of the two hashes, and when to look again."""

    open: dict[str, int] = field(default_factory=dict)
    closed: dict[str, int] = field(default_factory=dict)
    next: int | None = None

    def again_at(self, time: float) -> None:
        self.next = round(time if self.next is None else min(time, self.next))


class Reassembly:
    def __init__(self, redis: Redis, *, stall_seconds: float, wait_seconds: float, most_open: int) -> None:
        self.stall = max(1, round(stall_seconds * 1000))
        self.wait = max(1, round(wait_seconds * 1000))
        self.most_open = most_open
        self._redis = redis
        self._script = redis.register_script(files(__package__).joinpath("reassembly.lua").read_bytes())

    async def run(self, command: str, *arguments: str | bytes | int) -> Any:
        return await self._script(args=(command, self.stall, self.wait, self.most_open, *arguments))

    async def take(
        self, transfer: str, source: str, route: str, needed: int, frame: bytes
    ) -> tuple[Taken, int]:
        """Store an authentic frame. Gives what became of it, and how many the transfer now has."""
        outcome, have = await self.run("take", transfer, source, route, needed, frame)
        return outcome.decode(), have

    async def due(self, limit: int, lease_seconds: float) -> list[Due]:
        lease = round(lease_seconds * 1000)
        now, rows = await self.run("due", limit, lease)
        return [
            Due(
                name.decode(),
                OpenTransfer.read(name.decode(), paired(open_fields)),
                ClosedTransfer.read(name.decode(), paired(closed_fields)),
                now,
                now + lease,
            )
            for name, open_fields, closed_fields in rows
        ]

    async def followed(self, due: Due, outcome: Followed) -> bool:
        """Keep the outcome. True if the transfer's frames turn out to have expired."""
        return bool(await self.run("followed", due.id, due.lease, json.dumps(asdict(outcome))))

    async def decide(self, transfer: str, device: str, sealed_decision: bytes) -> None:
        await self.run("decide", transfer, device, sealed_decision)

    async def forget(self, transfer: str) -> None:
        await self.run("forget", transfer)

    async def route_to(self, device: str) -> str | None:
        route: Any = await self._redis.hget(PREFIX + "routes", device)
        return route.decode() if route else None

    async def named(self, *transfers: str) -> list[OpenTransfer]:
        async with self._redis.pipeline(transaction=False) as pipeline:
            for transfer in transfers:
                pipeline.hgetall(f"{PREFIX}open:{transfer}")
            found = map(OpenTransfer.read, transfers, await pipeline.execute())
        return [transfer for transfer in found if transfer]

    async def newest(self, among: Literal["arriving", "parked"], limit: int) -> list[OpenTransfer]:
        names: Any = await self._redis.zrevrange(PREFIX + among, 0, limit - 1)
        return await self.named(*(name.decode() for name in names))

    async def count(self, among: Literal["arriving", "parked"]) -> int:
        return int(await self._redis.zcard(PREFIX + among))


def paired(flat: list[bytes]) -> dict[bytes, bytes]:
    """A hash as a script returns it."""
    return dict(zip(flat[::2], flat[1::2], strict=True))
