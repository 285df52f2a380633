"""What the centre has of each picture's originals."""

from collections.abc import Collection
from datetime import datetime
from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel, Field

from wirephoto.case.originals import Contradiction
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.identity import first_of, serial_of
from wirephoto_service.records.pictures.originals import (
    OriginalsState,
    contradictions,
    original_shots,
    originals,
)
from wirephoto_service.records.pictures.tables import pictures


class OriginalsView(BaseModel):
    """Of one picture."""

    state: OriginalsState | Literal["overdue"]
    digest: str | None = Field(description="Of all the originals of its transfer, as the SMS carried it.")
    shots: int
    due_at: datetime | None = Field(description="When the sender stops keeping them.")
    arrived_at: datetime | None
    mismatches: int = Field(description="The uploads that were refused, since they had another digest.")
    contradictions: list[Contradiction]


class Originals:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, picture_ids: Collection[str]) -> dict[str, OriginalsView]:
        """For those of these pictures whose originals were asked for or announced."""
        transfers = sa.select(pictures.c.id, originals).select_from(originals.join(pictures))
        named = pictures.c.id.in_(picture_ids)
        counts = sa.select(pictures.c.id, sa.func.count()).where(
            original_shots.c.picture == pictures.c.serial
        )
        denials = sa.select(pictures.c.id, contradictions.c.found)
        denials = denials.where(contradictions.c.picture == pictures.c.serial)
        with self._database.reading() as connection:
            firsts = transfers.where(pictures.c.id.in_([first_of(one) for one in picture_ids]))
            rows = {row.id: row for row in connection.execute(firsts)}
            if not rows:
                return {}
            shots = dict(connection.execute(counts.where(named).group_by(pictures.c.id)).all())
            found = {row.id: row.found for row in connection.execute(denials.where(named))}
        views, now = {}, self._database.now()
        for one in picture_ids:
            if row := rows.get(first_of(one)):
                state = row.state
                if state == "awaited" and row.due_at and row.due_at <= now:
                    state = "overdue"
                elif state == "contradict" and one not in found:
                    state = "agree"
                views[one] = OriginalsView(
                    state=state,
                    digest=row.digest.hex() if row.digest else None,
                    shots=shots.get(one, 0),
                    due_at=row.due_at,
                    arrived_at=row.uploaded_at if row.state in ("checking", "agree", "contradict") else None,
                    mismatches=row.mismatches,
                    contradictions=found.get(one, []),
                )
        return views

    def files(self, picture_id: str, place: int | None = None) -> list[bytes]:
        """A picture's shots as the sender had them, or the one at `place`. None until they have come."""
        query = sa.select(original_shots.c.file).where(original_shots.c.picture == serial_of(picture_id))
        if place is not None:
            query = query.where(original_shots.c.place == place)
        with self._database.reading() as connection:
            return list(connection.scalars(query.order_by(original_shots.c.place)))
