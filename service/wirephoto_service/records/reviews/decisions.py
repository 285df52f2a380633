"""Decisions. Each locks the whole case first, so of two reviewers exactly one wins.

One that can be undone is only held at first. Nothing hears of it until its time is up.
"""

from collections.abc import Collection, Sequence
from datetime import timedelta

import sqlalchemy as sa
from pydantic import BaseModel

from wirephoto.wire.reasons import REASON_CODES, Reason
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, InvalidError
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.tables import UNCLAIMED, contents, pictures
from wirephoto_service.records.pictures.tallies import Tallies
from wirephoto_service.records.reviews.cases import Row, lock_case, member, version_of
from wirephoto_service.records.reviews.claims import require_free, require_pending
from wirephoto_service.records.reviews.rates import Kind, Rates
from wirephoto_service.records.reviews.rules import LONGEST_UNDO_SECONDS
from wirephoto_service.records.reviews.tables import held_decisions, reviews
from wirephoto_service.records.reviews.views import Fields, Held, Outcome, Override

# A reply has one byte for it.
_LAST_REVISION = 255


class Verdict(BaseModel):
    outcome: Outcome
    reasons: list[Reason] = []
    note: str = ""
    fields: Fields | None = None
    override: Override | None = None
    overturn_reason: str | None = None


class Decisions:
    def __init__(
        self, database: Database, audit: Audit, events: Events, tallies: Tallies, rates: Rates
    ) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._tallies = tallies
        self._rates = rates

    def decide(
        self,
        picture_id: str,
        caller: Caller,
        verdict: Verdict,
        *,
        together: Collection[str] = (),
        version: str | None = None,
        undo_time: timedelta = timedelta(),
    ) -> None:
        """Decide a picture and others of its case `together` with it, unless its `version` has changed."""
        _require_reasons(verdict)
        with self._database.writing() as connection:
            case = lock_case(connection, picture_id)
            named = member(case, picture_id)
            if not verdict.overturn_reason:
                require_pending(connection, named)
            require_free(connection, case, caller, self._database.now())
            if version not in (None, version_of(case)):
                raise changed()
            if verdict.outcome == "approved" and not named.complete:
                raise incomplete()
            chosen = [row for row in case if row is named or row.id in together]
            if any(
                len(past.earlier or ()) >= _LAST_REVISION for past in _standing(connection, chosen).values()
            ):
                raise ConflictError(
                    "last_revision", f"a decision can be changed {_LAST_REVISION} times at most"
                )
            if not undo_time:
                self._carry_out(connection, case, chosen, verdict, caller.name)
                return
            held = {
                "holder": caller.id,
                "reviewer": caller.name,
                "verdict": verdict.model_dump(mode="json"),
                "due_at": self._database.now() + undo_time,
            }
            connection.execute(held_decisions.insert(), [{"picture": row.serial, **held} for row in chosen])

    def held(self, picture_ids: Collection[str]) -> Held | None:
        query = sa.select(held_decisions).join(pictures, pictures.c.serial == held_decisions.c.picture)
        with self._database.reading() as connection:
            row = connection.execute(query.where(pictures.c.id.in_(picture_ids)).limit(1)).first()
        if row is None:
            return None
        seconds = max(0, (row.due_at - self._database.now()).total_seconds())
        return Held(outcome=row.verdict["outcome"], by=row.reviewer, seconds_left=round(seconds, 1))

    def undo(self, picture_id: str, caller: Caller) -> None:
        with self._database.writing() as connection:
            ids = {row.serial: row.id for row in lock_case(connection, picture_id)}
            own = held_decisions.delete().where(
                held_decisions.c.picture.in_(ids), held_decisions.c.holder == caller.id
            )
            undone = connection.execute(own.returning(held_decisions)).all()
            if not undone:
                raise ConflictError(
                    "too_late", "no decision of yours is waiting; a supervisor can overturn one"
                )
            for row in undone:
                self._audit.note_in(
                    connection, caller.name, "picture.undone", ids[row.picture], row.verdict["outcome"]
                )

    def carry_out_due(self) -> bool:
        """Carry out one held decision whose time is up. False if there is none."""
        now = self._database.now()
        # One that seems further off than any can be was held before the clock stepped back.
        due = ~held_decisions.c.due_at.between(now, now + timedelta(seconds=LONGEST_UNDO_SECONDS + 1))
        waiting = sa.select(pictures.c.id).join(held_decisions, pictures.c.serial == held_decisions.c.picture)
        with self._database.reading() as connection:
            picture_id = connection.scalar(waiting.where(due).order_by(held_decisions.c.due_at).limit(1))
        if picture_id is None:
            return False
        with self._database.writing() as connection:
            case = lock_case(connection, picture_id)
            taken = held_decisions.delete().where(
                held_decisions.c.picture.in_([row.serial for row in case]), due
            )
            if held := {row.picture: row for row in connection.execute(taken.returning(held_decisions))}:
                one, chosen = next(iter(held.values())), [row for row in case if row.serial in held]
                self._carry_out(connection, case, chosen, Verdict.model_validate(one.verdict), one.reviewer)
        return True

    def _carry_out(
        self,
        connection: sa.Connection,
        case: Sequence[Row],
        chosen: Sequence[Row],
        verdict: Verdict,
        reviewer: str,
    ) -> None:
        standing = _standing(connection, chosen)
        for row in chosen:
            revision = self._write(connection, row, standing.get(row.serial), verdict, reviewer)
            _keep_typed(connection, row, verdict)
            self._note(connection, row, verdict, reviewer)
            self._events.emit(connection, row.serial, "picture.decided", revision)
        now = self._database.now()
        if first := [row for row in chosen if row.serial not in standing]:
            waited = round(sum((now - row.received_at).total_seconds() for row in first))
            self._tallies.add(
                connection, now.date(), decision_seconds=waited, **{verdict.outcome: len(first)}
            )
        design = next((row.design for row in reversed(case) if row.design and row.part != "back"), None)
        names: dict[Kind, str | None] = {"reviewer": reviewer, "device": case[0].device, "design": design}
        if verdict.overturn_reason:
            mistaken = max(standing.values(), key=lambda past: past.decided_at).reviewer
            self._rates.add(connection, names | {"reviewer": mistaken}, overturned=1)
            return
        sms = sum(row.sms_received + row.sms_lost + row.close_up_sms for row in case)
        counts = {verdict.outcome: 1, "approved_sms": sms if verdict.outcome == "approved" else 0}
        self._rates.add(connection, names, overridden=int(verdict.override is not None), **counts)

    def _write(
        self, connection: sa.Connection, row: Row, past: Row | None, verdict: Verdict, reviewer: str
    ) -> int:
        """Gives the decision's revision."""
        earlier = [*(past.earlier or ()), _as_earlier(past)] if past else []
        review = {
            "outcome": verdict.outcome,
            "reasons": [REASON_CODES[reason] for reason in dict.fromkeys(verdict.reasons)],
            "reviewer": reviewer,
            "decided_at": self._database.now(),
            "override": verdict.override and verdict.override.model_dump(),
            "overturn_reason": verdict.overturn_reason,
            "earlier": earlier or None,
        }
        insert = self._database.insert(reviews).values(picture=row.serial, **review)
        replaced = {name: insert.excluded[name] for name in review}
        connection.execute(insert.on_conflict_do_update(index_elements=["picture"], set_=replaced))
        own = pictures.update().where(pictures.c.serial == row.serial)
        connection.execute(own.values(status=verdict.outcome, **UNCLAIMED))
        return len(earlier)

    def _note(self, connection: sa.Connection, row: Row, verdict: Verdict, reviewer: str) -> None:
        decided = " ".join([verdict.outcome, *dict.fromkeys(verdict.reasons)])
        if override := verdict.override:
            passed = f"{' '.join(override.stops)}: {override.reason}"
            self._audit.note_in(connection, reviewer, "picture.overridden", row.id, passed)
        if verdict.overturn_reason:
            changed_to = f"{decided}: {verdict.overturn_reason}"
            self._audit.note_in(connection, reviewer, "picture.overturned", row.id, changed_to)
        else:
            self._audit.note_in(connection, reviewer, "picture.decided", row.id, decided)


