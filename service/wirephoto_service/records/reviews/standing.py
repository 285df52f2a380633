"""A case's one status and one decision, and how its pictures, its device and the webhooks follow them.

Every decision is written here, whichever route it came by.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel

from wirephoto.wire.cases import Part
from wirephoto.wire.reasons import REASON_CODES, Reason
from wirephoto.wire.replies import next_stamp
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.devices import devices
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.evidence.grounds import Grounds, keep_grounds
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.identity import CASE_WIRE, first_of
from wirephoto_service.records.pictures.restores import latest_restore
from wirephoto_service.records.pictures.tables import UNCLAIMED, cases, contents, pictures
from wirephoto_service.records.reviews.automatic import AUTOMATIC, Automatic
from wirephoto_service.records.reviews.cases import Locked, Row, front_of, lock_case
from wirephoto_service.records.reviews.figures import Figures
from wirephoto_service.records.reviews.outside.answers import OutsideAnswers
from wirephoto_service.records.reviews.tables import decisions, reviews
from wirephoto_service.records.reviews.views import Fields, Outcome, Override

_COPIED = ("outcome", "reasons", "reviewer", "decided_at", "override", "overturn_reason", "revision")


class Verdict(BaseModel):
    outcome: Outcome
    reasons: list[Reason] = []
    note: str = ""
    parts: list[Part] = []
    """Those that a retake is of. With none, the agent chooses."""
    fields: Fields | None = None
    edits: list[tuple[str, str, str]] = []
    """Each verified field that `fields` changes, with its value on the card and the new one."""
    checked: list[str] = []
    override: Override | None = None
    overturn_reason: str | None = None
    stopped: bool = False
    """A rule stopped at something that the agent sent."""
    weighed: list[str] = []
    """The ids of the outside answers that were stops when it was made."""
    values: dict[str, str] = {}
    """The fields that it was made on: `fields`, or else those that were suggested."""
    findings: list[dict[str, Any]] = []
    """All that the checks found with those values."""


class Standing:
    def __init__(
        self,
        database: Database,
        audit: Audit,
        events: Events,
        figures: Figures,
        answers: OutsideAnswers,
        automatic: Automatic,
    ) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._figures = figures
        self._answers = answers
        self._automatic = automatic

    def record(
        self,
        connection: sa.Connection,
        case: Locked,
        verdict: Verdict,
        reviewer: str,
        *,
        named: Row | None = None,
        unseen: Collection[int] = (),
    ) -> None:
        """Give a case its next decision.

        `named` is the one picture that the reviewer decided on, if they did not decide on the whole case.
        `unseen` are the serials of the pictures that have arrived since they decided.
        """
        decision = self._write(connection, case, verdict, reviewer)
        seen = Locked(case.row, [row for row in case.members if row.serial not in unseen], decision)
        # A request for a retake that has been met stays as it was.
        covered = [row for row in seen.live if row in seen.current or row.status != "retake"]
        changed = [
            row for row in covered if row.status != verdict.outcome or row == named or case.row.disputed
        ]
        for row in changed:
            self._follow(connection, row, decision, carried=named not in (None, row))
        for row in covered:
            typed = row == named or (named is None and row in seen.current)
            _keep_note(connection, row, verdict.note)
            if typed and verdict.fields:
                # Refusing a case confirms nothing, even if the reviewer corrected a field on the way.
                _keep_fields(
                    connection, row, verdict.fields, named is not None or verdict.outcome == "approved"
                )
        self._keep_work(connection, named or front_of(seen.current), verdict, reviewer)
        made = Grounds(
            at=decision.decided_at, revision=decision.revision, by=reviewer, **verdict.model_dump()
        )
        keep_grounds(connection, made, front_of(seen.current), seen.live)
        for row in _to_tell(seen, changed, verdict.parts):
            self._events.emit(connection, row.serial, "decision.owed")
        self._events.emit(connection, covered[0].serial, "case.decided")

        update = cases.update().where(cases.c.serial == case.row.serial)
        connection.execute(update.values(status=verdict.outcome, disputed=False, **UNCLAIMED))
        if unseen:
            self.admit(connection, lock_case(connection, covered[0].id), unseen)
            if self.settle(connection, covered[0].id) == "pending":
                self._events.emit(connection, max(unseen), "case.ready")
        self._answers.weigh(connection, case.row.serial, verdict.weighed)
        sampled = self._automatic.close(connection, case.row.serial)
        self._figures.decided(connection, case, decision)
        if sampled:
            self._figures.sampled(
                connection, decision, agreed=verdict.outcome == "approved" and not verdict.edits
            )
        elif reviewer == AUTOMATIC.name:
            self._figures.automatic(connection, decision)
        self._note(connection, changed, verdict, reviewer)

    def confirm(self, connection: sa.Connection, picture: Row, verdict: Verdict, reviewer: str) -> None:
        """Take a verdict on one picture that says what its case's decision already does."""
        connection.execute(reviews.update().where(reviews.c.picture == picture.serial).values(carried=False))
        if verdict.fields:
            _keep_fields(connection, picture, verdict.fields, confirmed=True)
        self._keep_work(connection, picture, verdict, reviewer)
        self._note(connection, [picture], verdict, reviewer)

    def admit(self, connection: sa.Connection, case: Locked, serials: Collection[int]) -> None:
        """Pictures that come late await a review, unless their case is rejected: then so are they."""
        if case.decision and case.decision.outcome == "rejected" and not case.row.disputed:
            joining = self.extend(connection, case, serials)
            for row in _to_tell(case, joining, ()):
                self._events.emit(connection, row.serial, "decision.owed")
        else:
            live = pictures.c.serial.in_(serials), pictures.c.status != "erased"
            connection.execute(pictures.update().where(*live).values(status="pending"))

    def extend(self, connection: sa.Connection, case: Locked, serials: Collection[int]) -> list[Row]:
        """Give more pictures the decision that stands, and return them."""
        joining = [row for row in case.live if row.serial in serials]
        if case.decision is None:
            return []
        note = note_of(connection, case.row.serial)
        for row in joining:
            self._follow(connection, row, case.decision, carried=True)
            _keep_note(connection, row, note)
        return joining

    def settle(self, connection: sa.Connection, picture_id: str) -> str:
        """Give a picture's case the status that follows from its pictures and its decision."""
        case = lock_case(connection, picture_id)
        changes: dict[str, object] = {}
        if not case.live:
            status = "erased"
            changes = {"disputed": False, **UNCLAIMED}
        elif case.decision is None or case.row.disputed or any(row.status == "pending" for row in case.live):
            status = "pending"
            changes = {"received_at": self._database.now()}
        else:
            status = case.decision.outcome
        if status != case.row.status:
            update = cases.update().where(cases.c.serial == case.row.serial)
            connection.execute(update.values(status=status, **changes))
        return status

    def _write(self, connection: sa.Connection, case: Locked, verdict: Verdict, reviewer: str) -> Row:
        past, now = case.decision, self._database.now()
        revision, short = (past.revision + 1, past.short_revision + 1) if past else (0, 0)
        if (restore := latest_restore(connection)) and restore.affects(case.members[0].received_at):
            revision, short = max(revision, restore.revision), max(short, restore.short_revision)
        fronts = (row.design for row in reversed(case.members) if row.design and row.part != "back")
        of_device = sa.select(*devices.c["agent", "dealer"]).where(devices.c.name == case.row.device)
        agent, dealer = connection.execute(of_device).first() or ("", "")
        values = {
            "outcome": verdict.outcome,
            "reasons": [REASON_CODES[reason] for reason in dict.fromkeys(verdict.reasons)],
            "reviewer": reviewer,
            "decided_at": now,
            "override": verdict.override and verdict.override.model_dump(),
            "overturn_reason": verdict.overturn_reason,
            "earlier": _history(past),
            "revision": revision,
            "short_revision": short,
            "stamp": next_stamp(now, past.stamp if past else 0),
            "parts": list(dict.fromkeys(verdict.parts)) or None,
            "rated": True,
            "design": next(fronts, None),
            "agent": past.agent if past and past.agent is not None else agent or case.row.device or "",
            "dealer": past.dealer if past and past.dealer is not None else dealer,
            "stopped": verdict.stopped,
            "told_at": None,
        }
        insert = self._database.insert(decisions).values(of_case=case.row.serial, **values)
        replaced = {name: insert.excluded[name] for name in values}
        upsert = insert.on_conflict_do_update(index_elements=["of_case"], set_=replaced)
        return connection.execute(upsert.returning(decisions)).one()

    def _follow(self, connection: sa.Connection, picture: Row, decision: Row, *, carried: bool) -> None:
        past = connection.execute(sa.select(reviews).where(reviews.c.picture == picture.serial)).first()
        review = {name: getattr(decision, name) for name in _COPIED}
        review |= {"earlier": _history(past), "carried": carried}
        insert = self._database.insert(reviews).values(picture=picture.serial, **review)
        replaced = {name: insert.excluded[name] for name in review}
        connection.execute(insert.on_conflict_do_update(index_elements=["picture"], set_=replaced))
        update = pictures.update().where(pictures.c.serial == picture.serial)
        connection.execute(update.values(status=decision.outcome))
        self._events.emit(connection, picture.serial, "picture.decided")

    def _keep_work(self, connection: sa.Connection, picture: Row, verdict: Verdict, reviewer: str) -> None:
        own = contents.c.picture == picture.serial
        work = connection.scalar(sa.select(contents.c.work).where(own)) or {"edits": [], "checked": []}
        # An overturn that leaves an edit as it was is not its author.
        standing = {edit["field"]: edit["now"] for edit in work["edits"]}
        at = self._database.now().isoformat()
        edits = [
            {"field": field, "was": was, "now": now, "by": reviewer, "at": at}
            for field, was, now in verdict.edits
            if standing.get(field) != now
        ]
        if edits or verdict.checked:
            checked = list(dict.fromkeys([*work["checked"], *verdict.checked]))
            work = {"edits": [*work["edits"], *edits], "checked": checked}
            connection.execute(contents.update().where(own).values(work=work))
        if edits:
            # The names alone: the trail outlives erasure.
            names = " ".join(edit["field"] for edit in edits)
            self._audit.note_in(connection, reviewer, "picture.edited", picture.id, names)

    def _note(self, connection: sa.Connection, rows: Sequence[Row], verdict: Verdict, reviewer: str) -> None:
        decided, done = " ".join([verdict.outcome, *dict.fromkeys(verdict.reasons)]), []
        if override := verdict.override:
            done.append(("picture.overridden", f"{' '.join(override.stops)}: {override.reason}"))
        if verdict.overturn_reason:
            done.append(("picture.overturned", f"{decided}: {verdict.overturn_reason}"))
        else:
            done.append(("picture.decided", decided))
        entries = [(action, row.id, detail) for row in rows for action, detail in done]
        self._audit.note_each_in(connection, reviewer, entries)


