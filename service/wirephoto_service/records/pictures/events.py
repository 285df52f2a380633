"""What happened to pictures, and the notifications that tell the device, Redis and the customer's webhooks.

An event and its notifications are written in the transaction that causes them, so none is lost or doubled.
"""

import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import sqlalchemy as sa

from wirephoto_service.records.db.columns import EncryptedText, Moment, Serial, metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.restores import latest_restore
from wirephoto_service.records.pictures.tables import pictures

EventType = Literal[
    "picture.ready",
    "picture.completed",
    "picture.decided",
    "picture.erased",
    "case.ready",
    "case.decided",
    "case.disputed",
    "decision.owed",
    "decision.resent",
]

# The receiver's notifications are those without a webhook. No webhook hears of a decision's SMS.
_FOR_DEVICE = ("decision.owed", "decision.resent")
_FOR_RECEIVER = (*_FOR_DEVICE, "picture.erased")
# These happen once to a picture, so its id is enough to name them, unless the database is restored.
_ONCE = ("picture.ready", "picture.completed", "picture.erased")
# If its process dies, a notification falls due again after this long.
_LEASE = timedelta(seconds=60)
# A due time further off than these was set before the clock stepped back.
_LONGEST_RECEIVER_DELAY = timedelta(minutes=10)
_LONGEST_WEBHOOK_DELAY = timedelta(hours=25)


events = sa.Table(
    "events",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("picture", Serial, sa.ForeignKey("pictures.serial"), nullable=False),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("at", Moment, nullable=False),
    # What tells it from others of its type: a random tag, or in release 0.2.0 a decision's revision.
    sa.Column("tag", sa.Text),
    sa.Index("ix_events_picture", "picture"),
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("url", EncryptedText, nullable=False),
    sa.Column("secret", EncryptedText, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("delivered_at", Moment),
    sa.Column("error", EncryptedText),
    sqlite_autoincrement=True,
)

# What an event still owes the world outside. A row without due_at has been given up.
notifications = sa.Table(
    "notifications",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("event", Serial, sa.ForeignKey("events.serial"), nullable=False),
    sa.Column("webhook", Serial, sa.ForeignKey("webhooks.id", ondelete="CASCADE")),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("due_at", Moment),
    sa.Index("ix_notifications_due", "webhook", "due_at"),
    sqlite_autoincrement=True,
)


@dataclass(frozen=True)
class Notification:
    id: int
    attempts: int
    type: EventType
    at: datetime
    picture: str
    tag: str | None

    @property
    def event_id(self) -> str:
        """The same for every attempt, and for no other event, even after a restore from backup."""
        kind = self.type.removeprefix("picture.").replace(".", "_")
        return "_".join(filter(None, ("evt", self.picture, kind, self.tag)))


class Events:
    def __init__(self, database: Database) -> None:
        self._database = database

    def emit(self, connection: sa.Connection, picture: int, kind: EventType) -> None:
        """An event of a case names one of its pictures."""
        now = self._database.now()
        tag = None if kind in _ONCE and not latest_restore(connection) else secrets.token_hex(6)
        insert = events.insert().values(picture=picture, type=kind, at=now, tag=tag)
        event = connection.scalar(insert.returning(events.c.serial))
        targets: list[int | None] = [None] if kind in _FOR_RECEIVER else []
        if kind not in _FOR_DEVICE:
            targets += connection.scalars(sa.select(webhooks.c.id).with_for_update(read=True, key_share=True))
        if targets:
            rows = [{"event": event, "webhook": target, "attempts": 0, "due_at": now} for target in targets]
            connection.execute(notifications.insert(), rows)

    def latest(self) -> int:
        """The serial of the latest event. Only a restore from backup lowers it."""
        with self._database.reading() as connection:
            return connection.scalar(sa.select(sa.func.max(events.c.serial))) or 0

    def take(self, webhook: int | None, limit: int) -> list[Notification]:
        """Lease the notifications that are due for one webhook, or for the receiver."""
        now = self._database.now()
        furthest = now + (_LONGEST_RECEIVER_DELAY if webhook is None else _LONGEST_WEBHOOK_DELAY)
        ripe = (notifications.c.due_at <= now) | (notifications.c.due_at > furthest)
        if webhook is None:
            # One that was never tried is due, even if the clock has stepped back since. An agent is waiting.
            ripe |= notifications.c.due_at == events.c.at
        due = (
            sa.select(
                notifications.c.id,
                notifications.c.attempts,
                events.c.type,
                events.c.at,
                pictures.c.id,
                events.c.tag,
            )
            .select_from(notifications.join(events).join(pictures))
            .where(notifications.c.webhook == webhook, ripe)
            .order_by(notifications.c.due_at, notifications.c.id)
            .limit(limit)
        )
        # Mostly there is none, and then SQLite's one write lock is left alone.
        with self._database.reading() as connection:
            if connection.execute(due.limit(1)).first() is None:
                return []
        with self._database.writing() as connection:
            taken = [
                Notification(*row)
                for row in connection.execute(due.with_for_update(of=notifications, skip_locked=True))
            ]
            leased = notifications.update().where(
                notifications.c.id.in_([notification.id for notification in taken])
            )
            connection.execute(leased.values(due_at=now + _LEASE))
        return taken

    def finish(self, notification: Notification) -> None:
        with self._database.writing() as connection:
            connection.execute(notifications.delete().where(notifications.c.id == notification.id))

    def postpone(self, notification: Notification, delay: timedelta | None) -> None:
        """Try again after a delay, or with None only when an administrator asks."""
        due_at = None if delay is None else self._database.now() + delay
        update = notifications.update().where(notifications.c.id == notification.id)
        with self._database.writing() as connection:
            connection.execute(update.values(attempts=notification.attempts + 1, due_at=due_at))
