"""Transfers in Redis, from their first frame to their record. reassembly.lua makes every change."""

import json
from collections.abc import AsyncIterator
from dataclasses import asdict, dataclass, field
from importlib.resources import files
from typing import Any, Literal

from redis.asyncio import Redis

from wirephoto.wire.frames import Frame, slot_of
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import SendMore
from wirephoto.wire.retries import DECISION_COPIES, lost
from wirephoto_service.receiver.states import ClosedTransfer, OpenTransfer, marked_id, stored_frame
from wirephoto_service.records.pictures.identity import transfer_of
from wirephoto_service.runtime.data_key import DataKey

PREFIX = "wirephoto:receiver:"


@dataclass(frozen=True)
class Taken:
    """What became of a frame."""

    outcome: Literal["stored", "duplicate", "full"]
    have: int
    name: bytes
    seen: bytes = b""
    marks: bytes = b""

    @property
    def id(self) -> str:
        return marked_id(self.name.decode(), self.seen, self.marks)


@dataclass(frozen=True)
class Paid:
    """The SMS that a transfer has cost."""

    received: int
    lost: int
    """The gaps. A frame that is sent online is never lost, since its sender hears that it was stored."""
    requests: int


@dataclass(frozen=True)
class Due:
    """A transfer that is due to be followed up."""

    id: str
    open: OpenTransfer | None
    closed: ClosedTransfer | None
    reused: bool
    """Other frames are arriving under the id that the sender knows the closed transfer by."""
    now: int
    lease: int


@dataclass
class Followed:
    """What a follow-up changes: fields of the two hashes, and when to look again."""

    open: dict[str, int | str] = field(default_factory=dict)
    closed: dict[str, int] = field(default_factory=dict)
    next: int | None = None

    def again_at(self, time: float) -> None:
        self.next = round(time if self.next is None else min(time, self.next))


class Reassembly:
    def __init__(
        self, redis: Redis, *, stall_seconds: float, wait_seconds: float, most_open: int, data_key: DataKey
    ) -> None:
        self.stall = max(1, round(stall_seconds * 1000))
        self.wait = max(1, round(wait_seconds * 1000))
        self.most_open = most_open
        self.data_key = data_key
        self._redis = redis
        self._script = redis.register_script(files(__package__).joinpath("reassembly.lua").read_bytes())

    async def run(self, command: str, *arguments: str | bytes | int) -> Any:
        return await self._script(args=(command, self.stall, self.wait, self.most_open, *arguments))

    async def take(self, frame: Frame, key: Key, source: str, route: str, *, online: bool = False) -> Taken:
        """Store an authentic frame."""
        slot, needed, kind = frame.header.transfer_id(key), frame.header.needed, int(frame.header.kind)
        stored, way = stored_frame(frame.seal(key), self.data_key), self.data_key.encrypt(route.encode())
        outcome, *rest = await self.run(
            "take", slot, source, way, needed, stored, frame.mark, kind, int(online)
        )
        return Taken(outcome.decode(), *rest)

    async def note_free(self, request: SendMore) -> None:
        await self.run("free", slot_of(request.transfer_id), f"r{request.round}")

    async def paid(self, slot: str, seen: frozenset[int], requests: int = 0) -> Paid:
        """Of a transfer's frames and the requests for more, those that were SMS."""
        free: Any = await self._redis.smembers(f"{PREFIX}free:{slot}")
        frames = {member[1] for member in free if member.startswith(b"f")}
        return Paid(len(seen - frames), lost(seen), max(0, requests - (len(free) - len(frames))))

    async def due(self, limit: int, lease_seconds: float) -> list[Due]:
        lease = round(lease_seconds * 1000)
        now, rows = await self.run("due", limit, lease)
        return [
            Due(
                name.decode(),
                OpenTransfer.read(name.decode(), paired(open_fields), self.data_key),
                ClosedTransfer.read(name.decode(), paired(closed_fields), self.data_key),
                bool(reused),
                now,
                now + lease,
            )
            for name, open_fields, closed_fields, reused in rows
        ]

    async def followed(self, due: Due, outcome: Followed) -> bool:
        """Keep the outcome. True if the transfer's frames turn out to have expired."""
        decided = due.closed.decided if due.closed else 0
        return bool(await self.run("followed", due.id, due.lease, decided, json.dumps(asdict(outcome))))

    async def decide(
        self, picture: str, device: str, sealed: bytes, revision: int, *, copies: int, again: bool
    ) -> None:
        """Have a decision sent, unless Redis has had it or a later one. With `again`, it may have had it."""
        stored = self.data_key.encrypt(sealed)
        await self.run("decide", picture, device, stored, revision, DECISION_COPIES - copies, int(again))

    async def undecide(self, picture: str) -> None:
        await self.run("undecide", picture)

    async def closed(self) -> AsyncIterator[str]:
        """The id of each closed transfer. It reads every key."""
        async for key in self._redis.scan_iter(f"{PREFIX}closed:*", count=1000):
            yield key.decode().rpartition(":")[2]

    async def reopen(self, picture: str) -> None:
        """Forget that a transfer was whole, so that its frames are taken in afresh."""
        await self.run("reopen", picture, slot_of(transfer_of(picture)), transfer_of(picture))

    async def drop(self, slot: str, changes: int) -> bool:
        """Drop a slot's frames. False if more have come meanwhile."""
        return bool(await self.run("drop", slot, changes))

    async def forget(self, picture: str) -> None:
        await self.run("forget", picture)

    async def route_to(self, device: str) -> str | None:
        route: Any = await self._redis.hget(PREFIX + "routes", device)
        return self.data_key.decrypt(route).decode() if route else None

    async def named(self, *slots: str) -> list[OpenTransfer]:
        async with self._redis.pipeline(transaction=False) as pipeline:
            for slot in slots:
                pipeline.hgetall(f"{PREFIX}open:{slot}")
            hashes = zip(slots, await pipeline.execute(), strict=True)
        found = (OpenTransfer.read(slot, fields, self.data_key) for slot, fields in hashes)
        return [transfer for transfer in found if transfer]

    async def newest(self, among: Literal["arriving", "parked"], limit: int) -> list[OpenTransfer]:
        names: Any = await self._redis.zrevrange(PREFIX + among, 0, limit - 1)
        return await self.named(*(name.decode() for name in names))

    async def count(self, among: Literal["arriving", "parked"]) -> int:
        return int(await self._redis.zcard(PREFIX + among))


def paired(flat: list[bytes]) -> dict[bytes, bytes]:
    """A hash as a script returns it."""
    return dict(zip(flat[::2], flat[1::2], strict=True))
