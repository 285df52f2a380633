"""Which data key a database is encrypted with, and refusing any other before anything is changed."""

import sqlalchemy as sa

from wirephoto_service.records.db.columns import metadata
from wirephoto_service.runtime.data_key import DataKey
from wirephoto_service.runtime.key_change import Encryption

# One row, in an encrypted database.
encryption = sa.Table(
    "encryption",
    metadata,
    sa.Column("key_id", sa.Text, primary_key=True),
    sa.Column("old_key_id", sa.Text),
)


def encryption_of(connection: sa.Connection) -> Encryption:
    """It may be asked before the migrations have run."""
    if not sa.inspect(connection).has_table(encryption.name):
        return Encryption()
    return Encryption(*connection.execute(sa.select(encryption)).first() or ())


def set_encryption(connection: sa.Connection, state: Encryption) -> None:
    connection.execute(encryption.delete())
    connection.execute(encryption.insert().values(vars(state)))


def admit(connection: sa.Connection, key: DataKey, place: str) -> bool:
    """Refuse a key that is not the database's. True if it is still empty, and is to take this one."""
    state = encryption_of(connection)
    if key and not state.key_id and _is_empty(connection):
        return True
    state.require(f"the database at {place}", key)
    return False


def _is_empty(connection: sa.Connection) -> bool:
    names = set(sa.inspect(connection).get_table_names()) & set(metadata.tables)
    return not any(connection.scalar(sa.select(1).select_from(sa.table(name)).limit(1)) for name in names)
