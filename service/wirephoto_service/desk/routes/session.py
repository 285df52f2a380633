"""Signing in and out, and making the first administrator."""

import ipaddress
from datetime import timedelta
from typing import get_args

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.records.access.callers import Caller, Scope
from wirephoto_service.records.access.users import user_name
from wirephoto_service.records.errors import ForbiddenError, UnknownCallerError
from wirephoto_service.web.cookies import SessionCookie, csrf_token
from wirephoto_service.web.guard import AnyCaller, caller_with_key, caller_with_session, session_holder
from wirephoto_service.web.shapes import Body, Password

router = APIRouter(prefix="/v1", tags=["session"])

SETUP_HOLDER = "setup"
_SHIFT = timedelta(hours=12)
# An agent's session shows no picture, and a password is slow to type in the field.
_AGENT_TIME = timedelta(days=30)
_TRIES_FOR_NAME_AT_ADDRESS = 5
_TRIES_FOR_ADDRESS = 50
_TRIES_FOR_NAME = 50


class Credentials(Body):
    """A name and a password, or an API key."""

    name: str = ""
    password: Password = ""
    key: str = ""


class Setup(Body):
    token: str = Field(
        description="From the link that `wirephoto serve` prints, or an administrator's API key."
    )
    name: str
    password: Password


class PasswordChange(Body):
    old: Password
    new: Password


class Session(BaseModel):
    name: str | None = Field(None, description="Null when nobody is signed in.")
    is_user: bool = False
    scopes: list[Scope] = []
    csrf_token: str | None = Field(None, description="Goes in `X-CSRF-Token` with every change.")
    role: str = Field(description="This server's role.")
    needs_setup: bool = False


async def _from_our_page(request: Request) -> None:
    """There is no session yet to tie a token to, but another site cannot send JSON without our leave."""
    is_json = request.headers.get("content-type", "").lower().startswith("application/json")
    if not is_json or request.headers.get("sec-fetch-site", "same-origin") != "same-origin":
        raise ForbiddenError("csrf", "sign in from Wirephoto's own page, with a JSON body")


@router.get("/session")
def get_session(request: Request, desk: TheDesk) -> Session:
    """Who this browser is signed in as."""
    token = SessionCookie(request, desk).token
    if token and (caller := caller_with_session(desk, token)):
        return _session(desk, caller, token)
    return Session(role=desk.role, needs_setup=not desk.records.users.have_administrator())


@router.post("/session", dependencies=[Depends(_from_our_page)])
async def sign_in(credentials: Credentials, request: Request, response: Response, desk: TheDesk) -> Session:
    """Sign a browser in. Apps send their key with each request instead."""
    if credentials.key:
        caller = await caller_with_key(desk, credentials.key.strip())
        if caller is None:
            raise UnknownCallerError("bad_key", "the API key is unknown or revoked")
    else:
        caller = await run_in_threadpool(
            _check_password, desk, request, credentials.name, credentials.password
        )
    return await run_in_threadpool(_open, desk, caller, request, response)


@router.delete("/session", status_code=204)
def sign_out(_caller: AnyCaller, request: Request, response: Response, desk: TheDesk) -> None:
    cookie = SessionCookie(request, desk)
    desk.records.sessions.close(cookie.token or "")
    cookie.clear(response)


@router.put("/session/password")
def change_password(
    change: PasswordChange, caller: AnyCaller, request: Request, response: Response, desk: TheDesk
) -> Session:
    """Change one's own password, which signs out every other browser."""
    if not caller.id.startswith("user:"):
        raise ForbiddenError("no_password", "an API key has no password")
    _check_password(desk, request, caller.name, change.old)
    desk.records.users.change(caller.name, actor=caller.name, password=change.new)
    return _open(desk, caller, request, response)


@router.post("/setup", status_code=201, dependencies=[Depends(_from_our_page)])
async def set_up(setup: Setup, request: Request, response: Response, desk: TheDesk) -> Session:
    """Make the first administrator and sign in. Refused once there is one."""
    token = setup.token.strip()
    if await run_in_threadpool(desk.records.sessions.holder, token) != SETUP_HOLDER:
        holder = await caller_with_key(desk, token)
        if holder is None or not holder.may("admin"):
            raise UnknownCallerError(
                "bad_setup", "use the link that `wirephoto serve` printed, or its API key"
            )
    user = await run_in_threadpool(
        desk.records.users.add,
        setup.name,
        "administrator",
        setup.password,
        actor="system/setup",
        only_first=True,
    )
    return await run_in_threadpool(_open, desk, user.as_caller(), request, response)


def _check_password(desk: Desk, request: Request, name: str, password: str) -> Caller:
    address, name = _network(request), user_name(name)
    # The tight limit is for a name at one address, so that a stranger cannot cheaply lock its owner out.
    allowances = {
        f"both {address} {name}": _TRIES_FOR_NAME_AT_ADDRESS,
        f"address {address}": _TRIES_FOR_ADDRESS,
        f"name {name}": _TRIES_FOR_NAME,
    }
    desk.records.throttle.attempt(allowances)
    caller = desk.records.users.caller_with(name, password)
    if caller is None:
        desk.records.audit.note("unknown", "session.refused", detail=address)
        raise UnknownCallerError("bad_password", "the name or the password is wrong")
    desk.records.throttle.refund(*allowances)
    return caller


def _network(request: Request) -> str:
    """The caller's address; with IPv6 its /64, all of which one machine may hold."""
    host = request.client.host if request.client else ""
    try:
        address = ipaddress.IPv6Address(host)
    except ValueError:
        return host
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


def _open(desk: Desk, caller: Caller, request: Request, response: Response) -> Session:
    cookie = SessionCookie(request, desk)
    if cookie.token:
        desk.records.sessions.close(cookie.token)
    lifetime = _AGENT_TIME if caller.scopes == {"send"} else _SHIFT
    token = desk.records.sessions.open(session_holder(desk, caller), lifetime)
    desk.records.audit.note(caller.name, "session.opened", detail=_network(request))
    cookie.set(response, token, lifetime)
    return _session(desk, caller, token)


def _session(desk: Desk, caller: Caller, token: str) -> Session:
    return Session(
        name=caller.name,
        is_user=caller.id.startswith("user:"),
        scopes=[scope for scope in get_args(Scope) if caller.may(scope)],
        csrf_token=csrf_token(token),
        role=desk.role,
    )
