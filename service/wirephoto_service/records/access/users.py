"""The people who sign in, and their passwords."""

import threading
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import datetime

import sqlalchemy as sa
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.callers import ROLE_SCOPES, Caller, Role
from wirephoto_service.records.access.names import checked_name
from wirephoto_service.records.access.tables import sessions, users
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, InvalidError, NotFoundError

SHORTEST_PASSWORD = 10

# Argon2id at OWASP's recommended cost, which a small board in the field can afford.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
# A rush of sign-ins must not take every core.
_HASHING = threading.Semaphore(2)


@dataclass(frozen=True)
class User:
    id: int
    name: str
    role: Role
    disabled: bool
    created_at: datetime

    def as_caller(self) -> Caller:
        return Caller(f"user:{self.id}", self.name, ROLE_SCOPES[self.role])


_SHOWN = [users.c[field.name] for field in fields(User)]


def user_name(typed: str) -> str:
    """Phones capitalise a name and add a space to it."""
    return unicodedata.normalize("NFC", typed).strip().lower()


class Users:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def add(self, name: str, role: Role, password: str, *, actor: str, only_first: bool = False) -> User:
        name = checked_name(user_name(name))
        insert = self._database.insert(users).values(
            name=name,
            role=role,
            password_hash=_hash_new(password),
            disabled=False,
            created_at=self._database.now(),
        )
        with self._database.writing() as connection:
            self._database.lock(connection, users)
            if only_first and _administrators(connection):
                raise ConflictError("set_up", "the desk already has an administrator; sign in")
            row = connection.execute(insert.on_conflict_do_nothing().returning(*_SHOWN)).first()
            if row is None:
                raise ConflictError("name_taken", f"a user named {name} already exists")
            self._audit.note_in(connection, actor, "user.added", name, role)
        return User(*row)

    def change(
        self,
        name: str,
        *,
        actor: str,
        role: Role | None = None,
        password: str | None = None,
        disabled: bool | None = None,
    ) -> User:
        """A new password, or being disabled, ends the user's sessions."""
        password_hash = None if password is None else _hash_new(password)
        asked = {"role": role, "password_hash": password_hash, "disabled": disabled}
        values = {column: value for column, value in asked.items() if value is not None}
        if not values:
            raise InvalidError("no_change", "give a role, a password or disabled")
        update = users.update().where(users.c.name == user_name(name)).values(values)
        with self._database.writing() as connection:
            self._database.lock(connection, users)
            had_administrator = _administrators(connection)
            row = connection.execute(update.returning(*_SHOWN)).first()
            if row is None:
                raise NotFoundError("not_found", f"no user is named {name!r}")
            if had_administrator and not _administrators(connection):
                raise ConflictError("last_administrator", "the last administrator must stay one")
            user = User(*row)
            if password_hash or disabled:
                connection.execute(sessions.delete().where(sessions.c.holder == user.as_caller().id))
            changes = [
                role,
                password and "password",
                {True: "disabled", False: "enabled", None: ""}[disabled],
            ]
            self._audit.note_in(connection, actor, "user.changed", user.name, " ".join(filter(None, changes)))
        return user

    def all(self) -> list[User]:
        with self._database.reading() as connection:
            return [User(*row) for row in connection.execute(sa.select(*_SHOWN).order_by(users.c.name))]

    def have_administrator(self) -> bool:
        with self._database.reading() as connection:
            return _administrators(connection) > 0

    def caller(self, user_id: int) -> Caller | None:
        query = sa.select(*_SHOWN).where(users.c.id == user_id, ~users.c.disabled)
        with self._database.reading() as connection:
            row = connection.execute(query).first()
        return None if row is None else User(*row).as_caller()

    def caller_with(self, name: str, password: str) -> Caller | None:
        query = sa.select(users.c.password_hash, *_SHOWN).where(
            users.c.name == user_name(name), ~users.c.disabled
        )
        with self._database.reading() as connection:
            row = connection.execute(query).first()
        with _HASHING, suppress(VerificationError):
            if row is None:
                # Take as long as for a real user, or the delay would tell which names exist.
                _HASHER.hash(_encoded(password))
            elif _HASHER.verify(row.password_hash, _encoded(password)):
                return User(*row[1:]).as_caller()
        return None


def _administrators(connection: sa.Connection) -> int:
    query = sa.select(sa.func.count()).where(users.c.role == "administrator", ~users.c.disabled)
    return connection.execute(query).scalar_one()


def _hash_new(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InvalidError("short_password", f"a password needs at least {SHORTEST_PASSWORD} characters")
    with _HASHING:
        return _HASHER.hash(_encoded(password))


def _encoded(password: str) -> bytes:
    """Keyboards differ in how they compose an accent."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")
