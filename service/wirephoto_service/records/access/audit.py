"""The append-only trail of who did what. It outlives erasure, so it holds nothing read from a card."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from wirephoto_service.records.access import audit_chain
from wirephoto_service.records.access.tables import audit
from wirephoto_service.records.db.columns import Words
from wirephoto_service.records.db.database import Database

# One look at a card fetches its record and several images.
_ONE_LOOK = timedelta(minutes=5)
_WORDS = Words()


@dataclass(frozen=True)
class AuditEntry:
    id: int
    at: datetime
    actor: str
    action: str
    subject: str
    detail: str
    hash: str | None
    """Of this entry and all before it."""


class Audit:
    def __init__(self, database: Database) -> None:
        self._database = database

    def note(self, actor: str, action: str, subject: str = "", detail: str = "") -> None:
        with self._database.writing() as connection:
            self.note_in(connection, actor, action, subject, detail)

    def note_in(
        self, connection: sa.Connection, actor: str, action: str, subject: str = "", detail: str = ""
    ) -> None:
        """Note an action in the transaction that performs it."""
        self.note_each_in(connection, actor, [(action, subject, detail)])

    def note_each_in(
        self, connection: sa.Connection, actor: str, done: Collection[tuple[str, str, str]]
    ) -> None:
        """Each is an action, its subject and its detail."""

        def append() -> None:
            self._database.take_turn(connection, "audit")
            at, link, rows = self._database.now(), audit_chain.head(connection), []
            for given in done:
                # What is hashed must be what the columns will hold.
                texts = [
                    _WORDS.process_bind_param(text, connection.dialect) or "" for text in (actor, *given)
                ]
                link = audit_chain.next_hash(link, at, *texts)
                rows.append(
                    dict(zip(("actor", "action", "subject", "detail"), texts, strict=True), at=at, hash=link)
                )
            connection.execute(audit.insert(), rows)

        # Entries must be chained one at a time. Taken last, that turn is short and is part of no deadlock.
        if done:
            self._database.before_commit(connection, append)

    def verify(self, earlier_head: str | None = None) -> audit_chain.Verdict:
        with self._database.reading() as connection:
            return audit_chain.verify(connection, earlier_head)

    def note_look(self, actor: str, action: str, subject: str) -> None:
        """Note that something was shown, unless that was noted a moment ago."""
        latest = sa.select(audit).where(audit.c.subject == subject).order_by(audit.c.id.desc()).limit(20)
        since = self._database.now() - _ONE_LOOK
        with self._database.reading() as connection:
            rows = connection.execute(latest).all()
        if not any((row.actor, row.action) == (actor, action) and row.at > since for row in rows):
            self.note(actor, action, subject)

    def page(
        self, *, limit: int, before: int | None = None, **among: str | Collection[str] | None
    ) -> list[AuditEntry]:
        """Newest first. `among` may give an `actor`, an `action` and a `subject`, or several of each."""
        query = sa.select(audit).order_by(audit.c.id.desc()).limit(limit)
        for column, values in among.items():
            if values:
                query = query.where(audit.c[column].in_([values] if isinstance(values, str) else values))
        if before is not None:
            query = query.where(audit.c.id < before)
        with self._database.reading() as connection:
            return [AuditEntry(*row) for row in connection.execute(query)]
