"""The cases that may yet be approved without a person, and the sample that is left to one."""

from datetime import timedelta

import sqlalchemy as sa

from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.db.columns import Moment, Serial, metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.tables import cases
from wirephoto_service.records.reviews.cases import Locked, case_named
from wirephoto_service.records.reviews.rules import stored_rules

AUTOMATIC = Caller("system:automatic", "system/automatic", frozenset({"review"}))

# If its process dies, a case falls due again after this long.
_LEASE = timedelta(seconds=60)

# A row lasts until its case's first decision. It has `due_at` while there is news to judge the case by.
automatic_cases = sa.Table(
    "automatic_cases",
    metadata,
    sa.Column("of_case", Serial, sa.ForeignKey("cases.serial", ondelete="CASCADE"), primary_key=True),
    sa.Column("due_at", Moment, index=True),
    # Counts the news, so that what comes while the case is being judged is not lost.
    sa.Column("wakings", sa.Integer, nullable=False, server_default="0"),
    sa.Column("sampled", sa.Boolean, nullable=False, server_default=sa.false()),
)


class Automatic:
    def __init__(self, database: Database) -> None:
        self._database = database

    def offer(self, connection: sa.Connection, case: Locked) -> None:
        """A whole transfer has joined a case. Once a person has decided a case, it stays with people."""
        if case.decision is None and stored_rules(connection).automatic:
            insert = self._database.insert(automatic_cases).values(of_case=case.row.serial)
            connection.execute(insert.on_conflict_do_nothing())
            self.wake(connection, case.row.serial)

    def wake(self, connection: sa.Connection, case: int) -> None:
        """A case that was drawn for the sample is never drawn again, whatever its agent sends."""
        own = automatic_cases.update().where(automatic_cases.c.of_case == case, ~automatic_cases.c.sampled)
        connection.execute(own.values(due_at=self._database.now(), wakings=automatic_cases.c.wakings + 1))

    def take(self) -> tuple[str, int] | None:
        """Lease a case that is due. Gives its id, and the count that `rest` wants back."""
        now, due_at = self._database.now(), automatic_cases.c.due_at
        # One that seems further off than a lease was set before the clock stepped back.
        ripe = (due_at <= now) | (due_at > now + 2 * _LEASE)
        due = sa.select(automatic_cases, cases.c.id).join(cases).where(ripe).order_by(due_at).limit(1)
        with self._database.reading() as connection:
            if connection.execute(due).first() is None:
                return None
        with self._database.writing() as connection:
            row = connection.execute(due.with_for_update(of=automatic_cases, skip_locked=True)).first()
            if row is None:
                return None
            leased = automatic_cases.update().where(automatic_cases.c.of_case == row.of_case)
            connection.execute(leased.values(due_at=now + _LEASE))
        return row.id, row.wakings

    def rest(self, name: str, wakings: int) -> None:
        """Leave a case to the reviewers, until there is news of it."""
        with self._database.writing() as connection:
            update = _of_case(connection, name).where(automatic_cases.c.wakings == wakings)
            connection.execute(update.values(due_at=None))

    def sample(self, name: str) -> None:
        """Leave a case that could have been approved to the reviewers, for good."""
        with self._database.writing() as connection:
            connection.execute(_of_case(connection, name).values(due_at=None, sampled=True))

    def is_open(self, connection: sa.Connection, case: int) -> bool:
        own = sa.select(automatic_cases.c.sampled).where(automatic_cases.c.of_case == case)
        return connection.scalar(own.with_for_update()) is False

    def close(self, connection: sa.Connection, case: int) -> bool:
        """The case has been decided, or a picture of it erased. Gives whether it was in the sample."""
        own = automatic_cases.delete().where(automatic_cases.c.of_case == case)
        return bool(connection.scalar(own.returning(automatic_cases.c.sampled)))


def _of_case(connection: sa.Connection, name: str) -> sa.Update:
    return automatic_cases.update().where(automatic_cases.c.of_case == case_named(connection, name))
