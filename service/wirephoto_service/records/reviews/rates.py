"""How cases were decided, by reviewer, device, agent, dealer and design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import sqlalchemy as sa

from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.tallies import ratio
from wirephoto_service.records.reviews.tables import RATE_COUNTS, rates

Kind = Literal["reviewer", "device", "agent", "dealer", "design"]

UNINDEXED_NAME = rates.c.name.concat(sa.literal_column("''"))
"""Grouping by it keeps the planner off the index by name."""

_SHORT_PERIOD_DAYS = 100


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
        period = period_of(kind, days, self._database.now().date())
        # The index saves sorting a long period's rows, but all of time must be read from it.
        name = rates.c.name if days > _SHORT_PERIOD_DAYS else UNINDEXED_NAME
        decided = sa.func.sum(rates.c.approved + rates.c.rejected + rates.c.retake)
        busiest = sa.select(name).where(period).group_by(name).order_by(decided.desc(), name)
        with self._database.reading() as connection:
            return rates_of(connection, period, connection.scalars(busiest.limit(limit).offset(skip)).all())


def period_of(kind: Kind, days: int, today: date) -> sa.ColumnElement[bool]:
    return (rates.c.kind == kind) & (rates.c.day >= today - timedelta(days - 1))


def rates_of(connection: sa.Connection, period: sa.ColumnElement[bool], names: Sequence[str]) -> list[Rate]:
    """In the order of `names`."""
    query = sa.select(rates.c.name, *(sa.func.sum(rates.c[count]) for count in RATE_COUNTS))
    query = query.where(period, rates.c.name.in_(names)).group_by(rates.c.name)
    found = {row.name: _rate(*row) for row in connection.execute(query)}
    return [found[name] for name in names]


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
