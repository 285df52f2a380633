"""Images kept ready while a picture is likely to be looked at. The payload is what lasts."""

import io
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa
from PIL import Image

from wirephoto.results import Picture, Restore
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ErasedError
from wirephoto_service.records.pictures.tables import contents, pictures, renditions

MASK = "mask"
KEPT_FOR_REVIEW = timedelta(hours=48)
KEPT_AFTERWARDS = timedelta(minutes=10)


@dataclass(frozen=True)
class Rendition:
    restore: Restore
    """The restoration that was applied, which is not the one asked for if that failed."""
    png: bytes


def as_png(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=2)
    return buffer.getvalue()


def renditions_of(picture: Picture) -> dict[str, Rendition]:
    drawn: dict[str, Rendition] = {picture.restore: Rendition(picture.restore, as_png(picture.image))}
    if picture.mask is not None:
        drawn[MASK] = Rendition("off", as_png(picture.mask))
    return drawn


class Renditions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def find(self, picture_id: str, name: str) -> Rendition | None:
        query = sa.select(renditions.c.restore, renditions.c.png).select_from(renditions.join(pictures))
        with self._database.reading() as connection:
            row = connection.execute(
                query.where(pictures.c.id == picture_id, renditions.c.name == name)
            ).first()
        return None if row is None else Rendition(*row)

    def payload(self, picture_id: str) -> bytes:
        query = sa.select(contents.c.payload).select_from(contents.join(pictures))
        with self._database.reading() as connection:
            payload: bytes | None = connection.scalar(query.where(pictures.c.id == picture_id))
        if payload is None:
            raise ErasedError
        return payload

    def keep(self, picture_id: str, payload: bytes, drawn: dict[str, Rendition]) -> None:
        """Keep what was drawn from a payload, unless the picture was erased or upgraded meanwhile."""
        with self._database.writing() as connection:
            serial = connection.scalar(
                sa.select(pictures.c.serial).where(pictures.c.id == picture_id).with_for_update()
            )
            if (
                connection.scalar(sa.select(contents.c.payload).where(contents.c.picture == serial))
                == payload
            ):
                self.put(connection, serial, drawn, self._database.now() + KEPT_AFTERWARDS)

    def put(
        self, connection: sa.Connection, picture: int, drawn: dict[str, Rendition], until: datetime
    ) -> None:
        for name, rendition in drawn.items():
            row = {"picture": picture, "name": name, "expires_at": until, **vars(rendition)}
            connection.execute(self._database.insert(renditions).on_conflict_do_nothing(), row)

    def drop_expired(self, limit: int) -> int:
        expired = renditions.c.expires_at <= self._database.now()
        some = sa.select(renditions.c.picture).where(expired).limit(limit)
        with self._database.writing() as connection:
            return connection.execute(
                renditions.delete().where(expired, renditions.c.picture.in_(some))
            ).rowcount
