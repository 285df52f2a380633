"""Signed-in browsers, and the throttle on signing in. Both are shared by every process."""

import math
import secrets
from datetime import timedelta

import sqlalchemy as sa

from wirephoto_service.records.access.callers import fingerprint
from wirephoto_service.records.access.tables import sessions, sign_in_attempts
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ThrottledError

THROTTLE_WINDOW = timedelta(minutes=15)


class Sessions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def open(self, holder: str, lifetime: timedelta) -> str:
        """The token of a new session."""
        token = secrets.token_urlsafe(32)
        now = self._database.now()
        with self._database.writing() as connection:
            connection.execute(sessions.delete().where(sessions.c.expires_at <= now))
            connection.execute(
                sessions.insert().values(hash=fingerprint(token), holder=holder, expires_at=now + lifetime)
            )
        return token

    def holder(self, token: str) -> str | None:
        live = (sessions.c.hash == fingerprint(token)) & (sessions.c.expires_at > self._database.now())
        with self._database.reading() as connection:
            return connection.execute(sa.select(sessions.c.holder).where(live)).scalar()

    def close(self, token: str) -> None:
        with self._database.writing() as connection:
            connection.execute(sessions.delete().where(sessions.c.hash == fingerprint(token)))


class Throttle:
    """Counts an attempt before the password is checked, so that parallel guesses are counted too."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def attempt(self, allowances: dict[str, int]) -> None:
        """Count one attempt against each subject, or none if any has used up its allowance."""
        now = self._database.now()
        table = sign_in_attempts
        with self._database.writing() as connection:
            connection.execute(table.delete().where(table.c.expires_at <= now))
        with self._database.writing() as connection:
            for subject, allowed in sorted(allowances.items()):
                # Hashed, because people type their password where the name goes.
                first = {"subject": fingerprint(subject), "attempts": 1, "expires_at": now + THROTTLE_WINDOW}
                upsert = self._database.insert(table).values(first)
                upsert = upsert.on_conflict_do_update(
                    index_elements=["subject"], set_={"attempts": table.c.attempts + 1}
                )
                row = connection.execute(upsert.returning(table)).one()
                if row.attempts > allowed:
                    raise ThrottledError(math.ceil((row.expires_at - now).total_seconds()))

    def refund(self, *subjects: str) -> None:
        """Take back an attempt that succeeded."""
        table = sign_in_attempts
        with self._database.writing() as connection:
            for subject in sorted(subjects):
                counted = table.update().where(table.c.subject == fingerprint(subject))
                connection.execute(counted.values(attempts=table.c.attempts - 1))

    def clear(self) -> None:
        with self._database.writing() as connection:
            connection.execute(sign_in_attempts.delete())
