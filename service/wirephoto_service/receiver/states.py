"""A transfer's two hashes in Redis, as Python reads them. Times are in milliseconds, by Redis's clock."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self, cast

from wirephoto.wire.frames import MARKED, Kind, read_header
from wirephoto.wire.retries import Receiving
from wirephoto.wire.transfer import marked_digest
from wirephoto_service.records.pictures.identity import checks_of
from wirephoto_service.runtime.data_key import DataKey

Fields = Mapping[bytes, bytes]
Rival = Literal["live", "dormant", ""]
"""Of frames in a slot where another transfer is whole: whether their own is still being sent."""

FRAME_HEAD = 7
"""What reassembly.lua reads of a frame: its header, its index and half of its check."""


def stored_frame(frame: bytes, data_key: DataKey) -> bytes:
    return frame[:FRAME_HEAD] + data_key.encrypt(frame[FRAME_HEAD:], matchable=True)


def _frame_from(stored: bytes, data_key: DataKey) -> bytes:
    return stored[:FRAME_HEAD] + data_key.decrypt(stored[FRAME_HEAD:])


def marked_id(slot: str, seen: bytes, marks: bytes) -> str:
    """A transfer's id as far as the marks of its frames tell, and otherwise its slot's name."""
    digest = marked_digest({index: bytes([mark]) for index, mark in zip(seen, marks, strict=False)})
    return slot[: -2 * MARKED] + digest.hex() if digest else slot


def unsealed_source(number: str, data_key: DataKey) -> str:
    """What stands for a device's name in an unsealed transfer. No name has a slash."""
    name = data_key.encrypt(number.encode(errors="replace"), matchable=True)
    return "/" + hashlib.sha256(name).hexdigest()[:16]


def device_of(source: str) -> str | None:
    return None if source.startswith("/") else source


@dataclass(frozen=True, kw_only=True)
class OpenTransfer:
    """The frames in a slot that have no complete record."""

    slot: str
    source: str
    receiving: Receiving
    frames: tuple[bytes, ...]
    """Still sealed, in order of arrival."""
    echoes: tuple[bytes, ...]
    """Frames that came twice. Only a worker asks for them."""
    changes: int
    """Grows with each frame, so that whoever has worked on these can tell that more have come."""
    seen: bytes
    marks: bytes
    """Empty in wire 1."""
    stated_kind: Kind | None
    """A header does not tell it without the key. Releases before wire 3 did not keep it."""
    rival: Rival
    first: int
    last: int
    queued: bool
    shown: bool
    """What has arrived is on the desk as an incomplete picture, so each new frame redraws it."""
    attempts: int
    failure: str | None
    parked: int

    @property
    def id(self) -> str:
        return marked_id(self.slot, self.seen, self.marks)

    @property
    def kind(self) -> Kind | None:
        if self.stated_kind is not None:
            return self.stated_kind
        header = read_header(self.frames[0], 2 if self.marks else 1)
        return header.kind if header else None

    @property
    def checks(self) -> bytes:
        return checks_of(self.frames)

    @classmethod
    def read(cls, slot: str, fields: Fields, data_key: DataKey, echoes: Sequence[bytes] = ()) -> Self | None:
        if not fields:
            return None
        frames = sorted(
            (int(value.partition(b" ")[0]), _frame_from(name[1:], data_key))
            for name, value in fields.items()
            if name.startswith(b"#")
        )
        return cls(
            slot=slot,
            echoes=tuple(_frame_from(echo, data_key) for echo in echoes),
            changes=int(fields[b"frames"]),
            seen=fields[b"seen"],
            marks=fields.get(b"marks", b""),
            stated_kind=Kind(int(fields[b"kind"])) if fields.get(b"kind") else None,
            rival=cast(Rival, fields.get(b"rival", b"").decode()),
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
    """Its picture's."""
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
    decided: int
    """When Redis was given that decision."""
    copies: int
    told: int

    @classmethod
    def read(cls, transfer: str, fields: Fields, data_key: DataKey) -> Self | None:
        if not fields:
            return None
        return cls(
            id=transfer,
            source=fields[b"source"].decode(),
            digest=fields.get(b"digest", b""),
            seen=frozenset(fields.get(b"seen", b"")),
            decision=data_key.decrypt(fields.get(b"decision", b"")) or None,
            **{
                name: int(fields.get(name.encode(), 0))
                for name in (
                    "counted",
                    "newest",
                    "acknowledged",
                    "acknowledgements",
                    "decided",
                    "copies",
                    "told",
                )
            },
        )
