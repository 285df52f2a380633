"""The queue of originals that await their recheck, and what its outcome does to their case."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import timedelta

import sqlalchemy as sa

from wirephoto.case.originals import Contradiction, PartFiles
from wirephoto.wire.cases import Part
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.fingerprints import fingerprints
from wirephoto_service.records.pictures.identity import first_of
from wirephoto_service.records.pictures.originals import contradictions, original_shots, originals
from wirephoto_service.records.pictures.tables import UNCLAIMED, cases, contents, pictures
from wirephoto_service.records.reviews.cases import Locked, lock_case
from wirephoto_service.records.reviews.standing import Standing
from wirephoto_service.records.reviews.tables import held_decisions

LEASE = timedelta(minutes=20)
"""Longer than three parts can take. If its worker dies, a recheck falls due again after this."""

_ACTOR = "system/originals"


@dataclass(frozen=True)
class Claimed:
    """A picture as its SMS had it, with its originals."""

    id: str
    part: Part
    payload: bytes = field(repr=False)
    fingerprint: bytes | None
    shots: PartFiles


@dataclass(frozen=True)
class Recheck:
    transfer: str
    attempt: int
    pictures: list[Claimed]


class Rechecks:
    def __init__(self, database: Database, audit: Audit, events: Events, standing: Standing) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._standing = standing

    def take(self) -> Recheck | None:
        """Lease the one that has waited longest. The attempt counts even if it kills its worker."""
        now = self._database.now()
        # A time further off than any lease was set before the clock stepped back.
        due = (originals.c.check_at <= now) | (originals.c.check_at > now + 2 * LEASE)
        query = sa.select(pictures.c.id, pictures.c.serial, pictures.c.in_case).join(originals).where(due)
        with self._database.reading() as connection:
            first = connection.execute(query.order_by(originals.c.check_at).limit(1)).first()
        if first is None:
            return None
        lease = originals.update().where(originals.c.picture == first.serial, due)
        lease = lease.values(check_at=now + LEASE, attempts=originals.c.attempts + 1)
        with self._database.writing() as connection:
            attempt = connection.scalar(lease.returning(originals.c.attempts))
        if attempt is None:
            return self.take()  # Another worker was quicker.
        kept = sa.select(*pictures.c["serial", "id", "part"], contents.c.payload).join(contents)
        with self._database.reading() as connection:
            rows = connection.execute(kept.where(pictures.c.in_case == first.in_case)).all()
            claimed = [
                Claimed(row.id, row.part, row.payload, *_evidence(connection, row.serial))
                for row in rows
                if first_of(row.id) == first.id
            ]
        return Recheck(first.id, attempt, claimed)

    def finish(self, transfer: str, found: Mapping[str, Sequence[Contradiction]]) -> None:
        """`found` is by picture. A second outcome changes nothing, and nor does an erased picture's."""
        with self._database.writing() as connection:
            case = lock_case(connection, transfer)
            denied = [row for row in case.live if found.get(row.id)]
            waiting = (
                originals.c.picture == case.member(connection, transfer).serial,
                originals.c.state == "checking",
            )
            outcome = {"state": "contradict" if denied else "agree", "check_at": None}
            if not connection.execute(originals.update().where(*waiting).values(outcome)).rowcount:
                return
            for row in denied:
                listed = [asdict(one) for one in found[row.id]]
                connection.execute(contradictions.insert().values(picture=row.serial, found=listed))
                # The kinds alone: the trail outlives erasure.
                kinds = " ".join(dict.fromkeys(one.kind for one in found[row.id]))
                self._audit.note_in(connection, _ACTOR, "picture.contradicted", row.id, kinds)
            if denied:
                self._dispute(connection, case)
                self._events.emit(connection, denied[0].serial, "case.disputed")

    def _dispute(self, connection: sa.Connection, case: Locked) -> None:
        """A decision that is still held was made without knowing this, and would end the dispute."""
        ids = {row.serial: row.id for row in case.members}
        held = held_decisions.delete().where(held_decisions.c.picture.in_(ids))
        for row in connection.execute(held.returning(held_decisions)).all():
            self._audit.note_in(
                connection, _ACTOR, "picture.undone", ids[row.picture], row.verdict["outcome"]
            )
        update = cases.update().where(cases.c.serial == case.row.serial)
        connection.execute(update.values(disputed=True, **UNCLAIMED))
        self._standing.settle(connection, case.members[0].id)


def _evidence(connection: sa.Connection, picture: int) -> tuple[bytes | None, PartFiles]:
    stated = sa.select(fingerprints.c.fingerprint).where(fingerprints.c.picture == picture).limit(1)
    own = sa.select(original_shots).where(original_shots.c.picture == picture)
    shots = connection.execute(own.order_by(original_shots.c.place)).all()
    return connection.scalar(stated), PartFiles(
        [row.file for row in shots], shots[0].corners if shots else None
    )
