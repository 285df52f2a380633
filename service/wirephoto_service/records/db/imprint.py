"""What a database has and no copy of it has, so that a copy can be told from the original."""

from pathlib import Path

import sqlalchemy as sa

from wirephoto_service.records.db.database import Database

# pg_restore makes each table anew, under another number or in another cluster.
_OF_POSTGRESQL = (
    "SELECT concat_ws(' ', system_identifier, 'restores'::regclass::oid) FROM pg_control_system()"
)


def imprint_of(database: Database, connection: sa.Connection) -> str:
    if not database.is_sqlite:
        return str(connection.scalar(sa.text(_OF_POSTGRESQL)))
    file = Path(database.engine.url.database or "")
    # No program can set the time at which a file last changed, so even a faithful copy has another.
    beside = file.with_name(f"{file.name}-imprint")
    if not beside.exists():
        beside.touch(mode=0o600)
    # rsync passes over that empty file, but gives the database a new inode.
    return f"{beside.stat().st_ctime_ns} {file.stat().st_ino}"
