"""Finding records: one case or picture, or a page of those that a filter lets through."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

import sqlalchemy as sa

from wirephoto.results import Mode
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.db.few import among_few
from wirephoto_service.records.errors import InvalidError, no_such_picture
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.pictures.identity import serial_of
from wirephoto_service.records.pictures.tables import cases, pictures
from wirephoto_service.records.reviews.cases import MOST_PICTURES, Row, case_named, current_of, front_of
from wirephoto_service.records.reviews.claims import NOT_HELD
from wirephoto_service.records.reviews.outside.tables import UNWEIGHED_STOPS, WAITING_CASES
from wirephoto_service.records.reviews.rows import CASES, DETAILS, SUMMARIES, case_of, detail_of, summary_of
from wirephoto_service.records.reviews.tables import held_decisions
from wirephoto_service.records.reviews.views import (
    CaseRecord,
    CaseSummary,
    PictureDetail,
    PictureSummary,
    Status,
)

Order = Literal["deadline", "newest"]
Outside = Literal["waiting", "late"]

MOST_COUNTED = 10_000
_MOST_REPEATS = 5
_PICTURES_A_CASE = 4
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)


@dataclass(frozen=True, kw_only=True)
class Filter:
    q: str = ""
    status: Status | None = None
    mode: Mode | None = None
    device: str | None = None
    number: str | None = None
    since: datetime | None = None
    until: datetime | None = None
    overdue: bool = False
    disputed: bool = False
    outside: Outside | None = None


class Cases:
    """`review_time` is how long after its arrival a case is due."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, name: str, review_time: timedelta) -> CaseRecord:
        """By the id of any of its pictures, or by their `case`."""
        with self._database.reading() as connection:
            while True:
                serial = case_named(connection, name)
                # The pictures first: a decision that falls between the two then shows in the case's version.
                query = DETAILS.where(pictures.c.in_case == serial).order_by(pictures.c.serial)
                members = connection.execute(query).all()
                # Without either, it has just been merged into another.
                if members and (row := connection.execute(CASES.where(cases.c.serial == serial)).first()):
                    break
        now, current = self._database.now(), current_of(members)
        details = {member.serial: detail_of(member, review_time, now) for member in members}
        return CaseRecord(
            summary=case_of(row, members, review_time, now),
            pictures=list(details.values()),
            current=[details[member.serial] for member in current],
            front=details[front_of(current).serial] if current else None,
            told_at=row.told_at,
        )

    def page(
        self, wanted: Filter, review_time: timedelta, *, order: Order, limit: int, after: str | None = None
    ) -> tuple[list[CaseSummary], str | None]:
        """A page, and what to pass as `after` for the next. Any page costs the same as the first."""
        with self._database.reading() as connection:
            query = _serials(connection, cases, wanted, self._database.now() - review_time)
            serials, following = _page(connection, cases, query, order, limit, after)
            rows = {row.serial: row for row in connection.execute(CASES.where(cases.c.serial.in_(serials)))}
            members: dict[int, list[Row]] = defaultdict(list)
            of_page = SUMMARIES.where(pictures.c.in_case.in_(rows)).order_by(pictures.c.serial)
            for row in connection.execute(of_page):
                members[row.in_case].append(row)
        now = self._database.now()
        return [
            case_of(rows[one], members[one], review_time, now) for one in serials if members[one]
        ], following

    def count(self, wanted: Filter, review_time: timedelta) -> int:
        """Stops at MOST_COUNTED."""
        with self._database.reading() as connection:
            return _count(connection, _serials(connection, cases, wanted, self._database.now() - review_time))

    def others_with(self, number: str, picture_id: str) -> list[str]:
        """The newest few other cases that have a document number, each by the picture that shows most."""
        newest = (
            terms.with_number(number).order_by(sa.desc("picture")).limit(_MOST_REPEATS * _PICTURES_A_CASE)
        )
        query = sa.select(pictures).where(pictures.c.serial.in_(newest)).order_by(pictures.c.serial.desc())
        with self._database.reading() as connection:
            found: dict[int, list[Row]] = defaultdict(list)
            for row in connection.execute(query):
                found[row.in_case].append(row)
            if found:
                found.pop(case_named(connection, picture_id), None)
        return [front_of(rows).id for rows in found.values()][:_MOST_REPEATS]

    def approved_among(self, found: sa.Select[int], *, but: str, most: int) -> list[str]:
        """The ids of the cases that some pictures are in, if approved or held for approval."""
        query = sa.select(cases.c.id, held_decisions.c.verdict).select_from(
            pictures.join(cases, cases.c.serial == pictures.c.in_case).outerjoin(
                held_decisions, held_decisions.c.picture == pictures.c.serial
            )
        )
        # A case that a late part has made pending again still has its SIM. A replaced picture says nothing.
        approved = (pictures.c.status.concat("") == "approved") | held_decisions.c.picture.is_not(None)
        query = query.where(among_few(pictures.c.serial, found), cases.c.id != but, approved)
        with self._database.reading() as connection:
            rows = connection.execute(query.limit(most * MOST_PICTURES)).all()
        ids = (row.id for row in rows if not row.verdict or row.verdict["outcome"] == "approved")
        return list(dict.fromkeys(ids))[:most]

    def earlier_that_day(self, name: str, *, most: int) -> int:
        """How many cases its device had sent before this one on the same day of UTC, up to `most`."""
        with self._database.reading() as connection:
            case = connection.execute(
                sa.select(cases).where(cases.c.serial == case_named(connection, name))
            ).one()
            midnight = case.received_at.replace(hour=0, minute=0, second=0, microsecond=0)
            that_day = cases.c.received_at.between(midnight, case.received_at)
            query = sa.select(cases.c.serial).where(cases.c.device == case.device, that_day)
            return len(connection.scalars(query.where(cases.c.serial < case.serial).limit(most)).all())


