"""A case's entries in the audit trail, each with the hash before it, so that it can be checked alone."""

from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa

from wirephoto_service.records.access import audit_chain
from wirephoto_service.records.access.audit import AuditEntry
from wirephoto_service.records.access.tables import audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.tables import pictures, slots


@dataclass(frozen=True)
class Link(AuditEntry):
    previous_hash: str | None
    intact: bool | None
    """Whether its hash follows from the previous one. None if either is from before the chain."""


@dataclass(frozen=True)
class Excerpt:
    entries: list[Link]
    head: str
    """Of the whole trail, which a later `audit verify --head` must still find."""


def excerpt(database: Database, picture_ids: Collection[str]) -> Excerpt:
    before = audit.alias()
    earlier = sa.select(sa.func.coalesce(before.c.hash, "none")).where(before.c.id < audit.c.id)
    previous = earlier.order_by(before.c.id.desc()).limit(1).scalar_subquery()
    with database.reading() as connection:
        subjects = [*picture_ids, *_former_ids(connection, picture_ids)]
        query = sa.select(audit, previous).where(audit.c.subject.in_(subjects)).order_by(audit.c.id)
        entries = [_link(AuditEntry(*row[:-1]), row[-1] or "") for row in connection.execute(query)]
        return Excerpt(entries, audit_chain.head(connection))


def _former_ids(connection: sa.Connection, picture_ids: Collection[str]) -> list[str]:
    """A picture that was shown before it was whole went by its slot's name, which others may share."""
    own = sa.select(slots.c.slot).select_from(slots.join(pictures)).where(pictures.c.id.in_(picture_ids))
    query = sa.select(audit).where(
        audit.c.subject.in_(connection.scalars(own).all()), audit.c.action == "picture.upgraded"
    )
    return [row.subject for row in connection.execute(query) if row.detail in picture_ids]


def _link(entry: AuditEntry, previous: str) -> Link:
    if entry.hash is None or previous == "none":
        return Link(**vars(entry), previous_hash=None, intact=None)
    expected = audit_chain.next_hash(
        previous, entry.at, entry.actor, entry.action, entry.subject, entry.detail
    )
    return Link(**vars(entry), previous_hash=previous, intact=entry.hash == expected)
