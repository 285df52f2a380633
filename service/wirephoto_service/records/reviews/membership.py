"""Which case a picture belongs to, and what its coming or going does to the case."""

from collections.abc import Sequence

import sqlalchemy as sa

from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.tables import cases, pictures
from wirephoto_service.records.reviews.automatic import Automatic
from wirephoto_service.records.reviews.cases import MOST_PICTURES, Locked, Row, lock_case, lock_serial
from wirephoto_service.records.reviews.figures import Figures
from wirephoto_service.records.reviews.outside.answers import OutsideAnswers
from wirephoto_service.records.reviews.standing import Standing
from wirephoto_service.records.reviews.tables import held_decisions


class Membership:
    """The `CaseKeeper`."""

    def __init__(
        self,
        database: Database,
        events: Events,
        standing: Standing,
        figures: Figures,
        answers: OutsideAnswers,
        automatic: Automatic,
    ) -> None:
        self._database = database
        self._events = events
        self._standing = standing
        self._figures = figures
        self._answers = answers
        self._automatic = automatic

    def lock(self, connection: sa.Connection, picture_id: str) -> Row:
        return lock_case(connection, picture_id).member(connection, picture_id)

    def place(self, connection: sa.Connection, added: Sequence[Row], link: str | None) -> None:
        first = added[0]
        # An incomplete picture that lacked its label has had a case of its own meanwhile.
        own = None if first.in_case is None else lock_serial(connection, first.in_case)
        named = self._linked(connection, link, own, len(added))
        case = named or own or self._open(connection, first)
        serials = [row.serial for row in added]
        connection.execute(
            pictures.update().where(pictures.c.serial.in_(serials)).values(in_case=case.row.serial)
        )
        if own and named:
            self._merge(connection, own, named)
        self._describe(connection, case, added, link if named is None else case.row.link)
        case = lock_case(connection, first.id)
        if own and not named and first.status != "pending":
            # The rest of a transfer that was decided while it was incomplete.
            self._standing.extend(connection, case, serials[1:])
        else:
            self._standing.admit(connection, case, serials)
        if self._standing.settle(connection, first.id) == "pending" and first.complete:
            self._events.emit(connection, first.serial, "case.ready")
        if first.complete:
            # Of a rejected case too, which a supervisor may yet approve.
            self._answers.ask(connection, case.row.serial)
            self._automatic.offer(connection, case)
        if own is None and named is None:
            self._figures.opened(connection, first.received_at)
        elif own and named:
            self._figures.merged(connection, own, named)

    def settle(self, connection: sa.Connection, picture_id: str) -> None:
        self._standing.settle(connection, picture_id)
        case = lock_case(connection, picture_id)
        self._answers.erased_from(connection, case)
        self._automatic.close(connection, case.row.serial)

    def charge(self, connection: sa.Connection, picture_id: str, sms: int) -> None:
        self._figures.charge(connection, picture_id, sms)

    def _linked(
        self, connection: sa.Connection, link: str | None, own: Locked | None, added: int
    ) -> Locked | None:
        """The other case that a link names, if there is one and it has room."""
        if link is None or (own and own.row.link == link):
            return None
        self._database.take_turn(connection, link)
        # Once a case is full, the transfers that name it gather in the next.
        serial = connection.scalar(sa.select(sa.func.max(cases.c.serial)).where(cases.c.link == link))
        case = None if serial is None else lock_serial(connection, serial)
        return case if case and len(case.members) + added <= MOST_PICTURES else None

    def _open(self, connection: sa.Connection, first: Row) -> Locked:
        insert = cases.insert().values(
            id=first.id, device=first.device, mode=first.mode, status="pending", received_at=first.received_at
        )
        return Locked(connection.execute(insert.returning(cases)).one(), [], None)

    def _merge(self, connection: sa.Connection, own: Locked, named: Locked) -> None:
        """A rejection of the part that had arrived must not vanish, so a supervisor gets the case."""
        serials = [row.serial for row in own.members]
        taken = held_decisions.delete().where(held_decisions.c.picture.in_(serials))
        outcomes = {
            verdict["outcome"] for verdict in connection.scalars(taken.returning(held_decisions.c.verdict))
        }
        if own.decision:
            outcomes.add(own.decision.outcome)
        changes: dict[str, object] = {"sms": cases.c.sms + own.row.sms}
        if "rejected" in outcomes and named.row.status != "rejected":
            changes["disputed"] = True
        connection.execute(cases.update().where(cases.c.serial == named.row.serial).values(changes))
        moved = pictures.update().where(pictures.c.in_case == own.row.serial)
        connection.execute(moved.values(in_case=named.row.serial))
        self._answers.merge(connection, own.row.serial, named.row.serial)
        connection.execute(cases.delete().where(cases.c.serial == own.row.serial))

    def _describe(
        self, connection: sa.Connection, case: Locked, added: Sequence[Row], link: str | None
    ) -> None:
        members = {row.serial: row for row in (*case.members, *added)}.values()
        facts = {"link": link, "mode": "card" if any(row.mode == "card" for row in members) else "photo"}
        if all(row.id != case.row.id for row in members):
            # Its first picture was shown before enough frames had come to give its id.
            facts["id"] = added[0].id
        connection.execute(cases.update().where(cases.c.serial == case.row.serial).values(facts))
        # A lone picture that names no part shows no `case`, as in release 0.1.0.
        if link and any(row.part or row.take for row in members):
            connection.execute(
                pictures.update().where(pictures.c.in_case == case.row.serial).values(case_id=link)
            )
