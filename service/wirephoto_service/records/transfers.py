"""The sender's transfers: what is needed to make more SMS, and what the centre has replied."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

import sqlalchemy as sa

from wirephoto.wire.frames import MARKED, slot_of
from wirephoto.wire.progress import Progress
from wirephoto_service.records.db.columns import (
    EncryptedBytes,
    EncryptedJSON,
    EncryptedText,
    Moment,
    Serial,
    Words,
    metadata,
)
from wirephoto_service.records.db.database import Database

transfers = sa.Table(
    "transfers",
    metadata,
    sa.Column("position", Serial, primary_key=True),
    sa.Column("id", Words, nullable=False, unique=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("idempotency_key", EncryptedText(matchable=True)),
    sa.Column("request_hash", EncryptedText, nullable=False),
    sa.Column("image_hash", EncryptedText(matchable=True), nullable=False, index=True),
    sa.Column("mode", sa.Text, nullable=False),
    sa.Column("reference", EncryptedText, nullable=False),
    sa.Column("advice", EncryptedJSON, nullable=False),
    sa.Column("header", sa.LargeBinary, nullable=False),
    sa.Column("digest", sa.LargeBinary, nullable=False),
    sa.Column("shards", EncryptedBytes),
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
    sa.Column("wire", sa.Integer, nullable=False, server_default="1"),
    sa.Column("acknowledged", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("close_ups", sa.JSON, nullable=False, server_default="[]"),
    sa.Column("part", sa.Text),
    sa.Column("case_of", sa.Text, index=True),
    sa.Column("design", Words),
    sa.Column("close_up_of", sa.Text, index=True),
    sa.Column("decision", EncryptedJSON),
    sa.Column("wait", sa.Integer, nullable=False, server_default="0"),
    sa.Column("asks", sa.Integer, nullable=False, server_default="0"),
    sa.Column("stale", sa.JSON, nullable=False, server_default="[]"),
    sa.Column("retake", sa.Integer, nullable=False, server_default="0"),
    sa.Column("parts", sa.JSON, nullable=False, server_default="[]"),
    sa.Column("details", EncryptedJSON, nullable=False, server_default="{}"),
    sa.Column("searchable", EncryptedText, nullable=False, server_default=""),
    sa.Index("ix_transfers_idempotency", "owner", "idempotency_key", unique=True),
    sa.Index("ix_transfers_owner", "owner", "position"),
)


@dataclass(frozen=True, kw_only=True)
class Outgoing(Progress):
    """A row of `transfers`: the transfer's progress, and what the service adds to it."""

    owner: str
    idempotency_key: str | None = None
    request_hash: str = ""
    image_hash: str = ""
    mode: str
    reference: str = ""
    advice: list[dict[str, Any]] = field(default_factory=list)
    part: str | None = None
    case_of: str | None = None
    """The first transfer of its case, if that is another."""
    retake: int = 0
    parts: list[str] = field(default_factory=list)
    """Those that it carries, if it is a case."""
    details: dict[str, str] = field(default_factory=dict)
    searchable: str = ""
    """The reference and the details, with their case folded."""
    design: str | None = None
    close_up_of: str | None = None
    """The card, if this is the answer to a request for a close-up."""
    gateway: str | None
    """None if the calling app sends the SMS itself."""
    queued: int = 0
    """How many have been handed to the outbox."""
    sent: int = 0
    """With `delivered`, a copy of the outbox's count, which expires."""
    delivered: int = 0
    created_at: datetime
    active_at: datetime
    due_at: datetime | None
    position: int | None = None


