"""The document numbers that may not be registered, such as those of stolen cards."""

from collections.abc import Collection

import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.columns import EncryptedText, metadata
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.db.folding import folded

blocked_numbers = sa.Table(
    "blocked_numbers",
    metadata,
    sa.Column("number", EncryptedText(matchable=True), primary_key=True),
    sqlite_with_rowid=False,
)


def _as_listed(number: str) -> str:
    """Letters and digits alone, and without the leading zeros that a spreadsheet would have dropped."""
    return "".join(filter(str.isalnum, folded(number))).lstrip("0")


class BlockedNumbers:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def has(self, number: str) -> bool:
        query = sa.select(blocked_numbers).where(blocked_numbers.c.number == _as_listed(number))
        with self._database.reading() as connection:
            return connection.scalar(query) is not None

    def count(self) -> int:
        with self._database.reading() as connection:
            return _count(connection)

    def add(self, numbers: Collection[str], *, replace: bool, actor: str) -> int:
        """Gives how many are then blocked. The audit trail gets counts alone, since it outlives erasure."""
        rows = [{"number": number} for number in sorted(set(filter(None, map(_as_listed, numbers))))]
        with self._database.writing() as connection:
            self._database.lock(connection, blocked_numbers)
            before = _count(connection)
            if replace:
                connection.execute(blocked_numbers.delete())
            if rows:
                connection.execute(self._database.insert(blocked_numbers).on_conflict_do_nothing(), rows)
            after = _count(connection)
            if replace or after != before:
                self._audit.note_in(connection, actor, "blocked.changed", detail=f"{before} → {after}")
        return after

    def remove(self, number: str, *, actor: str) -> bool:
        with self._database.writing() as connection:
            if not connection.execute(
                blocked_numbers.delete().where(blocked_numbers.c.number == _as_listed(number))
            ).rowcount:
                return False
            after = _count(connection)
            self._audit.note_in(connection, actor, "blocked.changed", detail=f"{after + 1} → {after}")
        return True


def _count(connection: sa.Connection) -> int:
    return connection.execute(sa.select(sa.func.count()).select_from(blocked_numbers)).scalar_one()
