"""Claims, which keep two reviewers off one case."""

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime, timedelta

import sqlalchemy as sa

from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, ErasedError, NotFoundError
from wirephoto_service.records.pictures.tables import UNCLAIMED, cases, pictures
from wirephoto_service.records.reviews.cases import Locked, Row, lock_case
from wirephoto_service.records.reviews.outside.tables import WAITING_CASES
from wirephoto_service.records.reviews.tables import held_decisions, reviews
from wirephoto_service.records.reviews.views import Claim

CLAIM_TIME = timedelta(minutes=3)
# A claim that ends further off than this was taken before the clock stepped back.
_FARTHEST = 2 * CLAIM_TIME

NOT_HELD = cases.c.serial.not_in(
    sa.select(pictures.c.in_case).where(pictures.c.serial.in_(sa.select(held_decisions.c.picture)))
)


class Claims:
    def __init__(self, database: Database) -> None:
        self._database = database

    def claim(self, picture_id: str, caller: Caller) -> Claim:
        """Take or renew the claim on a picture's case."""
        with self._database.writing() as connection:
            case, now = lock_case(connection, picture_id), self._database.now()
            named = case.member(connection, picture_id)
            if case.row.status != "pending":
                require_open(connection, named)
            require_free(connection, case, caller, now)
            claim = Claim(by=caller.name, until=now + CLAIM_TIME)
            if case.row.status == "pending":
                update = cases.update().where(cases.c.serial == case.row.serial)
                connection.execute(
                    update.values(claimed_by=caller.id, claimed_name=claim.by, claimed_until=claim.until)
                )
        return claim

    def claim_next(
        self, caller: Caller, skipped: Collection[str] = (), *, answered: bool = False
    ) -> str | None:
        """Claim the case with the nearest deadline that nobody else holds. Gives a picture of it.

        With `answered`, those that wait for an outside check are passed over.
        """
        passed = list(skipped)
        while (picture_id := self._next(caller, passed, answered)) is not None:
            try:
                self.claim(picture_id, caller)
            except (ConflictError, ErasedError):
                # Somebody was quicker.
                passed.append(picture_id)
            else:
                break
        return picture_id

    def release(self, picture_id: str, caller: Caller) -> None:
        with self._database.writing() as connection, suppress(NotFoundError):
            own = (
                cases.c.serial == lock_case(connection, picture_id).row.serial,
                cases.c.claimed_by == caller.id,
            )
            connection.execute(cases.update().where(*own).values(UNCLAIMED))

    def check(self, picture_id: str, caller: Caller) -> None:
        """Refuse a caller whose picture's case is another's to work on."""
        with self._database.writing() as connection:
            require_free(connection, lock_case(connection, picture_id), caller, self._database.now())

    def _next(self, caller: Caller, passed: Collection[str], answered: bool) -> str | None:
        now = self._database.now()
        free = sa.or_(
            cases.c.claimed_by.is_(None),
            cases.c.claimed_by == caller.id,
            cases.c.claimed_until <= now,
            cases.c.claimed_until > now + _FARTHEST,
        )
        of_passed = sa.select(pictures.c.in_case).where(pictures.c.id.in_(passed))
        query = sa.select(cases.c.serial).where(cases.c.status == "pending", free, NOT_HELD)
        query = query.where(cases.c.serial.not_in(of_passed))
        if answered:
            query = query.where(cases.c.serial.not_in(WAITING_CASES))
        if not caller.may("supervise"):
            # Written so that SQLite cannot walk the index of undisputed cases, which holds them all.
            query = query.where(cases.c.disputed.is_not(sa.true()))
        with self._database.reading() as connection:
            serial = connection.scalar(query.order_by(cases.c.received_at, cases.c.serial).limit(1))
            if serial is None:
                return None
            members = sa.select(pictures.c.id).where(pictures.c.in_case == serial)
            pending_first = sa.case((pictures.c.status == "pending", 0), else_=1), pictures.c.serial
            first: str | None = connection.scalar(members.order_by(*pending_first).limit(1))
            return first


def is_claimed(row: Row, now: datetime) -> bool:
    return row.claimed_until is not None and now < row.claimed_until <= now + _FARTHEST


def require_open(connection: sa.Connection, picture: Row) -> None:
    """That a picture is pending, or has only followed a decision on another of its case."""
    if picture.status == "erased":
        raise ErasedError
    carried = sa.select(reviews.c.carried).where(reviews.c.picture == picture.serial)
    if picture.status != "pending" and not connection.scalar(carried):
        raise already_decided(connection, picture)


def already_decided(connection: sa.Connection, picture: Row) -> ConflictError:
    winner = connection.scalar(sa.select(reviews.c.reviewer).where(reviews.c.picture == picture.serial))
    return ConflictError("decided", f"{winner} has already decided this picture: {picture.status}")


def require_free(connection: sa.Connection, case: Locked, caller: Caller, now: datetime) -> None:
    held = held_decisions.c.picture.in_([row.serial for row in case.members])
    if reviewer := connection.scalar(sa.select(held_decisions.c.reviewer).where(held).limit(1)):
        raise ConflictError("held", f"{reviewer} has just decided this case, and may still undo it")
    if case.row.disputed and not caller.may("supervise"):
        raise ConflictError("disputed", "this case is disputed; a supervisor decides it")
    if case.row.claimed_by != caller.id and is_claimed(case.row, now):
        raise ConflictError("claimed", f"{case.row.claimed_name} is reviewing this picture")
