"""Whether there is room to write. A full disk must be told, and its end noticed without a restart."""

import logging
import secrets
import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa

from wirephoto_service.records.db.columns import metadata
from wirephoto_service.records.db.database import Database

log = logging.getLogger(__name__)

# One card's record, its log and its SMS fit in this many times over.
_LEAST_FREE = 1 << 20
_BALLAST_BYTES = 128 << 10
# A quota or a limit on file size shows as a failed write.
_SQLITE_FULL = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMSIZE)
_POSTGRESQL_FULL = "53100"

# Holds a row only for a moment, to find out whether a write would fit.
ballast = sa.Table("ballast", metadata, sa.Column("bytes", sa.LargeBinary, nullable=False))


class Disk:
    """Folders on this machine are measured. Of a database elsewhere, only its refusals tell."""

    def __init__(self, database: Database) -> None:
        self.folders = {Path(database.engine.url.database or "").parent} if database.is_sqlite else set()
        self._database = database
        self._low = self._refused = self._told = False
        sa.event.listen(database.engine, "handle_error", self._note)

    @property
    def full(self) -> bool:
        return self._low or self._refused

    def check(self) -> None:
        self._low = any(_free(folder) < _LEAST_FREE for folder in self.folders)
        if self._refused:
            with suppress(sa.exc.DBAPIError):
                for statement in (
                    ballast.insert().values(bytes=secrets.token_bytes(_BALLAST_BYTES)),
                    ballast.delete(),
                ):
                    with self._database.writing() as connection:
                        connection.execute(statement)
                self._refused = False
        if self.full != self._told:
            self._told = self.full
            log.warning(
                "the disk is full, so nothing can be stored" if self.full else "the disk has room again"
            )

    def _note(self, context: sa.engine.ExceptionContext) -> None:
        error = context.original_exception
        state = getattr(error, "sqlstate", None)
        if state == _POSTGRESQL_FULL or getattr(error, "sqlite_errorcode", None) in _SQLITE_FULL:
            self._refused = True


def _free(folder: Path) -> int:
    try:
        return shutil.disk_usage(folder).free
    except OSError:
        return _LEAST_FREE
