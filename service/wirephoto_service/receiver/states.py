"""A transfer's two hashes in Redis, as Python reads them. Times are in milliseconds, by Redis's clock."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from wirephoto.wire.retries import Receiving

Fields = Mapping[bytes, bytes]


def unsealed_source(number: str) -> str:
    """What stands for a device's name in an unsealed transfer. No name has a slash."""
    return "/" + hashlib.sha256(number.encode(errors="replace")).hexdigest()[:16]


def device_of(source: str) -> str | None:
    return None if source.startswith("/") else source


@dataclass(frozen=True, kw_only=True)
class OpenTransfer:
    """A transfer that has no complete record."""

    id: str
    source: str
    receiving: Receiving
    frames: tuple[bytes, ...]
    """Still sealed, in order of arrival."""
    first: int
    last: int
    queued: bool
    shown: bool
    """What has arrived is on the desk as an incomplete picture, so each new frame redraws it."""
    attempts: int
    failure: str | None
    parked: int

    @classmethod
    def read(cls, transfer: str, fields: Fields) -> Self | None:
        if not fields:
            return None
        frames = sorted((int(place), name[1:]) for name, place in fields.items() if name.startswith(b"#"))
        return cls(
            id=transfer,
            source=fields[b"source"].decode(),
            receiving=Receiving(
                needed=int(fields[b"needed"]),
                seen=frozenset(fields[b"seen"]),
                requests=int(fields.get(b"requests", 0)),
                unanswered=int(fields[b"unanswered"]),
            ),
            frames=tuple(frame for _, frame in frames),
            first=int(fields[b"first"]),
            last=int(fields[b"last"]),
            queued=b"queued" in fields,
            shown=b"shown" in fields,
            attempts=int(fields.get(b"attempts", 0)),
            failure=fields[b"failure"].decode() if b"failure" in fields else None,
            parked=int(fields.get(b"parked", 0)),
        )


@dataclass(frozen=True, kw_only=True)
class ClosedTransfer:
    """A transfer that has a complete record or a decision."""

    id: str
    source: str
    digest: bytes
    """Empty if it was decided while incomplete."""
    seen: frozenset[int]
    counted: int
    """The frames that its record knows of."""
    newest: int
    """When the frame with the highest index came."""
    acknowledged: int
    acknowledgements: int
    decision: bytes | None
    """Sealed, because a reviewer's note may quote the card."""
    copies: int
    told: int

    @classmethod
    def read(cls, transfer: str, fields: Fields) -> Self | None:
        if not fields:
            return None
        return cls(
            id=transfer,
            source=fields[b"source"].decode(),
            digest=fields.get(b"digest", b""),
            seen=frozenset(fields.get(b"seen", b"")),
            decision=fields.get(b"decision"),
            **{
                name: int(fields.get(name.encode(), 0))
                for name in ("counted", "newest", "acknowledged", "acknowledgements", "copies", "told")
            },
        )
