"""Stores what the worker decoded: one record and one ready event for a transfer, however often it comes."""

import hashlib
from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from wirephoto.results import Picture
from wirephoto.wire.cases import NO_LINK, CaseLink
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.designs.uses import DesignUses
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.identity import (
    Identity,
    Known,
    in_slot,
    record_of,
    transfer_of,
    with_id,
)
from wirephoto_service.records.pictures.layout import Layout
from wirephoto_service.records.pictures.prefill import Prefill
from wirephoto_service.records.pictures.renditions import Renditions, renditions_of
from wirephoto_service.records.pictures.tables import contents, pictures, slots
from wirephoto_service.records.pictures.tallies import Tallies

Row = sa.Row[*tuple[Any, ...]]
_WITHHELD = {"ambiguous": True, "withheld": True}


@dataclass(frozen=True, kw_only=True)
class Arrival(Identity):
    device: str | None
    reference: str
    sms_needed: int
    sms_received: int
    sms_lost: int
    payload: bytes
    restored: Picture
    unrestored: Picture
    prefill: Prefill
    slot: str = ""
    checks: bytes = b""
    wire: int = 2
    overlapped: bool = False
    """Its frames came among those of another transfer in its slot."""
    link: CaseLink = NO_LINK
    case_id: str | None = None
    """The case that it joins, or else the one that it would be the first of."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "slot", self.slot or self.transfer)


@dataclass(frozen=True)
class Stored:
    id: str
    outcome: Literal["created", "upgraded", "unchanged"]


class Intake:
    def __init__(
        self,
        database: Database,
        audit: Audit,
        events: Events,
        renditions: Renditions,
        tallies: Tallies,
        design_uses: DesignUses,
    ) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._renditions = renditions
        self._tallies = tallies
        self._design_uses = design_uses

    def known(self, picture_id: str) -> Known | None:
        with self._database.reading() as connection:
            return with_id(connection, picture_id)

    def in_slot(self, slot: str) -> list[Known]:
        with self._database.reading() as connection:
            return in_slot(connection, slot)

    def final_record(self, identity: Identity) -> str | None:
        """The id of the record that storing this transfer would leave as it is."""
        known = record_of(identity, self.in_slot(identity.slot))
        return known.id if known and not _may_grow(known, identity) else None

    def store(self, arrival: Arrival) -> Stored:
        # The slow work comes before the transaction.
        drawn = renditions_of(arrival.unrestored, arrival.restored) if self._renditions.most_bytes else {}
        layout = Layout.of(arrival.restored, arrival.prefill)
        complete = arrival.restored.complete
        with self._database.writing() as connection:
            known, created = self._lock_or_create(connection, arrival)
            row = connection.execute(sa.select(pictures).where(pictures.c.serial == known.serial)).one()
            fuller = _may_grow(known, arrival) and (complete or arrival.sms_received > row.sms_received)
            if not (created or fuller):
                return Stored(row.id, "unchanged")
            if arrival.device and (design := arrival.restored.design_id) and design != row.design_id:
                self._design_uses.note_in(connection, arrival.device, design)
            row = self._describe(connection, row, arrival)
            self._fill(connection, row, arrival, layout)
            self._join_case(connection, row, arrival)
            if created:
                self._events.emit(connection, row.serial, "picture.ready")
            else:
                self._audit.note_in(connection, "system", "picture.upgraded", row.id)
                if complete:
                    self._events.emit(connection, row.serial, "picture.completed")
            self._count(connection, row, arrival.sms_received, arrival.sms_lost, new=created)
            self._renditions.keep(arrival.payload, drawn)
        return Stored(row.id, "created" if created else "upgraded")

    def recount(self, picture_id: str, digest: bytes, *, sms_received: int, sms_lost: int) -> None:
        """Count SMS that came after the picture was whole."""
        query = sa.select(pictures).where(pictures.c.id == picture_id, pictures.c.digest == digest)
        with self._database.writing() as connection:
            row = connection.execute(query.with_for_update()).first()
            if row is not None and row.complete and sms_received > row.sms_received:
                self._count(connection, row, sms_received, sms_lost, new=False)

    def withhold(self, picture_id: str) -> None:
        """Its sender has begun another transfer with the same id."""
        with self._database.writing() as connection:
            connection.execute(pictures.update().where(pictures.c.id == picture_id).values(_WITHHELD))

    def _lock_or_create(self, connection: sa.Connection, arrival: Arrival) -> tuple[Known, bool]:
        suffix = (arrival.digest or hashlib.sha256(arrival.checks).digest()).hex()[:8]
        for picture_id in (arrival.transfer, f"{arrival.transfer}-{suffix}", None):
            # Looked for again after each id that is taken, since another worker may just have stored it.
            others = in_slot(connection, arrival.slot, lock=True)
            if known := record_of(arrival, others):
                return known, False
            if picture_id and (known := self._create(connection, picture_id, arrival, others)):
                return known, True
        raise ValueError(f"two other transfers have the id {arrival.transfer} and a digest that starts alike")

    def _create(
        self, connection: sa.Connection, picture_id: str, arrival: Arrival, others: list[Known]
    ) -> Known | None:
        namesakes = [other.serial for other in others if transfer_of(other.id) == arrival.transfer]
        insert = self._database.insert(pictures).values(
            id=picture_id,
            digest=arrival.digest,
            device=arrival.device,
            mode=arrival.restored.mode,
            status="pending",
            complete=arrival.restored.complete,
            sms_needed=arrival.sms_needed,
            sms_received=0,
            sms_lost=0,
            received_at=self._database.now(),
            wire=arrival.wire,
            ambiguous=bool(namesakes),
        )
        serial = connection.scalar(insert.on_conflict_do_nothing().returning(pictures.c.serial))
        if serial is None:
            return None
        connection.execute(slots.insert().values(picture=serial, slot=arrival.slot))
        if namesakes:
            # A sender knows one transfer by an id, and that is its latest.
            connection.execute(pictures.update().where(pictures.c.serial.in_(namesakes)).values(_WITHHELD))
        return with_id(connection, picture_id)

    def _describe(self, connection: sa.Connection, row: Row, arrival: Arrival) -> Row:
        picture, link = arrival.restored, arrival.link
        facts: dict[str, object] = {
            "complete": picture.complete,
            "digest": arrival.digest,
            "part": link.part,
            "agent": link.agent or None,
            "design": picture.design,
            "design_id": picture.design_id,
        }
        if arrival.overlapped and arrival.wire == 1:
            facts |= _WITHHELD
        if transfer_of(row.id) != arrival.transfer:
            # It was shown before enough frames had come to give its id.
            self._audit.note_in(connection, "system", "picture.upgraded", row.id, arrival.transfer)
            facts["id"] = arrival.transfer
        own_case = None if link.case else arrival.case_id
        connection.execute(
            slots.update()
            .where(slots.c.picture == row.serial)
            .values(checks=arrival.checks, own_case=own_case)
        )
        update = pictures.update().where(pictures.c.serial == row.serial).values(facts)
        return connection.execute(update.returning(pictures)).one()

    def _join_case(self, connection: sa.Connection, row: Row, arrival: Arrival) -> None:
        """A first picture with no part has a case only once a later one names it, whichever arrives first."""
        case_id, link = arrival.case_id, arrival.link
        if case_id is None:
            return
        self._database.take_turn(connection, case_id)
        named = sa.select(pictures.c.serial).where(pictures.c.case_id == case_id).limit(1)
        if link.part or link.case or connection.scalar(named):
            members = [
                row.serial,
                *connection.scalars(sa.select(slots.c.picture).where(slots.c.own_case == case_id)),
            ]
            unjoined = pictures.c.serial.in_(members), pictures.c.case_id.is_(None)
            connection.execute(pictures.update().where(*unjoined).values(case_id=case_id))

    def _fill(self, connection: sa.Connection, row: Row, arrival: Arrival, layout: Layout) -> None:
        values = {
            "reference": arrival.reference,
            "layout": layout.model_dump(mode="json"),
            "payload": arrival.payload,
        }
        if row.status == "pending":
            fields = {name: suggestion.value for name, suggestion in layout.suggested.items()}
            values["fields"] = fields
            # The guess at the name may be wrong, so until a reviewer confirms one, every reading is found.
            texts = [row.id, row.device or "", arrival.reference, fields.get("name", ""), row.agent or ""]
            texts += [line.text for line in layout.lines if line.text and "<<" not in line.text]
            terms.index(connection, row.serial, texts, fields.get("number", ""))
        insert = self._database.insert(contents).values(
            {"picture": row.serial, "note": "", "fields": {}} | values
        )
        replaced = {name: insert.excluded[name] for name in values}
        connection.execute(insert.on_conflict_do_update(index_elements=["picture"], set_=replaced))

    def _count(self, connection: sa.Connection, row: Row, received: int, lost: int, *, new: bool) -> None:
        update = pictures.update().where(pictures.c.serial == row.serial)
        connection.execute(update.values(sms_received=received, sms_lost=lost))
        more_received, more_lost = received - row.sms_received, lost - row.sms_lost
        card = row.mode == "card"
        self._tallies.add(
            connection,
            row.received_at.date(),
            pictures=int(new),
            cards=int(new and card),
            card_sms=more_received + more_lost if card else 0,
            sms_received=more_received,
            sms_lost=more_lost,
        )


def _may_grow(known: Known, identity: Identity) -> bool:
    # Nothing shows that a late frame of wire 1 is of the same card, so only the whole may replace a part.
    return not known.complete and known.status != "erased" and (bool(identity.digest) or identity.wire == 2)
