"""The devices whose originals do not come, or contradict their SMS."""

from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from wirephoto.case.form import MOST_ORIGINALS_DAYS
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.originals import originals


@dataclass(frozen=True)
class Shortfall:
    """A device's transfers, by what became of their originals."""

    device: str
    arrived: int
    awaited: int
    never_came: int
    """Their time is up."""
    no_digest: int
    """The form asked, and the sender announced none: it is old, has an old form or cannot go online."""
    mismatched: int
    """Other files were uploaded than the SMS named."""
    contradicted: int


def shortfalls(database: Database, days: int, *, limit: int, skip: int = 0) -> list[Shortfall]:
    """The worst first. A transfer counts for `days` after it came, or after its time was up."""
    now, row = database.now(), originals.c
    since, overdue = now - timedelta(days), (row.state == "awaited") & (row.due_at <= now)

    def count(condition: sa.ColumnElement[bool]) -> sa.ColumnElement[int]:
        return sa.func.count().filter(condition)

    never, unnamed = count(overdue), count(row.state == "no_digest")
    mismatched, contradicted = count(row.mismatches > 0), count(row.state == "contradict")
    query = (
        sa.select(
            row.device,
            count(row.state.in_(("checking", "agree", "contradict"))),
            count(row.state == "awaited") - never,
            *(never, unnamed, mismatched, contradicted),
        )
        .where(row.received_at >= since - timedelta(MOST_ORIGINALS_DAYS))
        .where((row.received_at >= since) | (overdue & (row.due_at >= since)))
        .group_by(row.device)
        .having(never + unnamed + mismatched + contradicted > 0)
        .order_by((contradicted + mismatched).desc(), never.desc(), unnamed.desc(), row.device)
    )
    with database.reading() as connection:
        return [Shortfall(*found) for found in connection.execute(query.limit(limit).offset(skip))]