# A preview is kept in case its SMS are sent after all. A reply shows that they were.
_PREVIEW = sa.and_(transfers.c.gateway.is_(None), transfers.c.replies == 0)
_CASE = sa.func.coalesce(transfers.c.case_of, transfers.c.id)
_CLOCKS_DIFFER = timedelta(seconds=5)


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

    def named_by(self, name: str) -> list[Outgoing]:
        """The transfer with this id, or else those in the slot of this name, newest first."""
        last = name[: -2 * MARKED] + "ff" * MARKED if name == slot_of(name) else name
        query = sa.select(transfers).where(transfers.c.id.between(name, last))
        return self._found(query.order_by(transfers.c.position.desc()))

    def others_in_case(self, transfer: Outgoing) -> list[Outgoing]:
        first = transfer.case_of or transfer.id
        in_case = sa.or_(transfers.c.id == first, transfers.c.case_of == first)
        return self._found(sa.select(transfers).where(in_case, transfers.c.id != transfer.id))

    def previews_of(self, transfer: Outgoing) -> list[str]:
        """What its owner looked at before having it sent. None of an app's own, which it may have sent."""
        if transfer.gateway is None:
            return []
        same = transfers.c.owner == transfer.owner, transfers.c.image_hash == transfer.image_hash
        query = sa.select(transfers.c.id).where(*same, _PREVIEW, transfers.c.close_up_of.is_(None))
        with self._database.reading() as connection:
            return list(connection.scalars(query))

    def requested_with(self, owner: str, idempotency_key: str) -> Outgoing | None:
        same = (transfers.c.owner == owner, transfers.c.idempotency_key == idempotency_key)
        return next(iter(self._found(sa.select(transfers).where(*same))), None)

    def page(self, owner: str | None, *, limit: int, before: int | None, search: str = "") -> list[Outgoing]:
        """Newest first. Everybody's if `owner` is None."""
        query = sa.select(transfers).where(~_PREVIEW, transfers.c.close_up_of.is_(None))
        query = query.order_by(transfers.c.position.desc()).limit(limit)
        if owner is not None:
            query = query.where(transfers.c.owner == owner)
        if before is not None:
            query = query.where(transfers.c.position < before)
        if words := search.casefold().split():
            # A retake carries no details, so it is found by its case.
            cases = self._cases_with(words, owner)
            listed = query.with_only_columns(transfers.c.position, _CASE).limit(None)
            with self._database.reading() as connection, connection.execute(listed) as rows:
                found = list(islice((position for position, case in rows if case in cases), limit))
            query = query.where(transfers.c.position.in_(found))
        return self._found(query)

    def _cases_with(self, words: list[str], owner: str | None) -> set[str]:
        """Those that have each word in some transfer. In an encrypted database, this reads every one."""
        query = sa.select(_CASE, transfers.c.searchable)
        if owner is not None:
            query = query.where(transfers.c.owner == owner)
        if not self._database.data_key:
            plain = sa.type_coerce(transfers.c.searchable, Words)
            query = query.where(sa.or_(*(plain.contains(word, autoescape=True) for word in words)))
        with self._database.reading() as connection:
            rows = connection.execute(query).all()
        return set.intersection(*({case for case, text in rows if word in text} for word in words))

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

    def erase(self, transfer: Outgoing) -> list[str]:
        """Delete a transfer with its previews and close-ups, and give the ids of them all."""
        named = transfers.c.id.in_([transfer.id, *self.previews_of(transfer)])
        delete = transfers.delete().where(sa.or_(named, transfers.c.close_up_of == transfer.id))
        with self._database.writing() as connection:
            erased = list(connection.scalars(delete.returning(transfers.c.id)))
        # Apps drop previews all day, and compacting holds up the desk.
        self._database.scrub(compact=transfer.gateway is not None or transfer.replies > 0)
        return erased

    def follow_clock(self) -> None:
        """Bring back the transfers that were last active in what is now the future."""
        now = self.now()
        ahead = transfers.c.due_at > now, transfers.c.active_at > now + _CLOCKS_DIFFER
        with self._database.reading() as connection:
            if connection.execute(sa.select(transfers.c.id).where(*ahead).limit(1)).first() is None:
                return
        with self._database.writing() as connection:
            connection.execute(transfers.update().where(*ahead).values(active_at=now, due_at=now))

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
