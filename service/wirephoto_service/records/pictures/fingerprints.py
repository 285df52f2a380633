"""The senders' fingerprints of their photos, indexed so that one used again is found among millions."""

import zlib
from collections.abc import Collection

import sqlalchemy as sa

from wirephoto.case.fingerprint import index_keys, same_photo
from wirephoto_service.records.db.columns import EncryptedBytes, Serial, data_key_of, metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.tables import pictures
from wirephoto_service.runtime.data_key import DataKey

_MOST_FOUND = 5
_MOST_LOOKED_AT = 100

# A row for each of a fingerprint's keys. Erasing the picture deletes them.
fingerprints = sa.Table(
    "fingerprints",
    metadata,
    sa.Column("picture", Serial, sa.ForeignKey("contents.picture", ondelete="CASCADE"), primary_key=True),
    sa.Column("key", sa.Integer, primary_key=True, autoincrement=False, index=True),
    sa.Column("fingerprint", EncryptedBytes, nullable=False),
)
_OWN = sa.select(fingerprints, *pictures.c["id", "in_case"]).join(
    pictures, pictures.c.serial == fingerprints.c.picture
)


def index(connection: sa.Connection, picture: int, fingerprint: bytes | None) -> None:
    connection.execute(fingerprints.delete().where(fingerprints.c.picture == picture))
    if fingerprint:
        keys = {blinded(key, data_key_of(connection.dialect)) for key in index_keys(fingerprint)}
        rows = [{"picture": picture, "key": key, "fingerprint": fingerprint} for key in keys]
        connection.execute(fingerprints.insert(), rows)


def index_again(connection: sa.Connection, serials: Collection[int]) -> None:
    query = sa.select(*fingerprints.c["picture", "fingerprint"]).where(fingerprints.c.picture.in_(serials))
    for picture, fingerprint in set(connection.execute(query).all()):
        index(connection, picture, fingerprint)


def blinded(key: int, data_key: DataKey) -> int:
    """A key is a quarter of its fingerprint. The result fits a signed column of 32 bits."""
    return zlib.crc32(data_key.blind(f"fingerprint {key}").encode()) >> 1 if data_key else key


class Fingerprints:
    def __init__(self, database: Database) -> None:
        self._database = database

    def seen_elsewhere(self, picture_ids: Collection[str]) -> dict[str, list[str]]:
        """For each picture that has any, the newest few of other cases that were made from the same photo."""
        if not picture_ids:
            return {}
        seen = {}
        with self._database.reading() as connection:
            own = connection.execute(_OWN.where(pictures.c.id.in_(picture_ids))).all()
            sharing = sa.select(*fingerprints.c["picture", "fingerprint"])
            near = connection.execute(sharing.where(fingerprints.c.key.in_([row.key for row in own]))).all()
            for one in {row.picture: row for row in own}.values():
                same = {serial for serial, other in near if same_photo(other, one.fingerprint)} - {
                    one.picture
                }
                if same and (ids := _newest(connection, same, but=one.in_case)):
                    seen[one.id] = ids
        return seen


def _newest(connection: sa.Connection, serials: set[int], *, but: int) -> list[str]:
    # A photo may have been used more often than a statement can have parameters.
    newest = pictures.c.serial.in_(sorted(serials)[-_MOST_LOOKED_AT:])
    query = sa.select(pictures.c.id).where(newest, pictures.c.in_case != but)
    return list(connection.scalars(query.order_by(pictures.c.serial.desc()).limit(_MOST_FOUND)))
