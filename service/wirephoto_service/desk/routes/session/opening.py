"""What the ways to sign in share: checking a user against the throttle, and opening their session."""

import ipaddress
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import get_args

from fastapi import Request, Response
from pydantic import BaseModel, Field

from wirephoto_service.desk.context import Desk
from wirephoto_service.records.access.callers import Caller, Scope
from wirephoto_service.records.access.users import User, user_name
from wirephoto_service.records.errors import ForbiddenError, UnknownCallerError
from wirephoto_service.web.cookies import SessionCookie, csrf_token
from wirephoto_service.web.guard import session_holder

_SHIFT = timedelta(hours=12)
# An agent's session shows no picture, and a password is slow to type in the field.
_AGENT_TIME = timedelta(days=30)
_TRIES_FOR_NAME_AT_ADDRESS = 5
_TRIES_FOR_ADDRESS = 50
_TRIES_FOR_NAME = 50
_TRIES_FOR_CODE = 5


class CodeState(BaseModel):
    on: bool
    required: bool = Field(description="Until they are on, the user may do nothing but set them up.")
    recovery_codes_left: int


class Session(BaseModel):
    name: str | None = Field(None, description="Null when nobody is signed in.")
    is_user: bool = False
    scopes: list[Scope] = []
    csrf_token: str | None = Field(None, description="Goes in `X-CSRF-Token` with every change.")
    role: str = Field(description="This server's role.")
    needs_setup: bool = False
    codes: CodeState | None = Field(
        None, description="One-time codes. Null for anyone without a password here."
    )
    provider: str | None = Field(
        None, description="The name of the provider of single sign-on, if there is one."
    )


def checked_user(desk: Desk, request: Request, name: str, password: str) -> User:
    address, name = network_of(request), user_name(name)
    # The tight limit is for a name at one address, so that a stranger cannot cheaply lock its owner out.
    allowances = {
        f"both {address} {name}": _TRIES_FOR_NAME_AT_ADDRESS,
        f"address {address}": _TRIES_FOR_ADDRESS,
        f"name {name}": _TRIES_FOR_NAME,
    }
    desk.records.throttle.attempt(allowances)
    user = desk.records.users.with_password(name, password)
    if user is None:
        desk.records.audit.note("unknown", "session.refused", detail=address)
        raise UnknownCallerError("bad_password", "the name or the password is wrong")
    desk.records.throttle.refund(*allowances)
    return user


def check_code(desk: Desk, request: Request, user: User, code: str) -> None:
    """For a user whose password was right. Only they can use up its tries, so the address does not matter."""
    if not user.has_codes:
        return
    if not code.strip():
        raise UnknownCallerError(
            "code_needed", "give `code` too: the app's one-time code, or a recovery code"
        )
    with try_at_code(desk, user):
        if not desk.records.codes.spend(user, code):
            desk.records.audit.note("unknown", "session.code_refused", user.name, network_of(request))
            raise UnknownCallerError("bad_code", "the code is wrong, or has been used")


@contextmanager
def try_at_code(desk: Desk, user: User) -> Iterator[None]:
    """It counts against the user's tries if the block raises."""
    subject = f"code {user.id}"
    desk.records.throttle.attempt({subject: _TRIES_FOR_CODE})
    yield
    desk.records.throttle.refund(subject)


def local_user(desk: Desk, caller: Caller) -> User:
    user = desk.records.users.named(caller.name) if caller.is_user else None
    if user is None or user.single_sign_on:
        raise ForbiddenError("no_password", "an API key, or a user of single sign-on, has no password here")
    return user


def network_of(request: Request) -> str:
    """The caller's address; with IPv6 its /64, all of which one machine may hold."""
    host = request.client.host if request.client else ""
    try:
        address = ipaddress.IPv6Address(host)
    except ValueError:
        return host
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


def open_session(desk: Desk, caller: Caller, request: Request, response: Response) -> Session:
    cookie = SessionCookie(request, desk)
    if cookie.token:
        desk.records.sessions.close(cookie.token)
    # A provider is asked about its user's groups only when they sign in.
    by_provider = caller.is_user and desk.records.users.named(caller.name).single_sign_on
    lifetime = _AGENT_TIME if caller.scopes == {"send"} and not by_provider else _SHIFT
    token = desk.records.sessions.open(session_holder(desk, caller), lifetime)
    desk.records.audit.note(caller.name, "session.opened", detail=network_of(request))
    cookie.set(response, token, lifetime)
    return session_of(desk, caller, token)


def session_of(desk: Desk, caller: Caller, token: str) -> Session:
    user = desk.records.users.named(caller.name) if caller.is_user else None
    codes = None
    if user and not user.single_sign_on:
        left = desk.records.codes.recovery_codes_left(user)
        codes = CodeState(on=user.has_codes, required=user.codes_required, recovery_codes_left=left)
    return Session(
        name=caller.name,
        is_user=caller.is_user,
        scopes=[scope for scope in get_args(Scope) if caller.may(scope)],
        csrf_token=csrf_token(token),
        role=desk.role,
        codes=codes,
        provider=_provider(desk),
    )


def no_session(desk: Desk) -> Session:
    needs_setup = not desk.records.users.have_administrator()
    return Session(role=desk.role, needs_setup=needs_setup, provider=_provider(desk))


def _provider(desk: Desk) -> str | None:
    return desk.settings.sso.name if desk.settings.sso else None
