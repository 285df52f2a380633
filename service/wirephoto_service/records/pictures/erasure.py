"""Erasing a picture, on request or when its time is up. Its id, its outcome and the audit trail stay."""

from datetime import timedelta

import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures import originals
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.keeper import CaseKeeper, Row
from wirephoto_service.records.pictures.renditions import Renditions
from wirephoto_service.records.pictures.tables import cases, close_ups, contents, pictures, terms

_DECIDED = ("approved", "rejected", "retake")


class Erasure:
    def __init__(
        self, database: Database, audit: Audit, events: Events, renditions: Renditions, keeper: CaseKeeper
    ) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._renditions = renditions
        self._keeper = keeper

    def erase(self, *picture_ids: str, actor: str) -> None:
        with self._database.writing() as connection:
            for row in [self._keeper.lock(connection, picture_id) for picture_id in picture_ids]:
                self._erase(connection, row, actor)
        self._database.scrub()

    def erase_older(self, age: timedelta, limit: int, *, spare_unreviewed: bool = False) -> int:
        """Erase up to `limit` pictures that arrived more than `age` ago. The caller scrubs afterwards."""
        old = pictures.c.received_at < self._database.now() - age
        query = sa.select(pictures.c.id).where(pictures.c.status.in_((*_DECIDED, "pending")), old)
        if spare_unreviewed:
            query = query.join(cases, cases.c.serial == pictures.c.in_case).where(cases.c.status != "pending")
        with self._database.writing() as connection:
            # Two processes that erased the same cases in different orders would wait for each other.
            self._database.take_turn(connection, "retention")
            found = connection.scalars(query.limit(limit)).all()
            for row in [self._keeper.lock(connection, picture_id) for picture_id in found]:
                self._erase(connection, row, "system/retention", lapsed=row.status == "pending")
        return len(found)

    def _erase(self, connection: sa.Connection, row: Row, actor: str, *, lapsed: bool = False) -> None:
        if row.status == "erased":
            return
        serial = row.serial
        update = pictures.update().where(pictures.c.serial == serial)
        connection.execute(update.values(status="erased", lapsed=lapsed))
        if payload := connection.scalar(sa.select(contents.c.payload).where(contents.c.picture == serial)):
            self._renditions.drop(payload)
        for table in (contents, close_ups, terms):
            connection.execute(table.delete().where(table.c.picture == serial))
        originals.forget(connection, row, self._database.now())
        self._keeper.settle(connection, row.id)
        self._audit.note_in(connection, actor, "picture.erased", row.id, "unreviewed" if lapsed else "")
        self._events.emit(connection, serial, "picture.erased")
