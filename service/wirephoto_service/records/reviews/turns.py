"""Which way up a reviewer has turned a picture. Its pixels and boxes stay as they arrived."""

import sqlalchemy as sa

from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ErasedError, no_such_picture
from wirephoto_service.records.pictures.tables import pictures
from wirephoto_service.records.reviews.tables import turns


class Turns:
    def __init__(self, database: Database) -> None:
        self._database = database

    def set(self, picture_id: str, quarters: int) -> None:
        query = sa.select(pictures.c.serial, pictures.c.status).where(pictures.c.id == picture_id)
        with self._database.writing() as connection:
            row = connection.execute(query.with_for_update()).first()
            if row is None:
                raise no_such_picture()
            if row.status == "erased":
                raise ErasedError
            insert = self._database.insert(turns).values(picture=row.serial, quarters=quarters)
            connection.execute(
                insert.on_conflict_do_update(index_elements=["picture"], set_={"quarters": quarters})
            )
