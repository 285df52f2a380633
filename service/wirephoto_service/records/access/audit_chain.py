"""The hashes that chain the audit trail, so that a changed, removed or inserted entry shows."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from wirephoto_service.records.access.tables import audit

_BATCH = 5000
_MOST_BREAKS = 100


@dataclass
class Verdict:
    entries: int = 0
    head: str = ""
    """The last entry's hash, which stands for the whole trail."""
    unchained: int = 0
    """The last entries, if they were written by a release that had no chain."""
    breaks: list[str] = field(default_factory=list)


def next_hash(previous: str, at: datetime, actor: str, action: str, subject: str, detail: str) -> str:
    """docs/audit.md specifies this, and stored trails rest on it: it never changes."""
    moment = at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    written = json.dumps([previous, moment, actor, action, subject, detail], separators=(",", ":"))
    return hashlib.sha256(written.encode()).hexdigest()


def head(connection: sa.Connection) -> str:
    """What the next entry is chained to. Entries from before the chain are hashed as if they were in it."""
    newest = sa.select(audit.c.id, audit.c.hash).order_by(audit.c.id.desc()).limit(1)
    # Asked without a condition first: where few entries have a hash, PostgreSQL would read them all.
    if (entry := connection.execute(newest).first()) and entry.hash:
        return str(entry.hash)
    last, running = connection.execute(newest.where(audit.c.hash.is_not(None))).first() or (0, "")
    for row in _entries(connection, after=last):
        running = _hash_after(running, row)
    return str(running)


def verify(connection: sa.Connection, earlier_head: str | None = None) -> Verdict:
    """Whoever can write to the database can also hash a whole trail anew. Only `earlier_head` shows that."""
    verdict, is_chained, has_earlier_head = Verdict(), False, earlier_head is None
    for row in _entries(connection):
        verdict.entries += 1
        expected = _hash_after(verdict.head, row)
        if len(verdict.breaks) < _MOST_BREAKS:
            if row.hash is None and is_chained:
                verdict.breaks.append(f"entry {row.id} has no hash: this release did not write it")
            elif row.hash not in (None, expected) and verdict.unchained:
                verdict.breaks.append(
                    f"entry {row.id}, or one of the {verdict.unchained} before it, was changed or removed"
                )
            elif row.hash not in (None, expected):
                verdict.breaks.append(f"entry {row.id} was changed, or entries just before it were removed")
        # Going on from the stored hash finds each break by itself.
        verdict.head = row.hash or expected
        verdict.unchained = 0 if row.hash else verdict.unchained + 1
        is_chained |= row.hash is not None
        has_earlier_head |= expected == earlier_head
    if not has_earlier_head:
        verdict.breaks.append("the earlier head is not in this trail: it was cut short or written anew")
    return verdict


def _hash_after(previous: str, row: sa.Row[*tuple[Any, ...]]) -> str:
    return next_hash(previous, row.at, row.actor, row.action, row.subject, row.detail)


def _entries(connection: sa.Connection, after: int | None = None) -> Iterator[sa.Row[*tuple[Any, ...]]]:
    query = sa.select(audit).order_by(audit.c.id).limit(_BATCH)
    while rows := connection.execute(query if after is None else query.where(audit.c.id > after)).all():
        yield from rows
        after = rows[-1].id
