"""The two faces of a case, and what a face model has made of them. That is erased with their pictures."""

from dataclasses import dataclass

import sqlalchemy as sa

from wirephoto.results import Box
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.tables import cases, contents, pictures
from wirephoto_service.records.reviews.cases import case_named, current_of


@dataclass(frozen=True)
class Portrait:
    picture: str
    box: Box | None
    """None if the face may be anywhere in the picture."""
    face: bytes | None


Pair = tuple[Portrait, Portrait]
"""The card's, and the customer's."""


class FaceRecords:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of_case(self, name: str) -> Pair | None:
        with self._database.reading() as connection:
            return _pair(connection, case_named(connection, name))

    def waiting(self, head: int) -> list[str]:
        """The undescribed customers among the first pictures that await a review."""
        first = sa.select(*pictures.c["serial", "id", "part"]).where(pictures.c.status == "pending")
        some = first.order_by(pictures.c.received_at, pictures.c.serial).limit(head).subquery()
        query = sa.select(some.c.id).join(contents, contents.c.picture == some.c.serial)
        with self._database.reading() as connection:
            return list(connection.scalars(query.where(some.c.part == "customer", contents.c.face.is_(None))))

    def approved(self, most: int) -> list[Pair]:
        """Of the latest approved cases."""
        query = (
            sa.select(cases.c.serial).where(cases.c.status == "approved").order_by(cases.c.received_at.desc())
        )
        with self._database.reading() as connection:
            serials = connection.scalars(query.limit(most)).all()
            return [pair for serial in serials if (pair := _pair(connection, serial))]

    def keep(self, picture_id: str, face: bytes) -> None:
        own = sa.select(pictures.c.serial).where(pictures.c.id == picture_id).scalar_subquery()
        with self._database.writing() as connection:
            connection.execute(contents.update().where(contents.c.picture == own).values(face=face))


def _pair(connection: sa.Connection, case: int) -> Pair | None:
    query = sa.select(pictures, *contents.c["layout", "face"]).select_from(pictures.join(contents))
    whole = [
        row for row in current_of(connection.execute(query.where(pictures.c.in_case == case))) if row.complete
    ]
    card = next((row for row in whole if row.part != "customer" and row.layout.get("portrait")), None)
    customer = next((row for row in whole if row.part == "customer"), None)
    if card is None or customer is None:
        return None
    return (
        Portrait(card.id, card.layout["portrait"], card.face),
        Portrait(customer.id, customer.layout.get("portrait"), customer.face),
    )
