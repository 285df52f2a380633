"""Erasing a picture, on request or when its time is up. Its id, its outcome and the audit trail stay."""

from datetime import timedelta

import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import no_such_picture
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.renditions import Renditions
from wirephoto_service.records.pictures.tables import UNCLAIMED, close_ups, contents, pictures, terms

_DECIDED = ("approved", "rejected", "retake")


class Erasure:
    def __init__(self, database: Database, audit: Audit, events: Events, renditions: Renditions) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._renditions = renditions

    def erase(self, picture_id: str, *, actor: str) -> None:
        query = sa.select(pictures.c.serial, pictures.c.status).where(pictures.c.id == picture_id)
        with self._database.writing() as connection:
            row = connection.execute(query.with_for_update()).first()
            if row is None:
                raise no_such_picture()
            if row.status != "erased":
                self._erase(connection, row.serial, picture_id, actor)
        self._database.scrub()

    def erase_older(self, age: timedelta, limit: int, *, spare_unreviewed: bool = False) -> int:
        """Erase up to `limit` pictures that arrived more than `age` ago. The caller scrubs afterwards."""
        old = pictures.c.received_at < self._database.now() - age
        statuses = _DECIDED if spare_unreviewed else (*_DECIDED, "pending")
        query = sa.select(*pictures.c["serial", "id", "status"]).where(pictures.c.status.in_(statuses), old)
        with self._database.writing() as connection:
            rows = connection.execute(query.limit(limit).with_for_update(skip_locked=True)).all()
            for row in rows:
                self._erase(
                    connection, row.serial, row.id, "system/retention", lapsed=row.status == "pending"
                )
        return len(rows)

    def _erase(
        self, connection: sa.Connection, serial: int, picture_id: str, actor: str, *, lapsed: bool = False
    ) -> None:
        connection.execute(
            pictures.update()
            .where(pictures.c.serial == serial)
            .values(status="erased", lapsed=lapsed, **UNCLAIMED)
        )
        if payload := connection.scalar(sa.select(contents.c.payload).where(contents.c.picture == serial)):
            self._renditions.drop(payload)
        for table in (contents, close_ups, terms):
            connection.execute(table.delete().where(table.c.picture == serial))
        self._audit.note_in(connection, actor, "picture.erased", picture_id, "unreviewed" * lapsed)
        self._events.emit(connection, serial, "picture.erased")
