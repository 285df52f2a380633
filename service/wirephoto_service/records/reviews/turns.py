"""Which way up a reviewer has turned a picture. Its pixels and boxes stay as they arrived."""

from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ErasedError
from wirephoto_service.records.reviews.cases import lock_case
from wirephoto_service.records.reviews.tables import turns


class Turns:
    def __init__(self, database: Database) -> None:
        self._database = database

    def set(self, picture_id: str, quarters: int) -> None:
        with self._database.writing() as connection:
            row = lock_case(connection, picture_id).member(connection, picture_id)
            if row.status == "erased":
                raise ErasedError
            insert = self._database.insert(turns).values(picture=row.serial, quarters=quarters)
            connection.execute(
                insert.on_conflict_do_update(index_elements=["picture"], set_={"quarters": quarters})
            )