class Pictures:
    """The same for single pictures."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def known(self, ids: list[str]) -> set[str]:
        with self._database.reading() as connection:
            return set(connection.scalars(sa.select(pictures.c.id).where(pictures.c.id.in_(ids))))

    def get(self, picture_id: str, review_time: timedelta) -> PictureDetail:
        """By its id, or by the one that it had while it was incomplete."""
        with self._database.reading() as connection:
            row = connection.execute(DETAILS.where(pictures.c.serial == serial_of(picture_id))).first()
        if row is None:
            raise no_such_picture()
        return detail_of(row, review_time, self._database.now())

    def page(
        self, wanted: Filter, review_time: timedelta, *, order: Order, limit: int, after: str | None = None
    ) -> tuple[list[PictureSummary], str | None]:
        now = self._database.now()
        with self._database.reading() as connection:
            query = _serials(connection, pictures, wanted, now - review_time)
            serials, following = _page(connection, pictures, query, order, limit, after)
            rows = {
                row.serial: row for row in connection.execute(SUMMARIES.where(pictures.c.serial.in_(serials)))
            }
        return [summary_of(rows[serial], review_time, now) for serial in serials], following

    def count(self, wanted: Filter, review_time: timedelta) -> int:
        with self._database.reading() as connection:
            return _count(
                connection, _serials(connection, pictures, wanted, self._database.now() - review_time)
            )


def _serials(connection: sa.Connection, table: sa.Table, wanted: Filter, late: datetime) -> sa.Select[int]:
    """Of `cases` or of `pictures`. What has been pending since before `late` is overdue."""
    query = sa.select(table.c.serial)
    starts = [] if wanted.number is None else [terms.with_number(wanted.number)]
    if wanted.q.strip():
        start, conditions = terms.matching(connection, wanted.q, by_case=table is cases)
        query = query.where(*conditions)
        if start is not None:
            starts.append(start)
    for start in starts:
        query = query.where(table.c.serial.in_(_cases_of(connection, start) if table is cases else start))
    for name in ("status", "mode", "device"):
        if value := getattr(wanted, name):
            # With few candidates, no index on these columns may tempt the planner into walking the queue.
            query = query.where((table.c[name].concat("") if starts else table.c[name]) == value)
    if wanted.since:
        query = query.where(table.c.received_at >= wanted.since)
    if wanted.until:
        query = query.where(table.c.received_at < wanted.until)
    if wanted.overdue:
        query = query.where(table.c.status == "pending", table.c.received_at < late)
    return query.where(*_of_case(table, wanted))


def _cases_of(connection: sa.Connection, few: sa.Select[int]) -> list[int]:
    """Fetched one by one. PostgreSQL expects many matches of a prefix, and would read both tables whole."""
    found = few.subquery()
    in_case = sa.select(pictures.c.in_case).where(pictures.c.serial == found.c.picture).scalar_subquery()
    return list(set(connection.scalars(sa.select(in_case).select_from(found).limit(MOST_COUNTED))))


def _of_case(table: sa.Table, wanted: Filter) -> list[sa.ColumnElement[bool]]:
    conditions = [cases.c.disputed == sa.true()] if wanted.disputed else []
    if wanted.outside:
        among, status = (
            (WAITING_CASES, "pending") if wanted.outside == "waiting" else (UNWEIGHED_STOPS, "approved")
        )
        conditions += [among_few(cases.c.serial, among), cases.c.status.concat("") == status]
    if table is cases:
        # A case whose decision is held has left the queue.
        return [*conditions, NOT_HELD] if wanted.status == "pending" or wanted.overdue else conditions
    if wanted.status in ("approved", "rejected", "retake"):
        # A picture keeps the outcome that it was given, but is listed under it only while its case has it.
        conditions.append(cases.c.status.concat("") == wanted.status)
    if not conditions:
        return []
    own = sa.select(cases.c.serial).where(cases.c.serial == pictures.c.in_case, *conditions)
    return [own.correlate(pictures).scalar_subquery().is_not(None)]


def _count(connection: sa.Connection, query: sa.Select[int]) -> int:
    some = query.limit(MOST_COUNTED).subquery()
    return connection.execute(sa.select(sa.func.count()).select_from(some)).scalar_one()


def _page(
    connection: sa.Connection,
    table: sa.Table,
    query: sa.Select[int],
    order: Order,
    limit: int,
    after: str | None,
) -> tuple[Sequence[int], str | None]:
    place = (table.c.received_at, table.c.serial)
    ordering = place if order == "deadline" else tuple(column.desc() for column in place)
    if after:
        here, last = sa.tuple_(*place), _place(after)
        query = query.where(here > last if order == "deadline" else here < last)
    rows = connection.execute(query.add_columns(place[0]).order_by(*ordering).limit(limit + 1)).all()
    serials = [row.serial for row in rows[:limit]]
    if len(rows) <= limit:
        return serials, None
    return serials, f"{(rows[limit - 1].received_at - _EPOCH) // _TICK}-{serials[-1]}"


def _place(after: str) -> tuple[datetime, int]:
    try:
        ticks, serial = map(int, after.split("-"))
        if serial < 1 << 63:
            return _EPOCH + ticks * _TICK, serial
    except (ValueError, OverflowError):
        pass
    raise InvalidError("bad_cursor", "`after` must be the `next` of an earlier page")
