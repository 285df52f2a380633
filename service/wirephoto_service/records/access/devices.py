"""The enrolled devices, with the keys that seal their transfers."""

from dataclasses import dataclass, field
from datetime import datetime

import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.names import checked_name
from wirephoto_service.records.db.columns import Moment, Words, metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, NotFoundError

devices = sa.Table(
    "devices",
    metadata,
    sa.Column("name", Words, primary_key=True),
    sa.Column("number", Words, nullable=False, index=True),
    sa.Column("key", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("revoked_at", Moment),
)


@dataclass(frozen=True)
class Device:
    name: str
    number: str
    key: str = field(repr=False)
    created_at: datetime
    revoked_at: datetime | None = None


class Devices:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def add(self, name: str, number: str, key: str, *, actor: str) -> Device:
        """Enrol a device. A revoked one may be enrolled again under its name, with a new key."""
        device = Device(checked_name(name), number, key, self._database.now())
        insert = self._database.insert(devices).values(vars(device))
        upsert = insert.on_conflict_do_update(
            index_elements=["name"], set_=vars(device), where=devices.c.revoked_at.is_not(None)
        )
        with self._database.writing() as connection:
            if connection.scalar(upsert.returning(devices.c.name)) is None:
                raise ConflictError("name_taken", f"a device named {device.name} is already enrolled")
            self._audit.note_in(connection, actor, "device.enrolled", device.name)
        return device

    def revoke(self, name: str, *, actor: str) -> None:
        update = devices.update().where(devices.c.name == name, devices.c.revoked_at.is_(None))
        with self._database.writing() as connection:
            if not connection.execute(update.values(revoked_at=self._database.now())).rowcount:
                raise NotFoundError("not_found", f"no enrolled device is named {name!r}")
            self._audit.note_in(connection, actor, "device.revoked", name)

    def named(self, name: str) -> Device | None:
        return next(iter(self._where(devices.c.name == name)), None)

    def at_number(self, number: str) -> list[Device]:
        """The devices that may send from a number."""
        return self._where(devices.c.number == number, devices.c.revoked_at.is_(None))

    def all(self) -> list[Device]:
        return self._where()

    def page(self, *, limit: int, after: str = "", containing: str = "") -> list[Device]:
        columns = (devices.c.name, devices.c.number)
        found = sa.or_(*(column.icontains(containing, autoescape=True) for column in columns))
        return self._where(devices.c.name > after, found, limit=limit)

    def _where(self, *conditions: sa.ColumnElement[bool], limit: int | None = None) -> list[Device]:
        query = sa.select(devices).where(*conditions).order_by(devices.c.name).limit(limit)
        with self._database.reading() as connection:
            return [Device(*row) for row in connection.execute(query)]
