"""The agents and dealers whose cases are most often stopped, overridden or rejected."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Literal

import sqlalchemy as sa

from wirephoto_service.records.db.database import Database
from wirephoto_service.records.reviews.rates import UNINDEXED_NAME, period_of, rates_of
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
        period, count = period_of(kind, days, self._database.now().date()), rates.c[measure]
        worst = sa.select(UNINDEXED_NAME).where(period, count > 0).group_by(UNINDEXED_NAME)
        worst = worst.order_by(sa.func.sum(count).desc(), UNINDEXED_NAME)
        by_day: dict[str, dict[date, int]] = defaultdict(dict)
        with self._database.reading() as connection:
            names = connection.scalars(worst.limit(limit + 1).offset(skip)).all()
            sums = rates_of(connection, period, names[:limit])
            daily = sa.select(rates.c.name, rates.c.day, count).order_by(rates.c.name, rates.c.day)
            for name, day, amount in connection.execute(
                daily.where(period, count > 0, rates.c.name.in_(names[:limit]))
            ):
                by_day[name][day] = amount
        ranked = [
            Ranking(
                one.name, one.decisions, one.stopped, one.overridden, one.rejected, by_day[one.name or ""]
            )
            for one in sums
        ]
        return ranked, len(names) > limit
