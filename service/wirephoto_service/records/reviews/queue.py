"""Finding pictures' records: one, or a page of those that a filter lets through."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

import sqlalchemy as sa

from wirephoto.results import Mode
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import InvalidError, no_such_picture
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.pictures.tables import pictures
from wirephoto_service.records.reviews.cases import Row, in_case_of
from wirephoto_service.records.reviews.claims import NOT_HELD
from wirephoto_service.records.reviews.rows import DETAILS, SUMMARIES, case_of, detail_of, summary_of
from wirephoto_service.records.reviews.views import (
    CaseSummary,
    PictureDetail,
    PictureSummary,
    Status,
)

Order = Literal["deadline", "newest"]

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


class Pictures:
    """`review_time` is how long after its arrival a picture is due."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def known(self, ids: list[str]) -> set[str]:
        with self._database.reading() as connection:
            return set(connection.scalars(sa.select(pictures.c.id).where(pictures.c.id.in_(ids))))

    def get(self, picture_id: str, review_time: timedelta) -> PictureDetail:
        with self._database.reading() as connection:
            row = connection.execute(DETAILS.where(pictures.c.id == picture_id)).first()
        if row is None:
            raise no_such_picture()
        return detail_of(row, review_time, self._database.now())

    def case(self, picture_id: str, review_time: timedelta) -> list[PictureDetail]:
        """All the pictures that belong with this one, or that have this `case`. Oldest first."""
        with self._database.reading() as connection:
            query = DETAILS.where(in_case_of(connection, picture_id)).order_by(pictures.c.serial)
            return [detail_of(row, review_time, self._database.now()) for row in connection.execute(query)]

    def others_with(self, number: str, picture_id: str) -> list[str]:
        """The newest few other cases that have a document number, each by the picture that shows most."""
        newest = (
            terms.with_number(number).order_by(sa.desc("picture")).limit(_MOST_REPEATS * _PICTURES_A_CASE)
        )
        query = sa.select(pictures).where(pictures.c.serial.in_(newest)).order_by(pictures.c.serial.desc())
        with self._database.reading() as connection:
            own = connection.scalar(sa.select(pictures.c.case_id).where(pictures.c.id == picture_id))
            cases: dict[str, list[Row]] = defaultdict(list)
            for row in connection.execute(query):
                cases[row.case_id or row.id].append(row)
        cases.pop(own or picture_id, None)
        fronts = (min(rows, key=lambda row: row.part in ("back", "customer")) for rows in cases.values())
        return [row.id for row in fronts][:_MOST_REPEATS]

    def page(
        self, wanted: Filter, review_time: timedelta, *, order: Order, limit: int, after: str | None = None
    ) -> tuple[list[PictureSummary], str | None]:
        """A page, and what to pass as `after` for the next. Any page costs the same as the first."""
        with self._database.reading() as connection:
            rows, following = _page(
                connection, self._serials(connection, wanted, review_time), order, limit, after
            )
        return [summary_of(row, review_time, self._database.now()) for row in rows], following

    def cases(
        self, wanted: Filter, review_time: timedelta, *, order: Order, limit: int, after: str | None = None
    ) -> tuple[list[CaseSummary], str | None]:
        """The same with each case once, and without those whose decision is held."""
        with self._database.reading() as connection:
            query = self._serials(connection, wanted, review_time).where(NOT_HELD)
            # A search or a period may let any one of a case's pictures through, so it folds only its page.
            if wanted == Filter(status=wanted.status, device=wanted.device, overdue=wanted.overdue):
                query = query.where(_leads(wanted, order))
            rows, following = _page(connection, query, order, limit, after)
            linked = pictures.c.case_id.in_({row.case_id for row in rows if row.case_id})
            members: dict[str, list[Row]] = defaultdict(list)
            for row in connection.execute(SUMMARIES.where(linked).order_by(pictures.c.serial)):
                members[row.case_id].append(row)
        leading: dict[str, Row] = {}
        for row in rows:
            leading.setdefault(row.case_id or row.id, row)
        now = self._database.now()
        return [
            case_of(row, members[key] or [row], review_time, now) for key, row in leading.items()
        ], following

    def count(self, wanted: Filter, review_time: timedelta) -> int:
        """Stops at MOST_COUNTED."""
        with self._database.reading() as connection:
            some = self._serials(connection, wanted, review_time).limit(MOST_COUNTED).subquery()
            return connection.execute(sa.select(sa.func.count()).select_from(some)).scalar_one()

    def _serials(self, connection: sa.Connection, wanted: Filter, review_time: timedelta) -> sa.Select[int]:
        query = sa.select(pictures.c.serial)
        start = None
        if wanted.q.strip():
            start, conditions = terms.matching(connection, wanted.q)
            query = query.where(*conditions)
        if wanted.number is not None:
            query = query.where(pictures.c.serial.in_(terms.with_number(wanted.number)))
        if start is not None:
            query = query.where(pictures.c.serial.in_(start))
        # With few candidates, no index on these columns may tempt the planner into walking the queue.
        few = start is not None or wanted.number is not None
        for name in ("status", "mode", "device"):
            if value := getattr(wanted, name):
                query = query.where((pictures.c[name].concat("") if few else pictures.c[name]) == value)
        if wanted.since:
            query = query.where(pictures.c.received_at >= wanted.since)
        if wanted.until:
            query = query.where(pictures.c.received_at < wanted.until)
        if wanted.overdue:
            late = pictures.c.received_at < self._database.now() - review_time
            query = query.where(pictures.c.status == "pending", late)
        return query


def _leads(wanted: Filter, order: Order) -> sa.ColumnElement[bool]:
    """That no other picture of its case comes before it in the list."""
    other = pictures.alias()
    before = other.c.serial < pictures.c.serial if order == "deadline" else other.c.serial > pictures.c.serial
    ahead = sa.select(other.c.serial).where(other.c.case_id == pictures.c.case_id, before)
    if wanted.status or wanted.overdue:
        ahead = ahead.where(other.c.status.concat("") == pictures.c.status)
    # PostgreSQL takes IS NULL to be rare, and would then test the whole queue before sorting it.
    return sa.func.coalesce(ahead.limit(1).correlate(pictures).scalar_subquery(), 0) < 1


def _page(
    connection: sa.Connection, query: sa.Select[int], order: Order, limit: int, after: str | None
) -> tuple[Sequence[Row], str | None]:
    place = (pictures.c.received_at, pictures.c.serial)
    ordering = place if order == "deadline" else tuple(column.desc() for column in place)
    if after:
        here, last = sa.tuple_(*place), _place(after)
        query = query.where(here > last if order == "deadline" else here < last)
    serials = connection.scalars(query.order_by(*ordering).limit(limit + 1)).all()
    rows = connection.execute(
        SUMMARIES.where(pictures.c.serial.in_(serials[:limit])).order_by(*ordering)
    ).all()
    return rows, f"{(rows[-1].received_at - _EPOCH) // _TICK}-{rows[-1].serial}" if serials[limit:] else None


def _place(after: str) -> tuple[datetime, int]:
    try:
        ticks, serial = map(int, after.split("-"))
        if serial < 1 << 63:
            return _EPOCH + ticks * _TICK, serial
    except (ValueError, OverflowError):
        pass
    raise InvalidError("bad_cursor", "`after` must be the `next` of an earlier page")
