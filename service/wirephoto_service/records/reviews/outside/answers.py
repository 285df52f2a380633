"""What the operator's own systems say of each case, and the calls that are still owed to them.

A check is asked in the transaction that stores a transfer, so no case is ever seen without its wait.
"""

import secrets
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel, Field

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.access.names import checked_name
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.db.few import among_few
from wirephoto_service.records.errors import ConflictError, ErasedError
from wirephoto_service.records.pictures.tables import cases
from wirephoto_service.records.reviews.automatic import Automatic
from wirephoto_service.records.reviews.cases import Locked, case_named, lock_case, lock_serial
from wirephoto_service.records.reviews.outside.tables import UNWEIGHED_STOPS, outside_checks
from wirephoto_service.records.reviews.outside.tables import outside_answers as answers

Result = Literal["pass", "warn", "stop"]

LONGEST_MESSAGE = 500
MOST_ATTACHED = 16
# If its process dies, a call falls due again after this long.
_LEASE = timedelta(seconds=60)
# A due time further off than this was set before the clock stepped back.
_LONGEST_DELAY = timedelta(hours=7)


class OutsideAnswer(BaseModel):
    id: str = Field(exclude=True)
    name: str = Field(description="Of the outside check, or as the program that attached it named it.")
    attached: bool
    result: Literal[Result, "waiting"]
    message: str = Field(description="For the reviewer. It never goes to the agent.")
    at: datetime = Field(description="When it was answered, or else asked.")
    error: str | None = Field(description="Why the latest call failed, while it is waiting.")
    next_at: datetime | None = Field(description="When it is called again, if a call has failed.")
    late: bool = Field(description="A stop that came after the case was approved.")
    asked: dict[str, str] | None = Field(exclude=True, description="The fields that the check was sent.")


@dataclass(frozen=True)
class Call:
    id: str
    attempts: int
    at: datetime
    asked: dict[str, str] | None
    """A reviewer's values, if it was they who asked."""
    case: str
    of_case: int


