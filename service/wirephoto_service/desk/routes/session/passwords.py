"""Signing in with a password or a key, signing out, and making the first administrator."""

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from wirephoto_service.desk.context import TheDesk
from wirephoto_service.desk.routes.session.opening import (
    Session,
    check_code,
    checked_user,
    local_user,
    no_session,
    open_session,
    session_of,
)
from wirephoto_service.records.access.passwords import refuse_trivial
from wirephoto_service.records.errors import ForbiddenError, UnknownCallerError
from wirephoto_service.web.cookies import SessionCookie
from wirephoto_service.web.guard import AnyCaller, caller_with_key, caller_with_session
from wirephoto_service.web.shapes import Body, Password

router = APIRouter(prefix="/v1", tags=["session"])

SETUP_HOLDER = "setup"


class Credentials(Body):
    """A name and a password, or an API key."""

    name: str = ""
    password: Password = ""
    code: str = Field("", description="For a user who has one-time codes: the app's, or a recovery code.")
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
        return session_of(desk, caller, token)
    return no_session(desk)


@router.post("/session", dependencies=[Depends(_from_our_page)])
async def sign_in(credentials: Credentials, request: Request, response: Response, desk: TheDesk) -> Session:
    """Sign a browser in. Apps send their key with each request instead."""
    if credentials.key:
        caller = await caller_with_key(desk, credentials.key.strip())
        if caller is None:
            raise UnknownCallerError("bad_key", "the API key is unknown or revoked")
    else:
        user = await run_in_threadpool(checked_user, desk, request, credentials.name, credentials.password)
        await run_in_threadpool(check_code, desk, request, user, credentials.code)
        caller = user.as_caller()
    return await run_in_threadpool(open_session, desk, caller, request, response)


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
    checked_user(desk, request, local_user(desk, caller).name, change.old)
    refuse_trivial(change.new, caller.name)
    desk.records.users.change(caller.name, actor=caller.name, password=change.new)
    return open_session(desk, caller, request, response)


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
    await run_in_threadpool(refuse_trivial, setup.password, setup.name)
    user = await run_in_threadpool(
        desk.records.users.add,
        setup.name,
        "administrator",
        setup.password,
        actor="system/setup",
        only_first=True,
    )
    return await run_in_threadpool(open_session, desk, user.as_caller(), request, response)
