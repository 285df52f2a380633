"""How cases were decided, by reviewer, device, agent, dealer and design."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import sqlalchemy as sa

from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.tallies import ratio
from wirephoto_service.records.reviews.tables import RATE_COUNTS, rates

Kind = Literal["reviewer", "device", "agent", "dealer", "design"]


@dataclass(frozen=True)
class Rate:
    """A decision on a case counts once. A ratio is None where there is nothing to divide."""

    name: str | None
    decisions: int
    approved: int
    rejected: int
    retake: int
    overridden: int
    overturned: int
    stopped: int
    """The decisions on a case in which a rule stopped at something that the agent sent."""
    approval_rate: float | None
    retake_rate: float | None
    override_rate: float | None
    sms_per_approved_case: float | None
    """Every SMS that the centre knows to have been paid for: lost ones, retakes, close-ups and replies."""


class Rates:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self, connection: sa.Connection, day: date, names: Mapping[Kind, str | None], **counts: int
    ) -> None:
        counts = dict.fromkeys(RATE_COUNTS, 0) | counts
        rows = [{"kind": kind, "day": day, "name": names[kind] or "", **counts} for kind in sorted(names)]
        insert = self._database.insert(rates).values(rows)
        summed = {name: rates.c[name] + insert.excluded[name] for name in RATE_COUNTS}
        connection.execute(insert.on_conflict_do_update(index_elements=["kind", "day", "name"], set_=summed))

    def latest(self, kind: Kind, days: int, *, limit: int, skip: int = 0) -> list[Rate]:
        """The busiest first."""
        first = self._database.now().date() - timedelta(days - 1)
        query = (
            sa.select(rates.c.name, *(sa.func.sum(rates.c[name]) for name in RATE_COUNTS))
            .where(rates.c.kind == kind, rates.c.day >= first)
            .group_by(rates.c.name)
            .order_by(sa.func.sum(rates.c.approved + rates.c.rejected + rates.c.retake).desc(), rates.c.name)
        )
        with self._database.reading() as connection:
            return [_rate(*row) for row in connection.execute(query.limit(limit).offset(skip))]


def _rate(
    name: str,
    approved: int,
    rejected: int,
    retake: int,
    overridden: int,
    overturned: int,
    sms: int,
    stopped: int,
) -> Rate:
    decisions = approved + rejected + retake
    return Rate(
        name or None,
        *(decisions, approved, rejected, retake, overridden, overturned, stopped),
        approval_rate=ratio(approved, decisions),
        retake_rate=ratio(retake, decisions),
        override_rate=ratio(overridden, approved),
        sms_per_approved_case=ratio(sms, approved),
    )
