"""The enrolled devices, with the keys that seal their transfers."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wirephoto_gateway import is_whole_number, normalise_number
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.names import checked_name
from wirephoto_service.records.db.columns import Moment, Words, metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, InvalidError, NotFoundError

devices = sa.Table(
    "devices",
    metadata,
    sa.Column("name", Words, primary_key=True),
    sa.Column("number", Words, nullable=False, index=True),
    sa.Column("key", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("revoked_at", Moment),
)


# A device's numbers but the first, as when its phone has two SIMs.
device_numbers = sa.Table(
    "device_numbers",
    metadata,
    sa.Column("device", Words, sa.ForeignKey("devices.name"), primary_key=True),
    sa.Column("number", Words, primary_key=True, index=True),
)

MOST_NUMBERS = 16


@dataclass(frozen=True)
class Device:
    name: str
    number: str
    key: str = field(repr=False)
    created_at: datetime
    revoked_at: datetime | None
    numbers: tuple[str, ...]
    """All that it may send from, with `number` first."""


class Devices:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def add(self, name: str, number: str, key: str, *, actor: str) -> Device:
        """Enrol a device. A revoked one may be enrolled again under its name, with a new key."""
        name, now = checked_name(name), self._database.now()
        values = {"name": name, "number": number, "key": key, "created_at": now, "revoked_at": None}
        upsert = (
            self._database.insert(devices)
            .values(values)
            .on_conflict_do_update(
                index_elements=["name"], set_=values, where=devices.c.revoked_at.is_not(None)
            )
        )
        with self._database.writing() as connection:
            if connection.scalar(upsert.returning(devices.c.name)) is None:
                raise ConflictError("name_taken", f"a device named {name} is already enrolled")
            connection.execute(device_numbers.delete().where(device_numbers.c.device == name))
            self._audit.note_in(connection, actor, "device.enrolled", name, number)
        return Device(name, number, key, now, None, (number,))

    def revoke(self, name: str, *, actor: str) -> None:
        update = devices.update().where(devices.c.name == name, _ENROLLED)
        with self._database.writing() as connection:
            if not connection.execute(update.values(revoked_at=self._database.now())).rowcount:
                raise _not_enrolled(name)
            self._audit.note_in(connection, actor, "device.revoked", name)

    def add_number(self, name: str, number: str, *, actor: str) -> Device:
        with self._database.writing() as connection:
            device = _locked(connection, name)
            if number in device.numbers:
                return device
            if len(device.numbers) >= MOST_NUMBERS:
                raise ConflictError("number_limit", f"{name} has {MOST_NUMBERS} numbers, which is the limit")
            connection.execute(device_numbers.insert().values(device=name, number=number))
            self._audit.note_in(connection, actor, "device.number_added", name, number)
            return _locked(connection, name)

    def remove_number(self, name: str, number: str, *, actor: str) -> None:
        with self._database.writing() as connection:
            device = _locked(connection, name)
            if number not in device.numbers:
                raise NotFoundError("not_found", f"{name} has no such number")
            if len(device.numbers) == 1:
                raise ConflictError("last_number", "a device needs a number: add another first, or revoke it")
            first = next(other for other in device.numbers if other != number)
            connection.execute(devices.update().where(devices.c.name == name).values(number=first))
            own = device_numbers.delete().where(device_numbers.c.device == name)
            connection.execute(own.where(device_numbers.c.number.in_([number, first])))
            self._audit.note_in(connection, actor, "device.number_removed", name, number)

    def named(self, name: str) -> Device | None:
        return next(iter(self._where(devices.c.name == name)), None)

    def at_number(self, *numbers: str) -> list[Device]:
        """The devices that may send from any of these."""
        names = sa.union(
            sa.select(devices.c.name).where(devices.c.number.in_(numbers)),
            sa.select(device_numbers.c.device).where(device_numbers.c.number.in_(numbers)),
        )
        return self._where(devices.c.name.in_(names), _ENROLLED)

    def all(self) -> list[Device]:
        return self._where()

    def page(self, *, limit: int, after: str = "", containing: str = "") -> list[Device]:
        others = sa.select(device_numbers.c.device).where(
            device_numbers.c.number.contains(containing, autoescape=True)
        )
        own = (column.icontains(containing, autoescape=True) for column in devices.c["name", "number"])
        return self._where(devices.c.name > after, sa.or_(*own, devices.c.name.in_(others)), limit=limit)

    def _where(self, *conditions: sa.ColumnElement[bool], limit: int | None = None) -> list[Device]:
        with self._database.reading() as connection:
            return _found(
                connection, sa.select(devices).where(*conditions).order_by(devices.c.name).limit(limit)
            )


_ENROLLED = devices.c.revoked_at.is_(None)


def whole_number(given: str, region: str | None) -> str:
    """A number as it is enrolled, from any usual spelling."""
    number = normalise_number(given, region)
    if not is_whole_number(number):
        raise InvalidError(
            "bad_number", "give the whole phone number with its country code, as in +33612345678"
        )
    return number


def _found(connection: sa.Connection, query: sa.Select[*tuple[Any, ...]]) -> list[Device]:
    chosen = query.subquery()
    joined = chosen.outerjoin(device_numbers, device_numbers.c.device == chosen.c.name)
    rows = connection.execute(
        sa.select(chosen, device_numbers.c.number.label("other"))
        .select_from(joined)
        .order_by(chosen.c.name, "other")
    )
    found: dict[str, Device] = {}
    for name, number, key, created_at, revoked_at, other in rows:
        numbers = found[name].numbers if name in found else (number,)
        found[name] = Device(
            name, number, key, created_at, revoked_at, (*numbers, other) if other else numbers
        )
    return list(found.values())


def _locked(connection: sa.Connection, name: str) -> Device:
    query = sa.select(devices).where(devices.c.name == name, _ENROLLED)
    if connection.execute(query.with_for_update()).first() is None:
        raise _not_enrolled(name)
    return _found(connection, query)[0]


def _not_enrolled(name: str) -> NotFoundError:
    return NotFoundError("not_found", f"no enrolled device is named {name!r}")
