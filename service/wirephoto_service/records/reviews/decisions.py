"""Who may decide a case, and when. Each decision locks the case first, so of two reviewers exactly one wins.

One that can be undone is only held at first. Nothing hears of it until its time is up.
"""

from collections.abc import Callable, Collection
from datetime import timedelta

import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, ErasedError, InvalidError
from wirephoto_service.records.pictures.tables import pictures
from wirephoto_service.records.reviews.cases import Locked, Row, lock_case, version_of
from wirephoto_service.records.reviews.claims import already_decided, require_free, require_open
from wirephoto_service.records.reviews.rules import LONGEST_UNDO_SECONDS
from wirephoto_service.records.reviews.standing import Standing
from wirephoto_service.records.reviews.standing import Verdict as Verdict
from wirephoto_service.records.reviews.tables import held_decisions
from wirephoto_service.records.reviews.views import Held

# A reply has one byte for it.
_LAST_REVISION = 255
_LEAST_TO_MOST_STRICT = ("approved", "retake", "rejected")


class Decisions:
    def __init__(self, database: Database, audit: Audit, standing: Standing) -> None:
        self._database = database
        self._audit = audit
        self._standing = standing

    def decide(
        self,
        name: str,
        caller: Caller,
        verdict: Verdict,
        *,
        by_picture: bool = False,
        version: str | None = None,
        undo_time: timedelta = timedelta(),
        only_if: Callable[[sa.Connection, Locked], bool] | None = None,
    ) -> None:
        """Decide a case, unless its `version` has changed. With an overturn's reason, replace its decision.

        `by_picture` is for callers that decide pictures one by one. The first picture decides the case.
        Each of the others may then be decided once: alike, which changes nothing, or more strictly.
        `only_if` is asked while the case is locked.
        """
        _require_reasons(verdict)
        with self._database.writing() as connection:
            case = lock_case(connection, name)
            named = case.member(connection, name) if by_picture else None
            if named:
                require_open(connection, named)
                verdict = _of_picture(case, named, verdict)
            if named and case.row.status != "pending":
                if _repeats(connection, case, named, verdict):
                    self._standing.confirm(connection, named, verdict, caller.name)
                    return
            else:
                require_due(case.row.status, case.row.disputed, verdict)
            require_free(connection, case, caller, self._database.now())
            if version not in (None, version_of(case.members)) or (only_if and not only_if(connection, case)):
                raise changed()
            if verdict.outcome == "approved" and not all(row.complete for row in case.current):
                raise incomplete()
            if case.decision and case.decision.short_revision >= _LAST_REVISION:
                raise ConflictError("last_revision", "this case's decision has been changed too often")
            if not undo_time:
                self._standing.record(connection, case, verdict, caller.name, named=named)
                return
            held = {
                "holder": caller.id,
                "reviewer": caller.name,
                "verdict": verdict.model_dump(mode="json"),
                "due_at": self._database.now() + undo_time,
            }
            connection.execute(
                held_decisions.insert(), [{"picture": row.serial, **held} for row in case.live]
            )

    def held(self, picture_ids: Collection[str]) -> Held | None:
        query = sa.select(held_decisions).join(pictures, pictures.c.serial == held_decisions.c.picture)
        with self._database.reading() as connection:
            row = connection.execute(query.where(pictures.c.id.in_(picture_ids)).limit(1)).first()
        if row is None:
            return None
        seconds = max(0, (row.due_at - self._database.now()).total_seconds())
        return Held(outcome=row.verdict["outcome"], by=row.reviewer, seconds_left=round(seconds, 1))

    def undo(self, name: str, caller: Caller) -> None:
        with self._database.writing() as connection:
            ids = {row.serial: row.id for row in lock_case(connection, name).members}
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
                held_decisions.c.picture.in_([row.serial for row in case.members]), due
            )
            if held := {row.picture: row for row in connection.execute(taken.returning(held_decisions))}:
                one = next(iter(held.values()))
                unseen = [row.serial for row in case.live if row.serial not in held]
                verdict = Verdict.model_validate(one.verdict)
                self._standing.record(connection, case, verdict, one.reviewer, unseen=unseen)
        return True


def changed() -> ConflictError:
    return ConflictError("case_changed", "the case has changed since it was read; read it again")


def incomplete() -> ConflictError:
    return ConflictError("incomplete", "an incomplete picture cannot be approved; ask for a retake")


def _require_reasons(verdict: Verdict) -> None:
    if verdict.outcome == "approved" and verdict.reasons:
        raise InvalidError("approved_with_reasons", "an approval takes no reasons; use the note")
    if verdict.outcome != "approved" and not verdict.reasons:
        raise InvalidError("no_reason", "give at least one reason, so that the agent knows what to do")
    if verdict.outcome != "retake" and verdict.parts:
        raise InvalidError("parts_without_retake", "only a request for a retake names parts")


def require_due(status: str, disputed: bool, verdict: Verdict) -> None:
    """That a case with this status can take this verdict."""
    if status == "erased":
        raise ErasedError
    if not verdict.overturn_reason:
        if status != "pending":
            raise ConflictError("decided", "this case has been decided; a supervisor can overturn that")
    elif status == "pending" and not disputed:
        raise ConflictError("not_decided", "this case is pending; decide it first")
    elif status == verdict.outcome:
        raise ConflictError("same_outcome", f"the decision is already: {verdict.outcome}")


def _of_picture(case: Locked, named: Row, verdict: Verdict) -> Verdict:
    """A retake of a picture is one of its part, beside any that are wanted already."""
    if verdict.outcome != "retake" or not (verdict.parts or named.part):
        return verdict
    wanted = case.decision.parts or () if case.decision and case.row.status == "retake" else ()
    return verdict.model_copy(
        update={"parts": list(dict.fromkeys([*wanted, *(verdict.parts or [named.part])]))}
    )


def _repeats(connection: sa.Connection, case: Locked, named: Row, verdict: Verdict) -> bool:
    """Whether a verdict on one picture says what its case's decision does. A more lenient one is refused."""
    assert case.decision
    strictness = _LEAST_TO_MOST_STRICT.index
    if strictness(verdict.outcome) < strictness(case.decision.outcome):
        raise already_decided(connection, named)
    return verdict.outcome == case.decision.outcome and verdict.parts == (case.decision.parts or [])
