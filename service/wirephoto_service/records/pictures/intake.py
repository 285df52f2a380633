"""Stores what the worker decoded: one record and one ready event for a transfer, however often it comes."""

from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from wirephoto.results import Picture
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.pictures.events import Events
from wirephoto_service.records.pictures.layout import Layout
from wirephoto_service.records.pictures.prefill import Prefill
from wirephoto_service.records.pictures.renditions import KEPT_FOR_REVIEW, Renditions, renditions_of
from wirephoto_service.records.pictures.tables import contents, pictures, renditions
from wirephoto_service.records.pictures.tallies import Tallies

Row = sa.Row[*tuple[Any, ...]]


@dataclass(frozen=True, kw_only=True)
class Arrival:
    transfer: str
    digest: bytes
    """Empty until the transfer is whole."""
    device: str | None
    reference: str
    sms_needed: int
    sms_received: int
    sms_lost: int
    payload: bytes
    restored: Picture
    unrestored: Picture
    prefill: Prefill


@dataclass(frozen=True)
class Stored:
    id: str
    outcome: Literal["created", "upgraded", "unchanged"]


def transfer_of(picture_id: str) -> str:
    return picture_id.partition("-")[0]


def _ids(transfer: str, digest: bytes) -> tuple[str, str]:
    """A picture's id is its transfer's, unless a different transfer has had that id before."""
    return transfer, f"{transfer}-{digest.hex()[:8]}"


def _record(transfer: str, digest: bytes) -> sa.Select[*tuple[Any, ...]]:
    """An unknown digest, on either side, matches any other."""
    if not digest:
        return sa.select(pictures).where(pictures.c.id == transfer)
    return sa.select(pictures).where(
        pictures.c.id.in_(_ids(transfer, digest)), pictures.c.digest.in_([digest, b""])
    )


class Intake:
    def __init__(
        self, database: Database, audit: Audit, events: Events, renditions: Renditions, tallies: Tallies
    ) -> None:
        self._database = database
        self._audit = audit
        self._events = events
        self._renditions = renditions
        self._tallies = tallies

    def has_whole(self, transfer: str, digest: bytes) -> bool:
        """Whether storing this transfer again could change nothing."""
        with self._database.reading() as connection:
            row = connection.execute(_record(transfer, digest)).first()
        return row is not None and (row.complete or row.status == "erased")

    def store(self, arrival: Arrival) -> Stored:
        # The slow work comes before the transaction.
        drawn = renditions_of(arrival.unrestored) | renditions_of(arrival.restored)
        layout = Layout.of(arrival.restored, arrival.prefill)
        complete = arrival.restored.complete
        with self._database.writing() as connection:
            row, created = self._lock_or_create(connection, arrival)
            fuller = not row.complete and (complete or arrival.sms_received > row.sms_received)
            if not created and (row.status == "erased" or not fuller):
                return Stored(row.id, "unchanged")
            self._fill(connection, row, arrival, layout)
            connection.execute(renditions.delete().where(renditions.c.picture == row.serial))
            self._renditions.put(connection, row.serial, drawn, self._database.now() + KEPT_FOR_REVIEW)
            if created:
                self._events.emit(connection, row.serial, "picture.ready")
            else:
                connection.execute(
                    pictures.update()
                    .where(pictures.c.serial == row.serial)
                    .values(complete=complete, digest=arrival.digest)
                )
                self._audit.note_in(connection, "system", "picture.upgraded", row.id)
                if complete:
                    self._events.emit(connection, row.serial, "picture.completed")
            self._count(connection, row, arrival.sms_received, arrival.sms_lost, new=created)
        return Stored(row.id, "created" if created else "upgraded")

    def recount(self, transfer: str, digest: bytes, *, sms_received: int, sms_lost: int) -> None:
        """Count SMS that came after the picture was whole."""
        with self._database.writing() as connection:
            row = connection.execute(_record(transfer, digest).with_for_update()).first()
            if row is not None and row.complete and sms_received > row.sms_received:
                self._count(connection, row, sms_received, sms_lost, new=False)

    def _lock_or_create(self, connection: sa.Connection, arrival: Arrival) -> tuple[Row, bool]:
        for picture_id in _ids(arrival.transfer, arrival.digest):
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
            )
            if row := connection.execute(insert.on_conflict_do_nothing().returning(pictures)).first():
                return row, True
            if row := connection.execute(_record(arrival.transfer, arrival.digest).with_for_update()).first():
                return row, False
        raise ValueError(f"two other transfers have the id {arrival.transfer} and a digest that starts alike")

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
            texts = [row.id, row.device or "", arrival.reference, fields.get("name", "")]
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
