"""The tables. A change here needs a migration under migrations/versions."""

import re
from datetime import UTC, datetime

import sqlalchemy as sa

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class Moment(sa.TypeDecorator[datetime]):
    """A time in UTC, which stays aware of its zone on SQLite too."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Words(sa.TypeDecorator[str]):
    """Text from outside. PostgreSQL refuses NUL, and no driver takes half a surrogate pair."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and _UNSTORABLE.sub("\ufffd", value)


# SQLite numbers rows by itself only in a column declared INTEGER, which has 64 bits there.
Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
# A prefix is a range of an index only in byte order.
_Term = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

metadata = sa.MetaData()

devices = sa.Table(
    "devices",
    metadata,
    sa.Column("name", Words, primary_key=True),
    sa.Column("number", Words, nullable=False, index=True),
    sa.Column("key", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("revoked_at", Moment),
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("name", Words, nullable=False),
    sa.Column("hash", sa.Text, nullable=False, unique=True),
    sa.Column("hint", sa.Text, nullable=False),
    sa.Column("scopes", sa.JSON, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("used_at", Moment),
    sa.Column("revoked_at", Moment),
)

users = sa.Table(
    "users",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("name", Words, nullable=False, unique=True),
    sa.Column("role", sa.Text, nullable=False),
    sa.Column("password_hash", sa.Text, nullable=False),
    sa.Column("disabled", sa.Boolean, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
)

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("hash", sa.Text, primary_key=True),
    sa.Column("holder", sa.Text, nullable=False, index=True),
    sa.Column("expires_at", Moment, nullable=False),
)

sign_in_attempts = sa.Table(
    "sign_in_attempts",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("expires_at", Moment, nullable=False, index=True),
)

# Narrow, because the queue scans it. A row outlives erasure, so that a replay makes no second picture.
pictures = sa.Table(
    "pictures",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("id", Words, nullable=False, unique=True),
    sa.Column("digest", sa.LargeBinary, nullable=False),
    sa.Column("device", Words),
    sa.Column("mode", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("complete", sa.Boolean, nullable=False),
    sa.Column("sms_needed", sa.Integer, nullable=False),
    sa.Column("sms_received", sa.Integer, nullable=False),
    sa.Column("sms_lost", sa.Integer, nullable=False),
    sa.Column("received_at", Moment, nullable=False),
    sa.Column("claimed_by", sa.Text),
    sa.Column("claimed_name", Words),
    sa.Column("claimed_until", Moment),
    sa.Index("ix_pictures_received", "received_at", "serial"),
    sa.Index("ix_pictures_status", "status", "received_at", "serial"),
    sa.Index("ix_pictures_device", "device", "received_at", "serial"),
)


def _of_picture() -> sa.Column[int]:
    return sa.Column("picture", Serial, sa.ForeignKey("pictures.serial"), primary_key=True)


# All that is personal lies in contents, renditions and terms, whose rows erasure deletes.
contents = sa.Table(
    "contents",
    metadata,
    _of_picture(),
    sa.Column("reference", Words, nullable=False),
    sa.Column("note", Words, nullable=False),
    sa.Column("fields", sa.JSON, nullable=False),
    sa.Column("layout", sa.JSON, nullable=False),
    sa.Column("payload", sa.LargeBinary, nullable=False),
)

# A cache: a PNG is a hundred times the size of the payload that it can be drawn from again.
renditions = sa.Table(
    "renditions",
    metadata,
    _of_picture(),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("restore", sa.Text, nullable=False),
    sa.Column("expires_at", Moment, nullable=False, index=True),
    sa.Column("png", sa.LargeBinary, nullable=False),
)

terms = sa.Table(
    "terms",
    metadata,
    _of_picture(),
    sa.Column("term", _Term, primary_key=True),
    sa.Index("ix_terms_term", "term", "picture"),
    sqlite_with_rowid=False,
)

reviews = sa.Table(
    "reviews",
    metadata,
    _of_picture(),
    sa.Column("outcome", sa.Text, nullable=False),
    sa.Column("reasons", sa.JSON, nullable=False),
    sa.Column("reviewer", Words, nullable=False),
    sa.Column("decided_at", Moment, nullable=False),
)

# Triggers refuse every update and delete.
audit = sa.Table(
    "audit",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("at", Moment, nullable=False),
    sa.Column("actor", Words, nullable=False),
    sa.Column("action", Words, nullable=False),
    sa.Column("subject", Words, nullable=False),
    sa.Column("detail", Words, nullable=False),
    sa.Index("ix_audit_subject", "subject", "id"),
    sa.Index("ix_audit_actor", "actor", "id"),
    sa.Index("ix_audit_action", "action", "id"),
)

events = sa.Table(
    "events",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("picture", Serial, sa.ForeignKey("pictures.serial"), nullable=False),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("at", Moment, nullable=False),
    sa.Index("ix_events_picture", "picture", "type", unique=True),
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("url", Words, nullable=False),
    sa.Column("secret", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("delivered_at", Moment),
    sa.Column("error", Words),
    sqlite_autoincrement=True,
)

# What an event still owes the world outside. A row without due_at has been given up.
errands = sa.Table(
    "errands",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("event", Serial, sa.ForeignKey("events.serial"), nullable=False),
    sa.Column("webhook", Serial, sa.ForeignKey("webhooks.id", ondelete="CASCADE")),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("due_at", Moment),
    sa.Index("ix_errands_due", "webhook", "due_at"),
    sqlite_autoincrement=True,
)

# Running sums by day, so that plots never scan the pictures.
tallies = sa.Table(
    "tallies",
    metadata,
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("amount", sa.BigInteger, nullable=False),
)
