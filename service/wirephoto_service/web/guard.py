"""Finds who is calling, by Bearer key or session cookie. A parameter's type names the scope needed."""

import hmac
from typing import Annotated

from fastapi import Depends, Request, Security
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from wirephoto_service.records.access.callers import Caller, Scope, fingerprint
from wirephoto_service.records.errors import ForbiddenError, UnknownCallerError
from wirephoto_service.web.cookies import SessionCookie, csrf_token
from wirephoto_service.web.site import Site, TheSite

_BEARER = HTTPBearer(auto_error=False, scheme_name="ApiKey", description="An API key.")
_SETTINGS_CALLER = Caller("key:settings", "key/settings", frozenset({"admin"}))


def _same(one: str, other: str) -> bool:
    return hmac.compare_digest(fingerprint(one), fingerprint(other))


async def caller_with_key(site: Site, key: str) -> Caller | None:
    if site.admin_key and _same(key, site.admin_key):
        return _SETTINGS_CALLER
    return await run_in_threadpool(site.records.keys.caller_with, key)


def session_holder(site: Site, caller: Caller) -> str:
    """Whom a session is for. One opened with the settings' key ends when that key is changed."""
    if caller is _SETTINGS_CALLER:
        return f"settings:{fingerprint(site.admin_key or '')[:8]}"
    return caller.id


def caller_with_session(site: Site, token: str) -> Caller | None:
    holder = site.records.sessions.holder(token) or ""
    match holder.split(":"):
        case ["user", number]:
            return site.records.users.caller(int(number))
        case ["key", number]:
            return site.records.keys.caller(int(number))
        case ["settings", _] if holder == session_holder(site, _SETTINGS_CALLER):
            return _SETTINGS_CALLER
    return None


async def _identify(
    request: Request,
    site: TheSite,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Security(_BEARER)],
) -> Caller:
    if bearer:
        if caller := await caller_with_key(site, bearer.credentials):
            return caller
        raise UnknownCallerError("bad_key", "the API key is unknown or revoked")
    token = SessionCookie(request, site).token
    if not token:
        raise UnknownCallerError("signed_out", "send an API key as `Authorization: Bearer KEY`, or sign in")
    caller = await run_in_threadpool(caller_with_session, site, token)
    if caller is None:
        raise UnknownCallerError("signed_out", "the session has ended; sign in again")
    changes_something = request.method not in ("GET", "HEAD")
    if changes_something and not _same(request.headers.get("X-CSRF-Token", ""), csrf_token(token)):
        raise ForbiddenError("csrf", "the X-CSRF-Token header is missing or wrong; reload the page")
    return caller


async def caller_of(request: Request) -> Caller:
    """For a route that must know before its body is read."""
    return await _identify(request, request.app.state.site, await _BEARER(request))


AnyCaller = Annotated[Caller, Depends(_identify)]


class Needs:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    async def __call__(self, caller: AnyCaller) -> Caller:
        if caller.is_user and not caller.scopes:
            raise ForbiddenError("codes_required", "set up one-time codes first, which your role requires")
        if not caller.may(self.scope):
            raise ForbiddenError("forbidden", f"this needs the `{self.scope}` scope")
        return caller


MaySend = Annotated[Caller, Depends(Needs("send"))]
MayPostSms = Annotated[Caller, Depends(Needs("sms"))]
MayRead = Annotated[Caller, Depends(Needs("read"))]
MayReview = Annotated[Caller, Depends(Needs("review"))]
MaySupervise = Annotated[Caller, Depends(Needs("supervise"))]
MayReadMetrics = Annotated[Caller, Depends(Needs("metrics"))]
MayAdminister = Annotated[Caller, Depends(Needs("admin"))]
