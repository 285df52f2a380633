"""What happened to pictures, and the errands that tell the device, Redis and the customer's webhooks.

An event and its errands are written in the transaction that causes them, so none is lost or doubled.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import sqlalchemy as sa

from wirephoto_service.records.database import Database
from wirephoto_service.records.schema import errands, events, pictures, webhooks

EventType = Literal["picture.ready", "picture.completed", "picture.decided", "picture.erased"]

# These also concern the pipeline, whose errands are those without a webhook.
_FOR_PIPELINE = ("picture.decided", "picture.erased")
# If its process dies, an errand falls due again after this long.
_LEASE = timedelta(seconds=60)


@dataclass(frozen=True)
class Errand:
    id: int
    attempts: int
    type: EventType
    at: datetime
    picture: str
    digest: bytes

    @property
    def event_id(self) -> str:
        """The same for every attempt, and after a restore from backup."""
        return f"evt_{self.picture}_{self.type.removeprefix('picture.')}"


class Events:
    def __init__(self, database: Database) -> None:
        self._database = database

    def emit(self, connection: sa.Connection, picture: int, kind: EventType) -> None:
        now = self._database.now()
        insert = events.insert().values(picture=picture, type=kind, at=now)
        event = connection.scalar(insert.returning(events.c.serial))
        listening = sa.select(webhooks.c.id).with_for_update(read=True, key_share=True)
        targets = [*connection.scalars(listening), *([None] if kind in _FOR_PIPELINE else [])]
        if targets:
            rows = [{"event": event, "webhook": target, "attempts": 0, "due_at": now} for target in targets]
            connection.execute(errands.insert(), rows)

    def take(self, webhook: int | None, limit: int) -> list[Errand]:
        """Lease the errands that are due for one webhook, or for the pipeline."""
        now = self._database.now()
        due = (
            sa.select(
                errands.c.id, errands.c.attempts, events.c.type, events.c.at, pictures.c.id, pictures.c.digest
            )
            .select_from(errands.join(events).join(pictures))
            .where(errands.c.webhook == webhook, errands.c.due_at <= now)
            .order_by(errands.c.due_at, errands.c.id)
            .limit(limit)
        )
        # Mostly there is none, and then SQLite's one write lock is left alone.
        with self._database.reading() as connection:
            if connection.execute(due.limit(1)).first() is None:
                return []
        with self._database.writing() as connection:
            taken = [
                Errand(*row) for row in connection.execute(due.with_for_update(of=errands, skip_locked=True))
            ]
            leased = errands.update().where(errands.c.id.in_([errand.id for errand in taken]))
            connection.execute(leased.values(due_at=now + _LEASE))
        return taken

    def finish(self, errand: Errand) -> None:
        with self._database.writing() as connection:
            connection.execute(errands.delete().where(errands.c.id == errand.id))

    def postpone(self, errand: Errand, delay: timedelta | None) -> None:
        """Try again after a delay, or with None only when an administrator asks."""
        due_at = None if delay is None else self._database.now() + delay
        update = errands.update().where(errands.c.id == errand.id)
        with self._database.writing() as connection:
            connection.execute(update.values(attempts=errand.attempts + 1, due_at=due_at))
