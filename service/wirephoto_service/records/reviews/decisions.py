"""Claims and decisions. Each locks the picture's row first, so of two reviewers exactly one wins."""

from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from wirephoto.wire.reasons import REASON_CODES, Reason
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, ErasedError, InvalidError, no_such_picture
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.tables import UNCLAIMED, contents, pictures
from wirephoto_service.records.pictures.tallies import Tallies
from wirephoto_service.records.reviews.tables import reviews
from wirephoto_service.records.reviews.views import Claim, Fields, Outcome

CLAIM_TIME = timedelta(minutes=3)


class Reviews:
    def __init__(self, database: Database, audit: Audit, events: Events, tallies: Tallies) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._tallies = tallies

    def claim(self, picture_id: str, caller: Caller) -> Claim:
        """Take or renew the claim on a picture."""
        with self._database.writing() as connection:
            return self._claim(connection, self._lock_pending(connection, picture_id, caller).serial, caller)

    def claim_next(self, caller: Caller, skipped: Collection[str] = ()) -> str | None:
        """Claim the picture with the nearest deadline that nobody else holds."""
        free = sa.or_(
            pictures.c.claimed_by.is_(None),
            pictures.c.claimed_by == caller.id,
            pictures.c.claimed_until <= self._database.now(),
        )
        query = (
            sa.select(pictures.c.serial, pictures.c.id)
            .where(pictures.c.status == "pending", free, pictures.c.id.not_in(skipped))
            .order_by(pictures.c.received_at, pictures.c.serial)
            .limit(1)
            .with_for_update(skip_locked=True)
        )
        with self._database.writing() as connection:
            row = connection.execute(query).first()
            if row is None:
                return None
            self._claim(connection, row.serial, caller)
        return str(row.id)

    def release(self, picture_id: str, caller: Caller) -> None:
        own = pictures.update().where(pictures.c.id == picture_id, pictures.c.claimed_by == caller.id)
        with self._database.writing() as connection:
            connection.execute(own.values(UNCLAIMED))

    def decide(
        self,
        picture_id: str,
        caller: Caller,
        outcome: Outcome,
        reasons: Sequence[Reason] = (),
        note: str = "",
        fields: Fields | None = None,
    ) -> None:
        """A decision is final, because it leaves at once by SMS."""
        reasons = list(dict.fromkeys(reasons))
        if outcome == "approved" and reasons:
            raise InvalidError("approved_with_reasons", "an approval takes no reasons; use the note")
        if outcome != "approved" and not reasons:
            raise InvalidError("no_reason", "give at least one reason, so that the agent knows what to do")
        with self._database.writing() as connection:
            row = self._lock_pending(connection, picture_id, caller)
            if outcome == "approved" and not row.complete:
                raise ConflictError(
                    "incomplete", "an incomplete picture cannot be approved; ask for a retake"
                )
            now = self._database.now()
            codes = [REASON_CODES[reason] for reason in reasons]
            review = {"outcome": outcome, "reasons": codes, "reviewer": caller.name, "decided_at": now}
            connection.execute(reviews.insert().values(picture=row.serial, **review))
            connection.execute(
                pictures.update().where(pictures.c.serial == row.serial).values(status=outcome, **UNCLAIMED)
            )
            self._keep_typed(connection, row, note, fields)
            self._audit.note_in(
                connection, caller.name, "picture.decided", row.id, " ".join([outcome, *reasons])
            )
            self._events.emit(connection, row.serial, "picture.decided")
            waited = round((now - row.received_at).total_seconds())
            self._tallies.add(connection, now.date(), decision_seconds=waited, **{outcome: 1})

    def _keep_typed(
        self, connection: sa.Connection, row: sa.Row[*tuple[Any, ...]], note: str, fields: Fields | None
    ) -> None:
        update = contents.update().where(contents.c.picture == row.serial).values(note=note)
        if fields is None:
            connection.execute(update)
            return
        update = update.values(fields=fields.model_dump(mode="json") | {"confirmed": True})
        reference = connection.execute(update.returning(contents.c.reference)).scalar_one()
        terms.index(connection, row.serial, [row.id, row.device or "", reference, fields.name], fields.number)

    def _claim(self, connection: sa.Connection, serial: int, caller: Caller) -> Claim:
        claim = Claim(by=caller.name, until=self._database.now() + CLAIM_TIME)
        update = pictures.update().where(pictures.c.serial == serial)
        connection.execute(
            update.values(claimed_by=caller.id, claimed_name=claim.by, claimed_until=claim.until)
        )
        return claim

    def _lock_pending(
        self, connection: sa.Connection, picture_id: str, caller: Caller
    ) -> sa.Row[*tuple[Any, ...]]:
        row = connection.execute(
            sa.select(pictures).where(pictures.c.id == picture_id).with_for_update()
        ).first()
        if row is None:
            raise no_such_picture()
        if row.status == "erased":
            raise ErasedError
        if row.status != "pending":
            winner = connection.scalar(sa.select(reviews.c.reviewer).where(reviews.c.picture == row.serial))
            raise ConflictError("decided", f"{winner} has already decided this picture: {row.status}")
        if row.claimed_by not in (None, caller.id) and row.claimed_until > self._database.now():
            raise ConflictError("claimed", f"{row.claimed_name} is reviewing this picture")
        return row
