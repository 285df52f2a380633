"""The times that the database was found to be older than what it had already told the world.

Decisions that were lost with the newer database may have reached phones and webhooks, which keep the highest
revision. So the next decision on a case that may be affected takes a revision above any of those.
"""

import math
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.columns import Moment, Serial, metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.db.imprint import imprint_of
from wirephoto_service.records.pictures.tables import pictures

# A case that arrives this soon after a restore may be a lost one whose SMS are replayed.
_REPLAYS = timedelta(days=7)
# More revisions than any case has between a backup and its restore.
_STRIDE = 32
_HIGHEST_START = 255 - _STRIDE
_STEPS_IN_A_DOUBLING = 4

# A row whose revision is 0 is no restore: it says that this database has met its Redis.
restores = sa.Table(
    "restores",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("at", Moment, nullable=False),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("short_revision", sa.Integer, nullable=False),
    sa.Column("imprint", sa.Text, nullable=False),
)


@dataclass(frozen=True)
class Restore:
    at: datetime
    revision: int
    """The least for a decision that follows it: its time in seconds, which no earlier restore had."""
    short_revision: int
    """The same for the byte that released senders read."""

    def affects(self, first_received_at: datetime) -> bool:
        return first_received_at < self.at + _REPLAYS


def latest_restore(connection: sa.Connection) -> Restore | None:
    query = sa.select(*restores.c["at", "revision", "short_revision"]).where(restores.c.revision > 0)
    row = connection.execute(query.order_by(restores.c.serial.desc()).limit(1)).first()
    return Restore(*row) if row else None


class Restores:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def have_met_redis(self) -> bool:
        with self._database.reading() as connection:
            return connection.scalar(sa.select(restores.c.serial).limit(1)) is not None

    def meet_redis(self) -> None:
        """A copy of the database has been restored, even if Redis has gone back with it and agrees."""
        latest = sa.select(restores.c.imprint).order_by(restores.c.serial.desc()).limit(1)
        with self._database.writing() as connection:
            self._database.lock(connection, restores)
            imprint = connection.scalar(latest)
            if imprint is None:
                self._add(connection, Restore(self._database.now(), 0, 0))
            elif imprint != imprint_of(self._database, connection):
                self._note(connection, "the database is a copy")

    def note(self, cause: str) -> None:
        with self._database.writing() as connection:
            self._database.lock(connection, restores)
            self._note(connection, cause)

    def _note(self, connection: sa.Connection, cause: str) -> None:
        now = self._database.now()
        earlier = latest_restore(connection) or Restore(now, 0, 0)
        # A byte cannot hold a time. It grows with the backup's age, so that it is higher again when the
        # same backup is restored a second time, which the backup knows nothing of.
        newest = connection.scalar(sa.select(sa.func.max(pictures.c.received_at))) or now
        age = max(0, (now - newest).total_seconds())
        by_age = _STRIDE + round(_STEPS_IN_A_DOUBLING * math.log2(1 + age))
        revision = max(round(now.timestamp()), earlier.revision + _STRIDE)
        short_revision = min(_HIGHEST_START, max(by_age, earlier.short_revision + _STRIDE))
        self._add(connection, Restore(now, revision, short_revision))
        self._audit.note_in(connection, "system", "records.restored", detail=cause)

    def _add(self, connection: sa.Connection, restore: Restore) -> None:
        imprint = imprint_of(self._database, connection)
        connection.execute(restores.insert().values(**asdict(restore), imprint=imprint))
