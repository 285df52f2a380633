"""Daily sums behind the desk's plots."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

import sqlalchemy as sa

from wirephoto_service.records.db.columns import metadata
from wirephoto_service.records.db.database import Database

# Running sums by day, so that plots never scan the pictures.
tallies = sa.Table(
    "tallies",
    metadata,
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("amount", sa.BigInteger, nullable=False),
)


@dataclass(frozen=True)
class Day:
    """One day in UTC. A ratio is None on a day with nothing to divide."""

    day: date
    pictures: int
    cases: int
    approved: int
    """This and the next two count the cases whose latest decision was made on this day."""
    rejected: int
    retake: int
    sms_per_card: float | None
    sms_per_case: float | None
    """Every SMS that the centre knows to have been paid for, in both directions."""
    loss: float | None
    seconds_to_decision: float | None
    automatic: int
    """The cases that were approved without a person."""
    sampled: int
    """Those that could have been, and that a person decided."""
    disagreed: int
    """Those of the sample that the person did not approve as they were read."""


class Tallies:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, connection: sa.Connection, day: date, **amounts: int) -> None:
        """Call it once the cases are locked: every writer wants the same rows."""
        self._database.take_turn(connection, "tallies")
        rows = [{"day": day, "name": name, "amount": amounts[name]} for name in sorted(amounts)]
        insert = self._database.insert(tallies).values(rows)
        summed = {"amount": tallies.c.amount + insert.excluded.amount}
        connection.execute(insert.on_conflict_do_update(index_elements=["day", "name"], set_=summed))

    def latest(self, days: int) -> list[Day]:
        first = self._database.now().date() - timedelta(days - 1)
        sums: dict[date, Counter[str]] = defaultdict(Counter)
        with self._database.reading() as connection:
            for row in connection.execute(sa.select(tallies).where(tallies.c.day >= first)):
                sums[row.day][row.name] = row.amount
        return [_day(day, sums[day]) for day in (first + timedelta(offset) for offset in range(days))]


def _day(day: date, sums: Counter[str]) -> Day:
    return Day(
        day,
        sums["pictures"],
        sums["cases"],
        sums["approved"],
        sums["rejected"],
        sums["retake"],
        sms_per_case=ratio(sums["case_sms"], sums["cases"]),
        sms_per_card=ratio(sums["card_sms"], sums["cards"]),
        loss=ratio(sums["sms_lost"], sums["sms_lost"] + sums["sms_received"]),
        seconds_to_decision=ratio(sums["decision_seconds"], sums["timed"]),
        automatic=sums["automatic"],
        sampled=sums["sampled"],
        disagreed=sums["disagreed"],
    )


def ratio(part: int, whole: int) -> float | None:
    return round(part / whole, 4) if whole else None
