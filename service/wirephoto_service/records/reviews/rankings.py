"""The agents and dealers whose cases are most often stopped, overridden or rejected."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import sqlalchemy as sa

from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.keeper import Row
from wirephoto_service.records.reviews.tables import rates

Ranked = Literal["agent", "dealer"]
Measure = Literal["stopped", "overridden", "rejected"]


@dataclass(frozen=True)
class Ranking:
    name: str | None
    """An agent's id, or its device's name if it has none. None for no dealer, or for unsealed SMS."""
    decisions: int
    stopped: int
    overridden: int
    rejected: int
    by_day: dict[date, int]
    """The measure that it is ranked by, on each day that has any."""


class Rankings:
    def __init__(self, database: Database) -> None:
        self._database = database

    def latest(
        self, kind: Ranked, measure: Measure, days: int, *, limit: int, skip: int = 0
    ) -> tuple[list[Ranking], bool]:
        """The worst first, and whether more follow. Those with none of the measure are left out."""
        period = rates.c.kind == kind, rates.c.day >= self._database.now().date() - timedelta(days - 1)
        worst = sa.select(rates.c.name).where(*period, rates.c[measure] > 0).group_by(rates.c.name)
        worst = worst.order_by(sa.func.sum(rates.c[measure]).desc(), rates.c.name)
        rows: dict[str, list[Row]] = defaultdict(list)
        with self._database.reading() as connection:
            names = connection.scalars(worst.limit(limit + 1).offset(skip)).all()
            of_names = sa.select(rates).where(*period, rates.c.name.in_(names[:limit]))
            for row in connection.execute(of_names):
                rows[row.name].append(row)
        return [_ranking(name, rows[name], measure) for name in names[:limit]], len(names) > limit


def _ranking(name: str, days: list[Row], measure: Measure) -> Ranking:
    return Ranking(
        name or None,
        decisions=sum(day.approved + day.rejected + day.retake for day in days),
        stopped=sum(day.stopped for day in days),
        overridden=sum(day.overridden for day in days),
        rejected=sum(day.rejected for day in days),
        by_day=dict(sorted((day.day, count) for day in days if (count := getattr(day, measure)))),
    )
