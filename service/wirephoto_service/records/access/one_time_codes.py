"""A second factor for users with a password: an authenticator app's codes (RFC 6238), and recovery codes."""

import hmac
import re
import secrets
from collections.abc import Iterable
from typing import Any, get_args

import pyotp
import sqlalchemy as sa

from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.access.callers import Role, fingerprint
from wirephoto_service.records.access.tables import authenticators, code_roles, sessions
from wirephoto_service.records.access.users import User
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import InvalidError
from wirephoto_service.records.versions import require_current

_STEP_SECONDS = 30
# A phone's clock may be off, and typing takes time.
_STEPS_EITHER_SIDE = 1
_RECOVERY_CODES = 10
# Without characters that look alike. Sixteen of them are 79 bits, which a fast hash protects well enough.
_RECOVERY_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"


class OneTimeCodes:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def offer(self, user: User) -> str:
        """A secret for the user's app. Their present one holds until this one is confirmed."""
        secret = pyotp.random_base32()
        insert = self._database.insert(authenticators).values(
            user_id=user.id, offered_secret=secret, used_step=0, recovery_hashes=[]
        )
        with self._database.writing() as connection:
            connection.execute(
                insert.on_conflict_do_update(index_elements=["user_id"], set_={"offered_secret": secret})
            )
        return secret

    def confirm(self, user: User, code: str) -> list[str]:
        """Start using the offered secret, and end the user's sessions. Gives new recovery codes."""
        recovery = [_recovery_code() for _ in range(_RECOVERY_CODES)]
        with self._database.writing() as connection:
            row = _locked(connection, user)
            step = row and row.offered_secret and self._step_of(row.offered_secret, code)
            if not (row and step):
                raise InvalidError("bad_code", "this is not the code that the app shows now")
            _update(
                connection,
                user,
                secret=row.offered_secret,
                offered_secret=None,
                used_step=step,
                recovery_hashes=[fingerprint(_compact(one)) for one in recovery],
            )
            connection.execute(sessions.delete().where(sessions.c.holder == user.holder))
            self._audit.note_in(connection, user.name, "user.codes_on", user.name)
        return recovery

    def spend(self, user: User, code: str) -> bool:
        """Whether this is the present code of the user's app, or a recovery code. Each works once."""
        with self._database.writing() as connection:
            row = _locked(connection, user)
            if row is None or row.secret is None:
                return False
            if (step := self._step_of(row.secret, code)) and step > row.used_step:
                _update(connection, user, used_step=step)
                return True
            left = [one for one in row.recovery_hashes if one != fingerprint(_compact(code))]
            if left == row.recovery_hashes:
                return False
            _update(connection, user, recovery_hashes=left)
            self._audit.note_in(connection, user.name, "user.recovered", user.name)
            return True

    def recovery_codes_left(self, user: User) -> int:
        query = sa.select(authenticators.c.recovery_hashes).where(authenticators.c.user_id == user.id)
        with self._database.reading() as connection:
            return len(connection.scalar(query) or ())

    def forget(self, user: User, *, actor: str) -> None:
        """If their role requires codes, they must set up an app again before they can do anything."""
        with self._database.writing() as connection:
            connection.execute(authenticators.delete().where(authenticators.c.user_id == user.id))
            if user.has_codes:
                self._audit.note_in(connection, actor, "user.codes_off", user.name)

    def required_for(self) -> list[Role]:
        with self._database.reading() as connection:
            return _roles(connection)

    def require_for(self, roles: Iterable[Role], *, actor: str, expected: str | None = None) -> list[Role]:
        with self._database.writing() as connection:
            self._database.lock(connection, code_roles)
            before = _roles(connection)
            require_current(expected, before)
            connection.execute(code_roles.delete())
            for role in set(roles):
                connection.execute(code_roles.insert().values(role=role))
            if (after := _roles(connection)) != before:
                change = f"{' '.join(after) or 'nobody'} (was {' '.join(before) or 'nobody'})"
                self._audit.note_in(connection, actor, "sign_in.codes_required", detail=change)
        return after

    def _step_of(self, secret: str, code: str) -> int | None:
        now, typed = int(self._database.now().timestamp()) // _STEP_SECONDS, fingerprint(_compact(code))
        steps = range(now - _STEPS_EITHER_SIDE, now + _STEPS_EITHER_SIDE + 1)
        codes = pyotp.HOTP(secret)
        return next((step for step in steps if hmac.compare_digest(fingerprint(codes.at(step)), typed)), None)


def address_for_app(secret: str, user: str, site: str) -> str:
    """The `otpauth://` address that an authenticator app scans."""
    return pyotp.TOTP(secret).provisioning_uri(
        name=f"{user} at {site}".replace(":", " "), issuer_name="Wirephoto"
    )


def _recovery_code() -> str:
    return "-".join("".join(secrets.choice(_RECOVERY_ALPHABET) for _ in range(4)) for _ in range(4))


def _compact(code: str) -> str:
    """Apps show a code in groups, and an Arabic keyboard has digits of its own."""
    return re.sub(r"\d", lambda digit: str(int(digit[0])), re.sub(r"[\W_]", "", code.lower()))


def _roles(connection: sa.Connection) -> list[Role]:
    stored = set(connection.scalars(sa.select(code_roles.c.role)))
    return [role for role in get_args(Role) if role in stored]


def _locked(connection: sa.Connection, user: User) -> sa.Row[*tuple[Any, ...]] | None:
    query = sa.select(authenticators).where(authenticators.c.user_id == user.id)
    return connection.execute(query.with_for_update()).first()


def _update(connection: sa.Connection, user: User, **values: object) -> None:
    connection.execute(authenticators.update().where(authenticators.c.user_id == user.id).values(values))
