"""PostgreSQL's planner keeps samples of each column's values, which no erasure would reach."""

import sqlalchemy as sa

from wirephoto_service.records.db.columns import Encrypted, EncryptedJSON, metadata

_SAMPLED = sa.text(
    "SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute"
    " WHERE attrelid = to_regclass(:table) AND attname = ANY(:columns) AND attstattarget IS DISTINCT FROM 0"
)


def sample_no_secrets(connection: sa.Connection) -> None:
    """What a data key would encrypt is secret. It takes no samples of JSON anyway."""
    for table in metadata.tables.values():
        secret = [
            column.name
            for column in table.c
            if isinstance(column.type, Encrypted) and not isinstance(column.type, EncryptedJSON)
        ]
        if not secret:
            continue
        for name, kind in connection.execute(_SAMPLED, {"table": table.name, "columns": secret}).all():
            # Giving a column the type that it has drops the samples so far, and rewrites nothing.
            change = f'ALTER "{name}" TYPE {kind}, ALTER "{name}" SET STATISTICS 0'
            connection.exec_driver_sql(f"ALTER TABLE {table.name} {change}")
