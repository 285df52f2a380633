"""The addresses that the centre asks about each case."""

from dataclasses import dataclass, field
from datetime import datetime

import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.names import checked_name
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, NotFoundError
from wirephoto_service.records.pictures.webhooks import host_of, new_secret
from wirephoto_service.records.reviews.outside.tables import outside_answers, outside_checks

MOST_CHECKS = 8


@dataclass(frozen=True)
class OutsideCheck:
    id: int
    name: str
    url: str = field(repr=False)
    secret: str = field(repr=False)
    created_at: datetime
    answered_at: datetime | None
    error: str | None


class OutsideChecks:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def add(self, name: str, url: str, *, actor: str) -> OutsideCheck:
        name, host = checked_name(name), host_of(url)
        values = {"name": name, "url": url, "secret": new_secret(), "created_at": self._database.now()}
        with self._database.writing() as connection:
            self._database.lock(connection, outside_checks)
            names = connection.scalars(sa.select(outside_checks.c.name)).all()
            if name in names:
                raise ConflictError("name_taken", f"a check named {name} exists already")
            if len(names) >= MOST_CHECKS:
                raise ConflictError("check_limit", f"a centre may have {MOST_CHECKS} outside checks")
            row = connection.execute(outside_checks.insert().values(values).returning(outside_checks)).one()
            # The rest of an address may hold a secret.
            self._audit.note_in(connection, actor, "check.added", name, host)
        return OutsideCheck(**row._asdict())

    def move(self, check: int, url: str, *, actor: str) -> OutsideCheck:
        """Give a check another address. The cases that wait for it are sent there at once."""
        host = host_of(url)
        update = outside_checks.update().where(outside_checks.c.id == check).values(url=url, error=None)
        with self._database.writing() as connection:
            self._audit.note_in(connection, actor, "check.moved", _name_of(connection, check), host)
            self._make_due(connection, check)
            return OutsideCheck(**connection.execute(update.returning(outside_checks)).one()._asdict())

    def remove(self, check: int, *, actor: str) -> None:
        """Cases wait for it no longer. What it has answered stays."""
        with self._database.writing() as connection:
            self._audit.note_in(connection, actor, "check.removed", _name_of(connection, check))
            connection.execute(outside_checks.delete().where(outside_checks.c.id == check))
            connection.execute(outside_answers.delete().where(*_waiting_for(check)))

    def retry(self, check: int, *, actor: str) -> None:
        with self._database.writing() as connection:
            self._audit.note_in(connection, actor, "check.retried", _name_of(connection, check))
            self._make_due(connection, check)

    def all(self) -> list[OutsideCheck]:
        query = sa.select(outside_checks).order_by(outside_checks.c.id)
        with self._database.reading() as connection:
            return [OutsideCheck(*row) for row in connection.execute(query)]

    def backlog(self, check: int) -> int:
        """How many cases it has yet to answer for."""
        with self._database.reading() as connection:
            return connection.execute(sa.select(sa.func.count()).where(*_waiting_for(check))).scalar_one()

    def note_attempt(self, check: int, error: str | None) -> None:
        update = outside_checks.update().where(outside_checks.c.id == check).values(error=error)
        with self._database.writing() as connection:
            connection.execute(update if error else update.values(answered_at=self._database.now()))

    def _make_due(self, connection: sa.Connection, check: int) -> None:
        failed = outside_answers.update().where(*_waiting_for(check), outside_answers.c.attempts > 0)
        connection.execute(failed.values(due_at=self._database.now()))


def _waiting_for(check: int) -> tuple[sa.ColumnElement[bool], ...]:
    return outside_answers.c.of_check == check, outside_answers.c.due_at.is_not(None)


def _name_of(connection: sa.Connection, check: int) -> str:
    query = sa.select(outside_checks.c.name).where(outside_checks.c.id == check)
    name: str | None = connection.scalar(query.with_for_update())
    if name is None:
        raise NotFoundError("not_found", f"no check has the id {check}")
    return name