def transfers_to_tell(case: Locked) -> list[Row]:
    """The first picture of each transfer whose sender must hear the decision that stands."""
    assert case.decision
    alike = [row for row in case.live if row.status == case.decision.outcome]
    return _to_tell(case, alike, case.decision.parts or ())


def _to_tell(case: Locked, changed: Sequence[Row], parts: Collection[str]) -> list[Row]:
    """A sender of whole cases hears once, by its newest transfer. An older one hears of each picture."""
    whole = [row for row in case.members if row.wire >= CASE_WIRE and row.id == first_of(row.id)]
    told = [max(whole, key=lambda row: (row.take, row.serial))] if whole else []
    # Its replies cannot name a part, so it hears of a retake only for the pictures that are wanted again.
    asked = [row for row in case.current if row.part in parts]
    return told + [row for row in asked or changed if row.wire < CASE_WIRE]


def note_of(connection: sa.Connection, case: int) -> str:
    """The note of a case's latest decision. It may quote the card, so it lies with the pictures' contents."""
    query = sa.select(contents.c.note).select_from(pictures.join(contents).join(reviews))
    query = query.where(pictures.c.in_case == case).order_by(
        reviews.c.decided_at.desc(), reviews.c.revision.desc()
    )
    return connection.scalar(query.limit(1)) or ""


def _keep_note(connection: sa.Connection, row: Row, note: str) -> None:
    connection.execute(contents.update().where(contents.c.picture == row.serial).values(note=note))


def _keep_fields(connection: sa.Connection, row: Row, fields: Fields, confirmed: bool) -> None:
    update = contents.update().where(contents.c.picture == row.serial)
    connection.execute(update.values(fields=fields.model_dump(mode="json") | {"confirmed": confirmed}))
    terms.index(connection, [row.serial])


def _history(past: Row | None) -> Iterable[dict[str, object]] | None:
    if past is None:
        return None
    last = {
        "outcome": past.outcome,
        "reasons": past.reasons,
        "by": past.reviewer,
        "at": past.decided_at.isoformat(),
    }
    return [*(past.earlier or ()), last]
