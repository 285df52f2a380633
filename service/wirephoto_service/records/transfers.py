"""The sender's transfers: what is needed to make more SMS, and what the centre has replied."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wirephoto_service.records.db.columns import Moment, Serial, Words, metadata
from wirephoto_service.records.db.database import Database

transfers = sa.Table(
    "transfers",
    metadata,
    sa.Column("position", Serial, primary_key=True),
    sa.Column("id", Words, nullable=False, unique=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("idempotency_key", Words),
    sa.Column("request_hash", sa.Text, nullable=False),
    sa.Column("image_hash", sa.Text, nullable=False, index=True),
    sa.Column("mode", sa.Text, nullable=False),
    sa.Column("reference", Words, nullable=False),
    sa.Column("advice", sa.JSON, nullable=False),
    sa.Column("header", sa.LargeBinary, nullable=False),
    sa.Column("digest", sa.LargeBinary, nullable=False),
    sa.Column("shards", sa.LargeBinary),
    sa.Column("keyword", sa.Text, nullable=False),
    sa.Column("gateway", sa.Text),
    sa.Column("planned", sa.Integer, nullable=False),
    sa.Column("made", sa.Integer, nullable=False),
    sa.Column("made_before", sa.Integer, nullable=False),
    sa.Column("queued", sa.Integer, nullable=False),
    sa.Column("answered", sa.Integer, nullable=False),
    sa.Column("probes", sa.Integer, nullable=False),
    sa.Column("sent", sa.Integer, nullable=False),
    sa.Column("delivered", sa.Integer, nullable=False),
    sa.Column("replies", sa.Integer, nullable=False),
    sa.Column("created_at", Moment, nullable=False, index=True),
    sa.Column("active_at", Moment, nullable=False),
    sa.Column("due_at", Moment, index=True),
    sa.Column("acknowledged_at", Moment),
    sa.Column("decision", sa.JSON(none_as_null=True)),
    sa.Index("ix_transfers_idempotency", "owner", "idempotency_key", unique=True),
    sa.Index("ix_transfers_owner", "owner", "position"),
)


@dataclass(frozen=True, kw_only=True)
class Outgoing:
    """A row of `transfers`."""

    id: str
    owner: str
    idempotency_key: str | None = None
    request_hash: str
    image_hash: str
    mode: str
    reference: str
    advice: list[dict[str, Any]]
    header: bytes
    digest: bytes
    shards: bytes | None = field(repr=False)
    """The picture, kept only while more SMS may be asked for."""
    keyword: str
    gateway: str | None
    """None if the calling app sends the SMS itself."""
    planned: int
    made: int
    made_before: int = 0
    """How many had been made before the last request was answered."""
    queued: int = 0
    """How many have been handed to the outbox."""
    answered: int = 0
    probes: int = 0
    sent: int = 0
    """With `delivered`, a copy of the outbox's count, which expires."""
    delivered: int = 0
    replies: int = 0
    created_at: datetime
    active_at: datetime
    due_at: datetime | None
    acknowledged_at: datetime | None = None
    decision: dict[str, Any] | None = None
    position: int | None = None


# A preview is kept in case its SMS are sent after all. A reply shows that they were.
_PREVIEW = sa.and_(transfers.c.gateway.is_(None), transfers.c.replies == 0)


class Transfers:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.now = database.now

    def add(self, transfer: Outgoing) -> bool:
        """False if its id, or its owner's idempotency key, is taken."""
        insert = self._database.insert(transfers).values(_values(transfer)).on_conflict_do_nothing()
        with self._database.writing() as connection:
            return connection.scalar(insert.returning(transfers.c.id)) is not None

    def get(self, transfer: str) -> Outgoing | None:
        return next(iter(self._found(sa.select(transfers).where(transfers.c.id == transfer))), None)

    def requested_with(self, owner: str, idempotency_key: str) -> Outgoing | None:
        same = (transfers.c.owner == owner, transfers.c.idempotency_key == idempotency_key)
        return next(iter(self._found(sa.select(transfers).where(*same))), None)

    def page(self, owner: str | None, *, limit: int, before: int | None) -> list[Outgoing]:
        """Newest first. Everybody's if `owner` is None."""
        query = sa.select(transfers).where(~_PREVIEW).order_by(transfers.c.position.desc()).limit(limit)
        if owner is not None:
            query = query.where(transfers.c.owner == owner)
        if before is not None:
            query = query.where(transfers.c.position < before)
        return self._found(query)

    def unfinished(self) -> int:
        """How many are being sent through a gateway, or may yet need more SMS."""
        query = sa.select(sa.func.count()).where(
            transfers.c.due_at.is_not(None), transfers.c.gateway.is_not(None), transfers.c.shards.is_not(None)
        )
        with self._database.reading() as connection:
            return connection.scalar(query) or 0

    def due(self, limit: int) -> list[Outgoing]:
        query = sa.select(transfers).where(transfers.c.due_at <= self.now())
        return self._found(query.order_by(transfers.c.due_at).limit(limit))

    def change(self, transfer: str, change: Callable[[Outgoing], Outgoing | None]) -> Outgoing | None:
        """Replace a row by what `change` makes of it, or delete it, with no other change in between."""
        this = transfers.c.id == transfer
        with self._database.writing() as connection:
            row = connection.execute(sa.select(transfers).where(this).with_for_update()).first()
            changed = change(Outgoing(**row._asdict())) if row else None
            if changed is None:
                connection.execute(transfers.delete().where(this))
            else:
                connection.execute(transfers.update().where(this).values(_values(changed)))
        return changed

    def erase(self, transfer: str) -> bool:
        """Delete a transfer, and the previews made of the same file."""
        this = transfers.c.id == transfer
        with self._database.writing() as connection:
            image = connection.scalar(transfers.delete().where(this).returning(transfers.c.image_hash))
            if image is None:
                return False
            connection.execute(transfers.delete().where(transfers.c.image_hash == image, _PREVIEW))
        self._database.scrub()
        return True

    def erase_older(self, moment: datetime) -> None:
        old = transfers.delete().where(transfers.c.created_at < moment, transfers.c.shards.is_(None))
        with self._database.writing() as connection:
            erased = connection.execute(old).rowcount
        if erased:
            self._database.scrub()

    def _found(self, query: sa.Select[*tuple[Any, ...]]) -> list[Outgoing]:
        with self._database.reading() as connection:
            return [Outgoing(**row._asdict()) for row in connection.execute(query)]


def _values(transfer: Outgoing) -> dict[str, Any]:
    return {name: value for name, value in vars(transfer).items() if name != "position"}
