"""The people who sign in, with a password or by single sign-on."""

import itertools
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from wirephoto_service.records.access import passwords
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.callers import ROLE_SCOPES, Caller, Role
from wirephoto_service.records.access.names import LONGEST_NAME, checked_name
from wirephoto_service.records.access.tables import authenticators, code_roles, sessions, users
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, InvalidError, NotFoundError

_PROVIDER = "system/single sign-on"


@dataclass(frozen=True)
class User:
    id: int
    name: str
    role: Role
    disabled: bool
    created_at: datetime
    single_sign_on: bool
    """Their provider decides their role, and they have no password here."""
    has_codes: bool
    """They have set up an app for one-time codes."""
    codes_required: bool

    @property
    def holder(self) -> str:
        """What their sessions are kept under."""
        return f"user:{self.id}"

    def as_caller(self) -> Caller:
        """One who has yet to set up the codes that their role requires may do nothing else."""
        held_back = self.codes_required and not self.has_codes
        return Caller(self.holder, self.name, frozenset() if held_back else ROLE_SCOPES[self.role])


_USERS: sa.Select[*tuple[Any, ...]] = sa.select(
    *users.c["id", "name", "role", "disabled", "created_at"],
    users.c.identity.is_not(None),
    sa.exists().where(authenticators.c.user_id == users.c.id, authenticators.c.secret.is_not(None)),
    users.c.identity.is_(None) & sa.exists().where(code_roles.c.role == users.c.role),
)


def user_name(typed: str) -> str:
    """Phones capitalise a name and add a space to it."""
    return unicodedata.normalize("NFC", typed).strip().lower()


class Users:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def add(self, name: str, role: Role, password: str, *, actor: str, only_first: bool = False) -> User:
        name, password_hash = checked_name(user_name(name)), passwords.hash_new(password)
        with self._database.writing() as connection:
            self._database.lock(connection, users)
            if only_first and _administrators(connection):
                raise ConflictError("set_up", "the desk already has an administrator; sign in")
            if _find(connection, users.c.name == name):
                raise ConflictError("name_taken", f"a user named {name} already exists")
            return self._insert(connection, name, role, actor, password_hash=password_hash)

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
        password_hash = None if password is None else passwords.hash_new(password)
        asked = {"role": role, "password_hash": password_hash, "disabled": disabled}
        values = {column: value for column, value in asked.items() if value is not None}
        if not values:
            raise InvalidError("no_change", "give a role, a password or disabled")
        with self._database.writing() as connection:
            self._database.lock(connection, users)
            user, had_administrator = _named(connection, name), _administrators(connection)
            if user.single_sign_on and (role or password_hash):
                message = (
                    f"{user.name} comes by single sign-on, so their provider has their role and password"
                )
                raise ConflictError("single_sign_on", message)
            connection.execute(users.update().where(users.c.id == user.id).values(values))
            if had_administrator and not _administrators(connection):
                raise ConflictError("last_administrator", "the last administrator must stay one")
            if password_hash or disabled:
                _sign_out(connection, user)
            changes = [
                role,
                password and "password",
                {True: "disabled", False: "enabled", None: ""}[disabled],
            ]
            self._audit.note_in(connection, actor, "user.changed", user.name, " ".join(filter(None, changes)))
            return _named(connection, name)

    def from_provider(self, identity: str, name: str, role: Role | None) -> User | None:
        """The user whom single sign-on vouches for, with the role that it gives now. None without a role.

        They are known by `identity` alone. A name is the provider's or the user's own to choose, so it never
        leads to an existing account.
        """
        with self._database.writing() as connection:
            self._database.lock(connection, users)
            user = _find(connection, users.c.identity == identity)
            if role is None:
                if user:
                    _sign_out(connection, user)
                return None
            if user is None:
                name = _free_name(connection, name)
                return self._insert(connection, name, role, _PROVIDER, password_hash="", identity=identity)
            if user.role != role:
                connection.execute(users.update().where(users.c.id == user.id).values(role=role))
                self._audit.note_in(connection, _PROVIDER, "user.changed", user.name, role)
            return _named(connection, user.name)

    def all(self) -> list[User]:
        with self._database.reading() as connection:
            return [User(*row) for row in connection.execute(_USERS.order_by(users.c.name))]

    def named(self, name: str) -> User:
        with self._database.reading() as connection:
            return _named(connection, name)

    def have_administrator(self) -> bool:
        with self._database.reading() as connection:
            return _administrators(connection) > 0

    def caller(self, user_id: int) -> Caller | None:
        with self._database.reading() as connection:
            user = _find(connection, users.c.id == user_id, ~users.c.disabled)
        return user.as_caller() if user else None

    def with_password(self, name: str, password: str) -> User | None:
        query = _USERS.add_columns(users.c.password_hash)
        with self._database.reading() as connection:
            row = connection.execute(query.where(users.c.name == user_name(name), ~users.c.disabled)).first()
        is_right = passwords.matches(row.password_hash if row else None, password)
        return User(*row[:-1]) if row and is_right else None

    def _insert(self, connection: sa.Connection, name: str, role: Role, actor: str, **values: str) -> User:
        insert = users.insert().values(name=name, role=role, disabled=False, created_at=self._database.now())
        connection.execute(insert.values(values))
        self._audit.note_in(connection, actor, "user.added", name, role)
        return _named(connection, name)


def _find(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> User | None:
    row = connection.execute(_USERS.where(*conditions)).first()
    return User(*row) if row else None


def _named(connection: sa.Connection, name: str) -> User:
    if user := _find(connection, users.c.name == user_name(name)):
        return user
    raise NotFoundError("not_found", f"no user is named {name!r}")


def _free_name(connection: sa.Connection, wanted: str) -> str:
    """A valid name that is like the one wanted, with a number behind it if somebody has that."""
    plain = "".join(letter if letter.isprintable() and letter != "/" else " " for letter in user_name(wanted))
    name = user_name(plain[: LONGEST_NAME - len(" (9999)")].strip(". ")) or "user"
    choices = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
    return next(choice for choice in choices if not _find(connection, users.c.name == choice))


def _sign_out(connection: sa.Connection, user: User) -> None:
    connection.execute(sessions.delete().where(sessions.c.holder == user.holder))


def _administrators(connection: sa.Connection) -> int:
    query = sa.select(sa.func.count()).where(users.c.role == "administrator", ~users.c.disabled)
    return connection.execute(query).scalar_one()
