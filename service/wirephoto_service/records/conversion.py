"""Encrypting a database that exists, or changing its key. Nothing else may use it meanwhile."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

import wirephoto_service.records.transfers  # noqa: F401  # The one table that `Records` does not load.
from wirephoto_service.records.db.columns import Encrypted, EncryptedJSON, compact_json, metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures import fingerprints, terms
from wirephoto_service.records.pictures.tables import contents
from wirephoto_service.runtime.data_key import DataKeyError
from wirephoto_service.runtime.key_change import KeyChange

_FIRST_ROWS = 8
_MOST_ROWS = 500
_MOST_BYTES = 16 << 20


def convert_tables(database: Database, change: KeyChange) -> Iterator[tuple[str, int]]:
    """Gives a table's name and the rows that are done, after each transaction."""
    # Contents last, since their indexes are made from other tables too.
    for table in sorted(metadata.tables.values(), key=lambda table: (table is contents, table.name)):
        if any(isinstance(column.type, Encrypted) for column in table.c):
            yield from ((table.name, done) for done in _convert(database, table, change))


def _convert(database: Database, table: sa.Table, change: KeyChange) -> Iterator[int]:
    kinds = {column.name: column.type for column in table.c if isinstance(column.type, Encrypted)}
    stored = _as_stored(table)
    place = [stored.c[column.name] for column in table.primary_key]
    assert place, f"{table.name} has encrypted columns, and so needs a primary key"
    query = sa.select(*(column.label(f"at_{column.name}") for column in place), *stored.c[tuple(kinds)])
    update = stored.update().where(*(column == sa.bindparam(f"at_{column.name}") for column in place))
    after: sa.ColumnElement[bool] = sa.true()
    rows_at_once, largest, done = _FIRST_ROWS, 1, 0
    while True:
        with database.writing() as connection:
            rows = connection.execute(query.where(after).order_by(*place).limit(rows_at_once)).all()
            changed = []
            for row in (row._asdict() for row in rows):
                values = {name: _converted(row[name], kind, change) for name, kind in kinds.items()}
                largest = max(largest, sum(len(value or "") for value in values.values()))
                if row | values != row:
                    changed.append(row | values)
            if changed:
                with database.without_triggers(connection, table):
                    connection.execute(update, changed)
                if table is contents:
                    _index_again(connection, [row["at_picture"] for row in changed])
        if not rows:
            return
        done += len(rows)
        yield done
        after = sa.tuple_(*place) > tuple(rows[-1][: len(place)])
        rows_at_once = max(1, min(_MOST_ROWS, 2 * rows_at_once, _MOST_BYTES // largest))


def _as_stored(table: sa.Table) -> sa.TableClause:
    """The same table, whose values are read and written as they are."""
    return sa.table(
        table.name,
        *(
            sa.column(one.name, one.type.impl_instance if isinstance(one.type, Encrypted) else one.type)
            for one in table.c
        ),
    )


def _converted(value: Any, kind: Encrypted[Any], change: KeyChange) -> Any:
    if not value:
        return value
    if isinstance(value, bytes):
        return change.of_bytes(value)
    if isinstance(kind, EncryptedJSON) and not isinstance(value, str):
        value = compact_json(value)
    return change.of_text(value, matchable=kind.matchable)


def _index_again(connection: sa.Connection, serials: Collection[int]) -> None:
    """No key gives a blind index's words back, so it is made anew."""
    for index in (terms.index, fingerprints.index_again):
        try:
            index(connection, serials)
        except DataKeyError:
            for serial in serials:
                with suppress(DataKeyError):  # It has been counted as damaged.
                    index(connection, [serial])