def changed() -> ConflictError:
    return ConflictError("case_changed", "the case has changed since it was read; read it again")


def incomplete() -> ConflictError:
    return ConflictError("incomplete", "an incomplete picture cannot be approved; ask for a retake")


def _require_reasons(verdict: Verdict) -> None:
    if verdict.outcome == "approved" and verdict.reasons:
        raise InvalidError("approved_with_reasons", "an approval takes no reasons; use the note")
    if verdict.outcome != "approved" and not verdict.reasons:
        raise InvalidError("no_reason", "give at least one reason, so that the agent knows what to do")


def _standing(connection: sa.Connection, rows: Sequence[Row]) -> dict[int, Row]:
    query = sa.select(reviews).where(reviews.c.picture.in_([row.serial for row in rows]))
    return {review.picture: review for review in connection.execute(query)}


def _as_earlier(past: Row) -> dict[str, object]:
    return {
        "outcome": past.outcome,
        "reasons": past.reasons,
        "by": past.reviewer,
        "at": past.decided_at.isoformat(),
    }


def _keep_typed(connection: sa.Connection, row: Row, verdict: Verdict) -> None:
    update = contents.update().where(contents.c.picture == row.serial).values(note=verdict.note)
    if (fields := verdict.fields) is None:
        connection.execute(update)
        return
    update = update.values(fields=fields.model_dump(mode="json") | {"confirmed": True})
    reference = connection.execute(update.returning(contents.c.reference)).scalar_one()
    texts = [row.id, row.device or "", reference, fields.name, row.agent or ""]
    terms.index(connection, row.serial, texts, fields.number)
