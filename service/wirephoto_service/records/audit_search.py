"""From what an administrator types to the actors and subjects that the audit trail holds."""

import re

import sqlalchemy as sa

from wirephoto_service.records.access.devices import devices
from wirephoto_service.records.access.keys import key_label
from wirephoto_service.records.access.tables import api_keys, audit
from wirephoto_service.records.access.users import user_name
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.designs.tables import designs
from wirephoto_service.records.pictures.tables import contents, pictures
from wirephoto_service.records.pictures.terms import matching

# The desk shows the first eight digits of an id.
_SHORT_ID = re.compile("[0-9a-f]{8,}")
_MOST_FOUND = 200
# The search index finds words by their beginning, so many more match than have just that reference.
_MOST_CANDIDATES = 3000


def actors_called(database: Database, typed: str) -> set[str]:
    """A user by name in any case, or an API key by its name or its label."""
    with database.reading() as connection:
        return {typed, user_name(typed), *_keys_called(connection, typed)}


def subjects_called(database: Database, typed: str) -> set[str]:
    """A user, key, device or design by name in any case, or a picture by its short id or its reference."""
    with database.reading() as connection:
        names = [
            *connection.scalars(
                sa.select(devices.c.name).where(
                    devices.c.searched.startswith(folded(typed) + "\n", autoescape=True)
                )
            ),
            *connection.scalars(sa.select(designs.c.name).distinct()),
        ]
        return {
            typed,
            user_name(typed),
            *(name for name in names if folded(name) == folded(typed)),
            *_keys_called(connection, typed),
            *_ids_beginning(connection, typed.lower()),
            *_pictures_with_reference(connection, typed),
        }


def _keys_called(connection: sa.Connection, typed: str) -> list[str]:
    return [
        key_label(number, name)
        for number, name in connection.execute(sa.select(api_keys.c.id, api_keys.c.name))
        if folded(typed) in (folded(name), folded(key_label(number, name)), f"key/{number}")
    ]


def _ids_beginning(connection: sa.Connection, start: str) -> list[str]:
    if not _SHORT_ID.fullmatch(start):
        return []
    query = sa.select(audit.c.subject).where(audit.c.subject >= start, audit.c.subject < start + "g")
    return list(connection.scalars(query.distinct().limit(_MOST_FOUND)))


def _pictures_with_reference(connection: sa.Connection, typed: str) -> list[str]:
    """The trail holds no reference, so an erased picture is no longer found by its own."""
    few, conditions = matching(connection, typed)
    query = sa.select(pictures.c.id, contents.c.reference).join_from(pictures, contents).where(*conditions)
    if few is not None:
        query = query.where(pictures.c.serial.in_(few))
    rows = connection.execute(query.order_by(pictures.c.serial.desc()).limit(_MOST_CANDIDATES))
    return [row.id for row in rows if folded(row.reference) == folded(typed)][:_MOST_FOUND]
