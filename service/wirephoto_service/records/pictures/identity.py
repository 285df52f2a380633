"""Which record some frames belong to. Transfers that drew one serial share a slot, and nothing else."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

import sqlalchemy as sa

from wirephoto.wire.cases import Part
from wirephoto_service.records.pictures.tables import pictures, slots

CASE_WIRE = 3
"""From this version of the wire on, a transfer carries a case, and its sender asks for a lost decision."""

_ENTRY = 3
# Without checks to go by, this many late frames are more likely an erased picture's parity than a new card.
_LIKELY_PARITY = 2
# Aliases, so that neither is taken to refer to the query that it stands in.
_PICTURE = pictures.alias()
_SLOT = slots.alias()


def checks_of(sealed_frames: Iterable[bytes]) -> bytes:
    """Each frame's index and the first two bytes of its check: enough to know it again, and no more."""
    return b"".join(frame[4 : 4 + _ENTRY] for frame in sealed_frames)


def transfer_of(picture_id: str) -> str:
    """A picture's id is its transfer's, with a suffix if a different transfer has had that id before."""
    return picture_id.partition("-")[0]


def further_id(first: str, part: Part) -> str:
    """The id of a picture that came in the same transfer as `first`."""
    return f"{first}-{part}"


def first_of(picture_id: str) -> str:
    """The id of the first picture of a picture's transfer."""
    first, _, suffix = picture_id.rpartition("-")
    return first if suffix in get_args(Part) else picture_id


def serial_of(picture_id: str | sa.BindParameter[str]) -> sa.ColumnElement[int]:
    """The picture that has this id, or that had its slot's name for one while it was incomplete."""
    by_slot = sa.select(sa.func.min(_SLOT.c.picture)).where(_SLOT.c.slot == picture_id)
    by_id = sa.select(_PICTURE.c.serial).where(_PICTURE.c.id == picture_id)
    return sa.func.coalesce(by_id.scalar_subquery(), by_slot.having(sa.func.count() == 1).scalar_subquery())


@dataclass(frozen=True, kw_only=True)
class Identity:
    """What names a transfer, whole or not."""

    transfer: str
    digest: bytes
    """Empty until the transfer is whole."""
    slot: str
    checks: bytes
    wire: int


@dataclass(frozen=True)
class Known:
    """A record, as far as telling it from others goes."""

    serial: int
    id: str
    digest: bytes
    complete: bool
    status: str
    device: str | None
    wire: int
    withheld: bool
    lapsed: bool
    slot: str
    checks: bytes | None
    """None in a record of release 0.1.0."""

    def contradicts(self, checks: bytes) -> bool:
        own, others = _entries(self.checks or b""), _entries(checks)
        indexes = {entry[0] for entry in own}
        return any(entry[0] in indexes for entry in others - own)

    def settles(self, checks: bytes) -> bool:
        """Whether these frames are its own, and nothing would be gained by asking for the rest."""
        if self.checks is None:
            return self.status == "erased" and len(_entries(checks)) <= _LIKELY_PARITY
        return (self.complete or self.status != "pending") and not self.contradicts(checks)

    def is_of(self, other: Identity) -> bool:
        if self.digest and other.digest:
            return self.digest == other.digest
        ids = {transfer_of(self.id), other.transfer}
        if len(ids - {self.slot}) > 1:
            return False
        if not self.complete and self.status == "pending" and other.digest:
            # A whole picture replaces any view that holds some of it, even one that mixed two transfers.
            return not self.contradicts(other.checks) or bool(
                _entries(self.checks or b"") & _entries(other.checks)
            )
        if self.checks is None and other.digest:
            return False  # Nothing shows that it is the same card, so it must not be swallowed.
        return not self.contradicts(other.checks)


_KNOWN = sa.select(
    *pictures.c["serial", "id", "digest", "complete", "status", "device", "wire", "withheld", "lapsed"],
    *slots.c["slot", "checks"],
).select_from(pictures.join(slots))


def in_slot(connection: sa.Connection, slot: str) -> list[Known]:
    """Oldest first."""
    query = _KNOWN.where(slots.c.slot == slot).order_by(pictures.c.serial)
    return [Known(*row) for row in connection.execute(query)]


def with_id(connection: sa.Connection, picture_id: str) -> Known | None:
    row = connection.execute(_KNOWN.where(pictures.c.id == picture_id)).first()
    return Known(*row) if row else None


def record_of(identity: Identity, known: Sequence[Known]) -> Known | None:
    """A whole record comes before a part that merely fits."""
    return max((each for each in known if each.is_of(identity)), key=lambda each: each.complete, default=None)


def _entries(checks: bytes) -> set[bytes]:
    return {checks[start : start + _ENTRY] for start in range(0, len(checks), _ENTRY)}
