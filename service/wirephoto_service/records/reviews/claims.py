"""Claims, which keep two reviewers off one case."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

import sqlalchemy as sa

from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, ErasedError
from wirephoto_service.records.pictures.tables import UNCLAIMED, pictures
from wirephoto_service.records.reviews.cases import Row, lock_case, member
from wirephoto_service.records.reviews.tables import held_decisions, reviews
from wirephoto_service.records.reviews.views import Claim

CLAIM_TIME = timedelta(minutes=3)
# A claim that ends further off than this was taken before the clock stepped back.
_FARTHEST = 2 * CLAIM_TIME

NOT_HELD = pictures.c.serial.not_in(sa.select(held_decisions.c.picture))


class Claims:
    def __init__(self, database: Database) -> None:
        self._database = database

    def claim(self, picture_id: str, caller: Caller) -> Claim:
        """Take or renew the claim on a picture, and on the rest of its case."""
        with self._database.writing() as connection:
            case = lock_case(connection, picture_id)
            require_pending(connection, member(case, picture_id))
            now = self._database.now()
            require_free(connection, case, caller, now)
            claim = Claim(by=caller.name, until=now + CLAIM_TIME)
            pending = [row.serial for row in case if row.status == "pending"]
            update = pictures.update().where(pictures.c.serial.in_(pending))
            connection.execute(
                update.values(claimed_by=caller.id, claimed_name=claim.by, claimed_until=claim.until)
            )
        return claim

    def claim_next(self, caller: Caller, skipped: Collection[str] = ()) -> str | None:
        """Claim the case with the nearest deadline that nobody else holds. Gives a picture of it."""
        passed = list(skipped)
        while (picture_id := self._next(caller, passed)) is not None:
            try:
                self.claim(picture_id, caller)
            except (ConflictError, ErasedError):
                # Somebody was quicker, or holds another picture of the case.
                passed.append(picture_id)
            else:
                break
        return picture_id

    def release(self, picture_id: str, caller: Caller) -> None:
        with self._database.writing() as connection:
            if connection.scalar(sa.select(pictures.c.serial).where(pictures.c.id == picture_id)):
                own = [row.serial for row in lock_case(connection, picture_id) if row.claimed_by == caller.id]
                connection.execute(pictures.update().where(pictures.c.serial.in_(own)).values(UNCLAIMED))

    def _next(self, caller: Caller, passed: Collection[str]) -> str | None:
        now = self._database.now()
        free = sa.or_(
            pictures.c.claimed_by.is_(None),
            pictures.c.claimed_by == caller.id,
            pictures.c.claimed_until <= now,
            pictures.c.claimed_until > now + _FARTHEST,
        )
        with self._database.reading() as connection:
            of_passed = sa.select(pictures.c.case_id).where(pictures.c.id.in_(passed))
            cases = list(filter(None, connection.scalars(of_passed)))
            elsewhere = pictures.c.id.not_in(passed) & sa.func.coalesce(pictures.c.case_id, "").not_in(cases)
            query = sa.select(pictures.c.id).where(pictures.c.status == "pending", free, elsewhere, NOT_HELD)
            first: str | None = connection.scalar(
                query.order_by(pictures.c.received_at, pictures.c.serial).limit(1)
            )
            return first


def is_claimed(row: Row, now: datetime) -> bool:
    return row.claimed_until is not None and now < row.claimed_until <= now + _FARTHEST


def require_pending(connection: sa.Connection, row: Row) -> None:
    if row.status == "erased":
        raise ErasedError
    if row.status != "pending":
        winner = connection.scalar(sa.select(reviews.c.reviewer).where(reviews.c.picture == row.serial))
        raise ConflictError("decided", f"{winner} has already decided this picture: {row.status}")


def require_free(connection: sa.Connection, case: Sequence[Row], caller: Caller, now: datetime) -> None:
    held = held_decisions.c.picture.in_([row.serial for row in case])
    if reviewer := connection.scalar(sa.select(held_decisions.c.reviewer).where(held).limit(1)):
        raise ConflictError("held", f"{reviewer} has just decided this case, and may still undo it")
    for row in case:
        if row.claimed_by != caller.id and is_claimed(row, now):
            raise ConflictError("claimed", f"{row.claimed_name} is reviewing this picture")
