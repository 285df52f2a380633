"""Stores what the worker decoded: one record and one ready event for a transfer, however often it comes."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import sqlalchemy as sa

from wirephoto.results import Picture
from wirephoto.wire.cases import NO_LINK, CaseLink, Part
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.designs.uses import DesignUses
from wirephoto_service.records.pictures import fingerprints, originals, terms
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.identity import (
    Identity,
    Known,
    further_id,
    in_slot,
    record_of,
    transfer_of,
    with_id,
)
from wirephoto_service.records.pictures.keeper import CaseKeeper, Row
from wirephoto_service.records.pictures.layout import CardContent, Source
from wirephoto_service.records.pictures.prefill import Prefill, is_typed
from wirephoto_service.records.pictures.renditions import Renditions, renditions_of
from wirephoto_service.records.pictures.tables import contents, pictures, slots
from wirephoto_service.records.pictures.tallies import Tallies

_WITHHELD = {"ambiguous": True, "withheld": True}
# What the transfer said of a picture, which decoding its payload again does not give.
_STATED = ("taken_at", "source", "scene")


@dataclass(frozen=True, kw_only=True)
class Decoded:
    """One picture of a transfer."""

    payload: bytes
    restored: Picture
    unrestored: Picture
    prefill: Prefill
    source: Source | None = None
    scene: bytes | None = None
    fingerprint: bytes | None = None


@dataclass(frozen=True, kw_only=True)
class Arrival(Identity, Decoded):
    """A transfer, with its first picture."""

    device: str | None
    reference: str
    sms_needed: int
    sms_received: int
    sms_lost: int
    sms_requests: int = 0
    """The requests for more that it took."""
    slot: str = ""
    checks: bytes = b""
    wire: int = 2
    overlapped: bool = False
    """Its frames came among those of another transfer in its slot."""
    link: CaseLink = NO_LINK
    case_id: str | None = None
    """The case that it joins, or else the one that it would be the first of."""
    retake: int = 0
    taken_at: datetime | None = None
    details: Mapping[str, str] = field(default_factory=dict)
    originals: bytes = b""
    """Their digest, if they are to follow."""
    further: Mapping[Part, Decoded] = field(default_factory=dict)
    """Its other pictures. They are stored only once it is whole."""
    designs_seen: int | None = None
    """What `Renditions.follow_designs` gave before its pictures were drawn."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "slot", self.slot or self.transfer)

    @property
    def take(self) -> int:
        """A 0.2.0 sender does not count, but a transfer that names a case is later than its first."""
        return self.retake or int(bool(self.link.case))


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
        keeper: CaseKeeper,
    ) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._renditions = renditions
        self._tallies = tallies
        self._design_uses = design_uses
        self._keeper = keeper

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
        decoded = [arrival, *arrival.further.values()]
        cached = decoded if self._renditions.most_bytes else []
        drawn = {one.payload: renditions_of(one.unrestored, one.restored) for one in cached}
        complete = arrival.restored.complete
        with self._database.writing() as connection:
            before, created = self._lock_or_create(connection, arrival)
            grows = _may_grow(before, arrival)
            if not (created or (grows and (complete or arrival.sms_received > before.sms_received))):
                return Stored(before.id, "unchanged")
            first = self._describe(connection, before, arrival)
            rows = [first, *(self._add(connection, first, *each) for each in arrival.further.items())]
            for row, one in zip(rows, decoded, strict=True):
                self._fill(connection, row, arrival, one)
                if created or row is not first:
                    self._events.emit(connection, row.serial, "picture.ready")
                elif complete:
                    self._events.emit(connection, row.serial, "picture.completed")
            # A namesake's link is that of the older transfer, which is another customer's.
            namesake = first.id != arrival.transfer and not arrival.link.case
            self._keeper.place(connection, rows, None if namesake else arrival.case_id)
            if complete and arrival.device:
                originals.expect(connection, first, arrival.originals)
            day = first.received_at.date()
            cards = int(created and first.mode == "card")
            self._tallies.add(connection, day, pictures=len(rows) - (not created), cards=cards)
            requests = arrival.sms_requests if created else 0
            self._count(connection, first, arrival.sms_received, arrival.sms_lost, requests)
            if not created:
                renamed = arrival.transfer if first.id != before.id else ""
                self._audit.note_in(connection, "system", "picture.upgraded", before.id, renamed)
            for design in dict.fromkeys(row.design_id for row in rows):
                if arrival.device and design and design != before.design_id:
                    self._design_uses.note_in(connection, arrival.device, design)
            for payload, images in drawn.items():
                self._renditions.keep(payload, images, arrival.designs_seen)
        return Stored(first.id, "created" if created else "upgraded")

    def recount(self, picture_id: str, digest: bytes, *, sms_received: int, sms_lost: int) -> None:
        """Count SMS that came after the picture was whole."""
        with self._database.writing() as connection:
            if with_id(connection, picture_id):
                row = self._keeper.lock(connection, picture_id)
                if row.digest == digest and row.complete and sms_received > row.sms_received:
                    self._count(connection, row, sms_received, sms_lost)

    def withhold(self, picture_id: str) -> None:
        """Its sender has begun another transfer with the same id."""
        with self._database.writing() as connection:
            connection.execute(pictures.update().where(pictures.c.id == picture_id).values(_WITHHELD))

    def describe_again(self, picture_id: str, payload: bytes, picture: Picture, prefill: Prefill) -> None:
        """Keep what a payload gives now that its design has been added or erased. Typed values stay."""
        with self._database.writing() as connection:
            row = self._keeper.lock(connection, picture_id)
            own = contents.c.picture == row.serial
            kept = connection.execute(sa.select(contents).where(own)).first()
            if kept is None or kept.payload != payload:
                return  # It has been erased or completed meanwhile.
            stated = {name: kept.layout[name] for name in _STATED if name in kept.layout}
            content = CardContent.of(picture, prefill, **stated)
            values: dict[str, object] = {"layout": content.model_dump(mode="json")}
            if not is_typed(kept.fields):
                values["fields"] = _suggested(content)
            connection.execute(contents.update().where(own).values(values))
            terms.index(connection, [row.serial])
            update = pictures.update().where(pictures.c.serial == row.serial)
            connection.execute(update.values(design=picture.design))

    def _lock_or_create(self, connection: sa.Connection, arrival: Arrival) -> tuple[Row, bool]:
        self._database.take_turn(connection, arrival.slot)
        others = in_slot(connection, arrival.slot)
        if known := record_of(arrival, others):
            return self._keeper.lock(connection, known.id), False
        suffix = (arrival.digest or hashlib.sha256(arrival.checks).digest()).hex()[:8]
        for picture_id in (arrival.transfer, f"{arrival.transfer}-{suffix}"):
            if row := self._create(connection, picture_id, arrival, others):
                return row, True
        raise ValueError(f"two other transfers have the id {arrival.transfer} and a digest that starts alike")

    def _create(
        self, connection: sa.Connection, picture_id: str, arrival: Arrival, others: list[Known]
    ) -> Row | None:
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
        row = connection.execute(insert.on_conflict_do_nothing().returning(pictures)).first()
        if row is None:
            return None
        connection.execute(slots.insert().values(picture=row.serial, slot=arrival.slot))
        if namesakes:
            # A sender knows one transfer by an id, and that is its latest.
            connection.execute(pictures.update().where(pictures.c.serial.in_(namesakes)).values(_WITHHELD))
        return row

    def _describe(self, connection: sa.Connection, row: Row, arrival: Arrival) -> Row:
        facts = _of_picture(arrival.restored) | {
            "digest": arrival.digest,
            "part": arrival.link.part,
            "agent": arrival.link.agent or None,
            "take": arrival.take,
        }
        if arrival.overlapped and arrival.wire == 1:
            facts |= _WITHHELD
        if transfer_of(row.id) != arrival.transfer:
            # It was shown before enough frames had come to give its id.
            facts["id"] = arrival.transfer
        connection.execute(slots.update().where(slots.c.picture == row.serial).values(checks=arrival.checks))
        update = pictures.update().where(pictures.c.serial == row.serial).values(facts)
        return connection.execute(update.returning(pictures)).one()

    def _add(self, connection: sa.Connection, first: Row, part: Part, decoded: Decoded) -> Row:
        shared = ("digest", "device", "received_at", "wire", "agent", "take")
        insert = pictures.insert().values(
            id=further_id(first.id, part),
            part=part,
            status="pending",
            sms_needed=0,
            sms_received=0,
            sms_lost=0,
            **_of_picture(decoded.restored),
            **{name: getattr(first, name) for name in shared},
        )
        return connection.execute(insert.returning(pictures)).one()

    def _fill(self, connection: sa.Connection, row: Row, arrival: Arrival, decoded: Decoded) -> None:
        content = CardContent.of(
            decoded.restored,
            decoded.prefill,
            taken_at=arrival.taken_at,
            source=decoded.source,
            scene=decoded.scene is not None,
        )
        values: dict[str, object] = {
            "reference": arrival.reference,
            "layout": content.model_dump(mode="json"),
            "payload": decoded.payload,
            "scene": decoded.scene,
            # With each picture, so that they last as long as any of the transfer does.
            "details": dict(arrival.details) or None,
        }
        stored = connection.scalar(sa.select(contents.c.fields).where(contents.c.picture == row.serial)) or {}
        if not is_typed(stored):
            values["fields"] = _suggested(content)
        insert = self._database.insert(contents).values(
            {"picture": row.serial, "note": "", "fields": {}} | values
        )
        replaced = {name: insert.excluded[name] for name in values}
        connection.execute(insert.on_conflict_do_update(index_elements=["picture"], set_=replaced))
        terms.index(connection, [row.serial])
        fingerprints.index(connection, row.serial, decoded.fingerprint)

    def _count(
        self, connection: sa.Connection, row: Row, received: int, lost: int, requests: int = 0
    ) -> None:
        update = pictures.update().where(pictures.c.serial == row.serial)
        connection.execute(update.values(sms_received=received, sms_lost=lost))
        more_received, more_lost = received - row.sms_received, lost - row.sms_lost
        self._tallies.add(connection, row.received_at.date(), sms_received=more_received, sms_lost=more_lost)
        self._keeper.charge(connection, row.id, more_received + more_lost + requests)


def _of_picture(picture: Picture) -> dict[str, object]:
    return {name: getattr(picture, name) for name in ("mode", "complete", "design", "design_id")}


def _suggested(content: CardContent) -> dict[str, str]:
    return {name: suggestion.value for name, suggestion in content.suggested.items()}


def _may_grow(record: Known | Row, identity: Identity) -> bool:
    # Nothing shows that a late frame of wire 1 is of the same card, so only the whole may replace a part.
    return not record.complete and record.status != "erased" and (bool(identity.digest) or identity.wire >= 2)
