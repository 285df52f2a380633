"""API keys. Only a key's hash is kept, so it is shown once."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import datetime, timedelta

import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.callers import Caller, Scope, fingerprint
from wirephoto_service.records.access.names import checked_name
from wirephoto_service.records.access.tables import api_keys
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import InvalidError, NotFoundError

# Noting every use would make every request a write.
_USE_PRECISION = timedelta(minutes=10)


@dataclass(frozen=True)
class ApiKey:
    id: int
    name: str
    hint: str
    """The key's first characters, to recognise it by."""
    scopes: list[Scope]
    created_at: datetime
    used_at: datetime | None
    revoked_at: datetime | None


_SHOWN = [api_keys.c[field.name] for field in fields(ApiKey)]


class Keys:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def add(self, name: str, scopes: Iterable[Scope], *, actor: str) -> tuple[ApiKey, str]:
        """The new key's record, and the key itself."""
        with self._database.writing() as connection:
            return self._add(connection, name, sorted(set(scopes)), actor)

    def add_first(self) -> str | None:
        """An administrator's key, unless there has ever been a key. One of several racing processes wins."""
        with self._database.writing() as connection:
            self._database.lock(connection, api_keys)
            if connection.scalar(sa.select(api_keys.c.id).limit(1)) is not None:
                return None
            return self._add(connection, "first", ["admin"], "system")[1]

    def revoke(self, key_id: int, *, actor: str) -> None:
        update = api_keys.update().where(api_keys.c.id == key_id, api_keys.c.revoked_at.is_(None))
        with self._database.writing() as connection:
            name = connection.scalar(
                update.values(revoked_at=self._database.now()).returning(api_keys.c.name)
            )
            if name is None:
                raise NotFoundError("not_found", f"no key in use has the id {key_id}")
            self._audit.note_in(connection, actor, "key.revoked", key_label(key_id, name))

    def all(self) -> list[ApiKey]:
        with self._database.reading() as connection:
            return [ApiKey(*row) for row in connection.execute(sa.select(*_SHOWN).order_by(api_keys.c.id))]

    def caller_with(self, secret: str) -> Caller | None:
        return self._caller(api_keys.c.hash == fingerprint(secret))

    def caller(self, key_id: int) -> Caller | None:
        return self._caller(api_keys.c.id == key_id)

    def _caller(self, condition: sa.ColumnElement[bool]) -> Caller | None:
        with self._database.reading() as connection:
            key = connection.execute(sa.select(*_SHOWN).where(condition)).first()
        if key is None or key.revoked_at:
            return None
        now = self._database.now()
        if key.used_at is None or now - key.used_at > _USE_PRECISION:
            with self._database.writing() as connection:
                connection.execute(api_keys.update().where(condition).values(used_at=now))
        return Caller(f"key:{key.id}", key_label(key.id, key.name), frozenset(key.scopes))

    def _add(
        self, connection: sa.Connection, name: str, scopes: list[Scope], actor: str
    ) -> tuple[ApiKey, str]:
        if not scopes:
            raise InvalidError("no_scope", "a key needs at least one scope")
        secret = "wp_" + secrets.token_urlsafe(32)
        insert = api_keys.insert().values(
            name=checked_name(name),
            hash=fingerprint(secret),
            hint=secret[:7],
            scopes=scopes,
            created_at=self._database.now(),
        )
        key = ApiKey(*connection.execute(insert.returning(*_SHOWN)).one())
        self._audit.note_in(connection, actor, "key.added", key_label(key.id, key.name), " ".join(scopes))
        return key, secret


def key_label(key_id: int, name: str) -> str:
    """No user's name holds a slash, so the audit trail never confuses a key with a user."""
    return f"key/{key_id} {name}"
