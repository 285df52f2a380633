"""Finding pictures' records: one, or a page of those that a filter lets through."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

import sqlalchemy as sa

from wirephoto.results import Mode
from wirephoto.wire.reasons import REASONS
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import InvalidError, no_such_picture
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.pictures.layout import Layout
from wirephoto_service.records.pictures.tables import contents, pictures
from wirephoto_service.records.reviews.tables import reviews
from wirephoto_service.records.reviews.views import (
    Claim,
    Decision,
    Fields,
    PictureDetail,
    PictureSummary,
    SmsCounts,
    Status,
)

Order = Literal["deadline", "newest"]

MOST_COUNTED = 10_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_RECORDS = sa.select(
    pictures,
    *contents.c["reference", "note", "fields"],
    *reviews.c["outcome", "reasons", "reviewer", "decided_at"],
).select_from(pictures.outerjoin(contents).outerjoin(reviews))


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
            query = _RECORDS.add_columns(contents.c.layout).where(pictures.c.id == picture_id)
            row = connection.execute(query).first()
            if row is None:
                raise no_such_picture()
        layout = {} if row.layout is None else dict(Layout.model_validate(row.layout))
        return PictureDetail(**dict(self._summary(row, review_time)), **layout)

    def others_with(self, number: str, picture_id: str) -> list[str]:
        """The newest few other pictures that have a document number."""
        same_number = terms.with_number(number).order_by(sa.desc("picture")).limit(6)
        query = sa.select(pictures.c.id).where(
            pictures.c.serial.in_(same_number), pictures.c.id != picture_id
        )
        with self._database.reading() as connection:
            return list(connection.scalars(query.order_by(pictures.c.serial.desc()).limit(5)))

    def page(
        self, wanted: Filter, review_time: timedelta, *, order: Order, limit: int, after: str | None = None
    ) -> tuple[list[PictureSummary], str | None]:
        """A page, and what to pass as `after` for the next. Any page costs the same as the first."""
        place = (pictures.c.received_at, pictures.c.serial)
        ordering = place if order == "deadline" else tuple(column.desc() for column in place)
        with self._database.reading() as connection:
            query = self._serials(connection, wanted, review_time)
            if after:
                here, last = sa.tuple_(*place), _place(after)
                query = query.where(here > last if order == "deadline" else here < last)
            serials = connection.scalars(query.order_by(*ordering).limit(limit + 1)).all()
            chosen = _RECORDS.where(pictures.c.serial.in_(serials[:limit])).order_by(*ordering)
            rows = connection.execute(chosen).all()
        following = (
            f"{(rows[-1].received_at - _EPOCH) // _TICK}-{rows[-1].serial}" if serials[limit:] else None
        )
        return [self._summary(row, review_time) for row in rows], following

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

    def _summary(self, row: sa.Row[*tuple[Any, ...]], review_time: timedelta) -> PictureSummary:
        fields = dict(row.fields or {})
        confirmed = fields.get("confirmed") is True and fields.pop("confirmed")
        claimed = row.claimed_until is not None and row.claimed_until > self._database.now()
        decision = row.outcome and Decision(
            outcome=row.outcome,
            reasons=[REASONS.get(code, "other") for code in row.reasons],
            note=row.note or "",
            by=row.reviewer,
            at=row.decided_at,
        )
        return PictureSummary(
            id=row.id,
            state="erased" if row.status == "erased" else "ready",
            status=row.status,
            mode=row.mode,
            complete=row.complete,
            device=row.device,
            reference=row.reference or "",
            fields=Fields(**fields) if confirmed else Fields.of(fields),
            confirmed=confirmed,
            sms=SmsCounts(needed=row.sms_needed, received=row.sms_received, lost=row.sms_lost),
            received_at=row.received_at,
            deadline=row.received_at + review_time,
            claim=Claim(by=row.claimed_name, until=row.claimed_until) if claimed else None,
            decision=decision,
        )


def _place(after: str) -> tuple[datetime, int]:
    try:
        ticks, serial = map(int, after.split("-"))
        if serial < 1 << 63:
            return _EPOCH + ticks * _TICK, serial
    except (ValueError, OverflowError):
        pass
    raise InvalidError("bad_cursor", "`after` must be the `next` of an earlier page")
