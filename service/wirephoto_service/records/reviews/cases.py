"""A case is one customer's pictures: front, back, a photo of the customer, and each retake."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import sqlalchemy as sa

from wirephoto_service.records.db.columns import Words
from wirephoto_service.records.errors import no_such_picture
from wirephoto_service.records.pictures.identity import serial_of
from wirephoto_service.records.pictures.keeper import Row as Row
from wirephoto_service.records.pictures.tables import cases, pictures
from wirephoto_service.records.reviews.tables import decisions

MOST_PICTURES = 16
"""In one case. A transfer that would exceed it opens a case of its own."""

# One request asks this several times, and building it takes longer than running it.
_CASE_OF_PICTURE = sa.select(pictures.c.in_case).where(
    pictures.c.serial == serial_of(sa.bindparam("name", type_=Words))
)


class _Member(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def status(self) -> str | None: ...
    @property
    def complete(self) -> bool: ...


@dataclass(frozen=True)
class Locked:
    """A case that this transaction alone may change."""

    row: Row
    members: list[Row]
    """In order of arrival."""
    decision: Row | None
    """The latest, which stands unless the case is pending again."""

    @property
    def live(self) -> list[Row]:
        return [row for row in self.members if row.status != "erased"]

    @property
    def current(self) -> list[Row]:
        return current_of(self.members)

    def member(self, connection: sa.Connection, picture_id: str) -> Row:
        serial = connection.scalar(sa.select(serial_of(picture_id)))
        row = next((row for row in self.members if row.serial == serial), None)
        if row is None:
            raise no_such_picture()
        return row


def case_named(connection: sa.Connection, name: str) -> int:
    """The serial of a case, from any id that one of its pictures has or had, or from their `case`."""
    serial = connection.scalar(_CASE_OF_PICTURE, {"name": name})
    if serial is None:
        serial = connection.scalar(sa.select(sa.func.min(cases.c.serial)).where(cases.c.link == name))
    if serial is None:
        raise no_such_picture()
    return int(serial)


def lock_case(connection: sa.Connection, name: str) -> Locked:
    # A case of one incomplete picture may be merged into another while we wait for it.
    while (case := lock_serial(connection, case_named(connection, name))) is None:
        pass
    return case


def lock_serial(connection: sa.Connection, serial: int) -> Locked | None:
    row = connection.execute(sa.select(cases).where(cases.c.serial == serial).with_for_update()).first()
    if row is None:
        return None
    members = sa.select(pictures).where(pictures.c.in_case == serial).order_by(pictures.c.serial)
    decision = connection.execute(sa.select(decisions).where(decisions.c.of_case == serial)).first()
    return Locked(row, list(connection.execute(members)), decision)


def current_of(members: Iterable[Row]) -> list[Row]:
    """The pictures that are neither erased nor replaced, in the order in which they were taken."""
    kept = sorted((row for row in members if row.status != "erased"), key=lambda row: (row.take, row.serial))
    return [
        row for place, row in enumerate(kept) if not any(_replaces(later, row) for later in kept[place + 1 :])
    ]


def _replaces(later: Row, earlier: Row) -> bool:
    """Where the sender named no part, only a picture that was asked for again can be replaced."""
    if earlier.part and later.part:
        return bool(earlier.part == later.part)
    return earlier.status == "retake" and earlier.part != "back" and later.part in (None, "front")


def front_of(current: Sequence[Row]) -> Row:
    """The picture that speaks for a case: its card's front, or failing that the nearest thing to one."""
    return min(current, key=lambda row: (row.mode != "card", row.part in ("back", "customer")))


def version_of(members: Iterable[_Member]) -> str:
    """It changes when a picture joins the case, becomes whole, or is decided or erased."""
    state = sorted(f"{member.id} {member.status} {bool(member.complete)}" for member in members)
    return hashlib.sha256(" ".join(state).encode()).hexdigest()[:16]