class OutsideAnswers:
    def __init__(self, database: Database, audit: Audit, automatic: Automatic) -> None:
        self._database = database
        self._audit = audit
        self._automatic = automatic

    def of_case(self, name: str) -> list[OutsideAnswer]:
        query = sa.select(answers, cases.c.status).join(cases).order_by(answers.c.name, answers.c.at)
        with self._database.reading() as connection:
            rows = connection.execute(query.where(answers.c.of_case == case_named(connection, name))).all()
        return [
            OutsideAnswer(
                **row._asdict(),
                attached=row.attached_by is not None,
                next_at=row.due_at if row.error else None,
                late=row.result == "stop" and not row.weighed and row.status == "approved",
            )
            for row in rows
        ]

    def late_stops(self, within: timedelta) -> int:
        """How many approved cases have lately had a stop that nobody has weighed."""
        stopped = UNWEIGHED_STOPS.where(answers.c.at > self._database.now() - within)
        approved = among_few(cases.c.serial, stopped), cases.c.status.concat("") == "approved"
        with self._database.reading() as connection:
            return connection.execute(
                sa.select(sa.func.count()).select_from(cases).where(*approved)
            ).scalar_one()

    def ask(self, connection: sa.Connection, case: int, fields: Mapping[str, str] | None = None) -> None:
        """Ask every check about a locked case as it now is. Asking lifts no stop: only a new answer does."""
        earlier = answers.c.of_case == case, answers.c.of_check.is_not(None), answers.c.result != "stop"
        connection.execute(answers.delete().where(*earlier))
        # Locked, so that a check that is being removed leaves nothing waiting for it.
        checks = sa.select(*outside_checks.c["id", "name"]).with_for_update(read=True, key_share=True)
        due = {"result": "waiting", "due_at": self._database.now(), "asked": fields}
        if rows := [
            self._new(case, name) | due | {"of_check": id} for id, name in connection.execute(checks)
        ]:
            connection.execute(answers.insert(), rows)

    def ask_again(self, name: str, fields: Mapping[str, str] | None, *, actor: str) -> None:
        with self._database.writing() as connection:
            case = _lock_live(connection, name)
            if case.row.status == "approved":
                raise ConflictError("decided", "this case is approved, and keeps what the checks said of it")
            self.ask(connection, case.row.serial, fields)
            self._audit.note_in(connection, actor, "case.checks_asked", case.row.id)

    def attach(self, name: str, caller: Caller, source: str, result: Result, message: str) -> None:
        """It replaces what the same caller attached under the same name, and never another's."""
        source = checked_name(source)
        with self._database.writing() as connection:
            case = _lock_live(connection, name)
            query = sa.select(answers).where(answers.c.of_case == case.row.serial)
            attached = connection.execute(query.where(answers.c.attached_by.is_not(None))).all()
            own = next((row for row in attached if (row.attached_by, row.name) == (caller.id, source)), None)
            if own and (own.result, own.message) == (result, message):
                return
            if own:
                connection.execute(answers.delete().where(answers.c.id == own.id))
            elif len(attached) >= MOST_ATTACHED:
                raise ConflictError("finding_limit", f"a case may have {MOST_ATTACHED} attached findings")
            said = {"attached_by": caller.id, "result": result, "message": message}
            connection.execute(answers.insert().values(self._new(case.row.serial, source) | said))
            self._audit.note_in(connection, caller.name, "case.attached", case.row.id, f"{result}: {source}")

    def take(self, check: int, limit: int) -> list[Call]:
        """Lease the calls that are due to one check."""
        now = self._database.now()
        of_check = answers.c.of_check == check
        ripe = (of_check & (answers.c.due_at <= now)) | (of_check & (answers.c.due_at > now + _LONGEST_DELAY))
        due = sa.select(
            *answers.c["id", "attempts", "at", "asked"], cases.c.id.label("case"), answers.c.of_case
        )
        due = due.select_from(answers.join(cases)).where(ripe)
        # Mostly there is none, and then SQLite's one write lock is left alone.
        with self._database.reading() as connection:
            if connection.execute(due.limit(1)).first() is None:
                return []
        # New cases do not queue behind those that a check keeps failing on.
        due = due.order_by(answers.c.attempts, answers.c.due_at).limit(limit)
        with self._database.writing() as connection:
            taken = [
                Call(**row._asdict())
                for row in connection.execute(due.with_for_update(of=answers, skip_locked=True))
            ]
            leased = answers.update().where(answers.c.id.in_([call.id for call in taken]))
            connection.execute(leased.values(due_at=now + _LEASE))
        return taken

    def answer(self, call: Call, asked: Mapping[str, str], result: Result, message: str) -> None:
        """Only the first answer counts, and none once the case has been asked about anew or erased."""
        said = {"result": result, "message": message, "asked": asked, "at": self._database.now()}
        update = _while_waiting(call).values(**said, due_at=None, error=None)
        with self._database.writing() as connection:
            case = lock_serial(connection, call.of_case)
            if case and (name := connection.scalar(update.returning(answers.c.name))):
                # By name, so that a check that was removed and added again takes its own place.
                own = (
                    answers.c.of_case == call.of_case,
                    answers.c.name == name,
                    answers.c.of_check.is_not(None),
                )
                connection.execute(answers.delete().where(*own, answers.c.id != call.id))
                self._automatic.wake(connection, call.of_case)
                # Without the message, which may quote the card.
                self._audit.note_in(connection, f"check/{name}", "case.checked", case.row.id, result)

    def postpone(self, call: Call, error: str, delay: timedelta) -> None:
        failed = {"attempts": call.attempts + 1, "error": error, "due_at": self._database.now() + delay}
        with self._database.writing() as connection:
            connection.execute(_while_waiting(call).values(failed))

    def weigh(self, connection: sa.Connection, case: int, stops: Collection[str]) -> None:
        """Note which of a case's stops its decision was made in sight of."""
        update = answers.update().where(answers.c.of_case == case, answers.c.result == "stop")
        connection.execute(update.values(weighed=answers.c.id.in_(stops)))

    def merge(self, connection: sa.Connection, gone: int, into: int) -> None:
        attached = answers.update().where(answers.c.of_case == gone, answers.c.attached_by.is_not(None))
        connection.execute(attached.values(of_case=into))

    def erased_from(self, connection: sa.Connection, case: Locked) -> None:
        """One of a case's pictures has been erased, and anything that was said may quote it."""
        own = answers.c.of_case == case.row.serial
        gone = answers.delete().where(own)
        connection.execute(gone.where(answers.c.result == "waiting") if case.live else gone)
        connection.execute(answers.update().where(own).values(message="", asked=None))
        if case.row.status == "pending":
            self.ask(connection, case.row.serial)

    def _new(self, case: int, name: str) -> dict[str, object]:
        blank = {"message": "", "attempts": 0, "weighed": False}
        return {
            "id": secrets.token_hex(12),
            "of_case": case,
            "name": name,
            "at": self._database.now(),
            **blank,
        }


def _while_waiting(call: Call) -> sa.Update:
    return answers.update().where(answers.c.id == call.id, answers.c.result == "waiting")


def _lock_live(connection: sa.Connection, name: str) -> Locked:
    case = lock_case(connection, name)
    if not case.live:
        raise ErasedError
    return case
