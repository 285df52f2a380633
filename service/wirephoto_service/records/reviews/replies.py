"""What replies need, kept here so that losing Redis loses no decision."""

from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from wirephoto.wire.reasons import NOT_REVIEWED
from wirephoto.wire.replies import Decided, next_stamp
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, NotFoundError
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.identity import CASE_WIRE, serial_of, transfer_of
from wirephoto_service.records.pictures.tables import cases, pictures
from wirephoto_service.records.reviews.cases import Row, lock_case
from wirephoto_service.records.reviews.figures import Figures
from wirephoto_service.records.reviews.notes import note_for_sms
from wirephoto_service.records.reviews.standing import note_of, transfers_to_tell
from wirephoto_service.records.reviews.tables import decisions, reply_routes, reviews

# The latest decisions that the time to the next one is judged by, and the fewest that say anything.
_SAMPLE = 200
_FEWEST = 10
_SHARE_IN_TIME = 0.9
_STILL_AWAITED = timedelta(days=7)


@dataclass(frozen=True)
class Owed:
    """A decision as the sender of one transfer is to hear it."""

    device: str
    decided: Decided
    revision: int
    """In full, where the reply has a byte."""
    once: bool
    """Its sender asks if it is lost, so a second copy would be wasted."""


class Replies:
    def __init__(self, database: Database, audit: Audit, events: Events, figures: Figures) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._figures = figures

    def owed(self, picture_id: str) -> Owed | None:
        """For a transfer, by its first picture. None while it awaits a review, or if it may not be told."""
        query = sa.select(pictures, cases.c.status.label("case_status"), cases.c.disputed, reviews.c.earlier)
        query = query.select_from(
            pictures.join(cases, cases.c.serial == pictures.c.in_case).outerjoin(reviews)
        )
        with self._database.reading() as connection:
            row = connection.execute(query.where(pictures.c.serial == serial_of(picture_id))).first()
            if row is None or row.device is None or row.withheld:
                return None
            decision = connection.execute(
                sa.select(decisions).where(decisions.c.of_case == row.in_case)
            ).first()
            note = note_of(connection, row.in_case)
        # An administrator's erasure sends nothing, but a sender that asks must not wait for ever.
        if (row.lapsed and row.case_status != "rejected") or (row.case_status == "erased" and not decision):
            return self._lapsed(row, decision)
        # A sender of whole cases would take any decision for the whole case's.
        waits = row.status == "pending" or (row.case_status == "pending" and row.wire >= CASE_WIRE)
        if decision is None or waits or row.disputed:
            return None
        decided = Decided(
            transfer_of(row.id),
            decision.outcome,
            tuple(decision.reasons),
            note_for_sms(note),
            decision.short_revision,
            decision.stamp,
            tuple(decision.parts or ()),
        )
        # A sender that has had a decision on this transfer asks for no other.
        unasked = row.earlier or decision.overturn_reason
        return Owed(row.device, decided, decision.revision, once=row.wire >= CASE_WIRE and not unasked)

    def resend(self, name: str, *, actor: str) -> None:
        with self._database.writing() as connection:
            case = lock_case(connection, name)
            if case.decision is None or case.row.status == "pending":
                raise ConflictError("not_decided", "this case is pending, so it has no decision to send")
            own = decisions.update().where(decisions.c.of_case == case.row.serial)
            connection.execute(own.values(told_at=None))
            for row in transfers_to_tell(case):
                self._events.emit(connection, row.serial, "decision.resent")
            self._audit.note_in(connection, actor, "case.resent", case.row.id, case.decision.outcome)

    def owe_untold(self) -> None:
        """Queue again the recent decisions that Redis had taken over, but not yet sent."""
        recent = decisions.c.decided_at > self._database.now() - _STILL_AWAITED
        query = sa.select(cases.c.id).select_from(decisions.join(cases))
        with self._database.reading() as connection:
            untold = connection.scalars(query.where(decisions.c.told_at.is_(None), recent)).all()
        for name in untold:
            with self._database.writing() as connection:
                for row in transfers_to_tell(lock_case(connection, name)):
                    self._events.emit(connection, row.serial, "decision.owed")

    def count(self, picture_id: str, *, told: Decided | None = None, sms: int = 1) -> None:
        """Count SMS about a transfer, if it has a record. With `told`, that decision has been sent."""
        with self._database.writing() as connection:
            try:
                case = lock_case(connection, picture_id)
            except NotFoundError:
                return
            if told:
                same = decisions.c.of_case == case.row.serial, decisions.c.stamp == told.stamp
                connection.execute(decisions.update().where(*same).values(told_at=self._database.now()))
            self._figures.charge(connection, case.member(connection, picture_id).id, sms)

    def route(self, device: str) -> str | None:
        """How a device was last heard, as "transport gateway number"."""
        with self._database.reading() as connection:
            route: str | None = connection.scalar(
                sa.select(reply_routes.c.route).where(reply_routes.c.device == device)
            )
        return route

    def keep_route(self, device: str, route: str) -> None:
        if route != self.route(device):
            insert = self._database.insert(reply_routes).values(device=device, route=route)
            with self._database.writing() as connection:
                connection.execute(
                    insert.on_conflict_do_update(index_elements=["device"], set_={"route": route})
                )

    def likely_minutes(self) -> int:
        """Within which nine of ten recent cases were decided. 0 if too few have been."""
        query = sa.select(cases.c.received_at, decisions.c.decided_at).select_from(decisions.join(cases))
        query = query.where(decisions.c.overturn_reason.is_(None)).order_by(decisions.c.of_case.desc())
        with self._database.reading() as connection:
            waits = sorted(
                row.decided_at - row.received_at for row in connection.execute(query.limit(_SAMPLE))
            )
        if len(waits) < _FEWEST:
            return 0
        return max(1, round(waits[int(_SHARE_IN_TIME * (len(waits) - 1))].total_seconds() / 60))

    def _lapsed(self, row: Row, past: Row | None) -> Owed:
        # A sender of release 0.1.0 shows a reason that it does not know as "other", so it gets words too.
        note = "Erased at the centre before it was reviewed. Send it again." if row.wire == 1 else ""
        revision, short = (past.revision + 1, past.short_revision + 1) if past else (0, 0)
        stamp = next_stamp(self._database.now(), past.stamp if past else 0)
        decided = Decided(transfer_of(row.id), "retake", (NOT_REVIEWED,), note, short, stamp)
        return Owed(row.device, decided, revision, once=False)
