"""Signing in at the operator's OpenID Connect provider: the code flow with PKCE, which Authlib runs.

A browser is sent to these two routes, so they answer with a redirect even when they refuse.
"""

import base64
import hmac
import logging
import re
from datetime import timedelta
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.desk.routes.session.opening import network_of, open_session
from wirephoto_service.records.access.callers import Role, fingerprint
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.settings import SingleSignOn
from wirephoto_service.web.cookies import AttemptCookie

log = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/sso", include_in_schema=False)

_ATTEMPT_TIME = timedelta(minutes=15)
_ANSWER_SECONDS = 10
_OUR_PAGE = re.compile(r"(desk|agent)(#/[\w/=%.~-]{0,300})?", re.ASCII)


class _Attempt(BaseModel):
    """What the browser keeps while it is at the provider. So an answer counts only where it was asked for."""

    state: str
    nonce: str
    code_verifier: str
    to: str


@router.get("/start")
async def start(request: Request, desk: TheDesk, to: str = "desk") -> Response:
    client, to = _client(_provider(desk)), _our_page(to)
    try:
        asked = await client.create_authorization_url(_callback(desk, request))
    except Exception as error:
        log.warning("the provider of single sign-on cannot be used: %s", _cause(error))
        return _refusal(to, "provider")
    response = RedirectResponse(asked["url"], 303)
    kept = base64.urlsafe_b64encode(_Attempt(**asked, to=to).model_dump_json().encode()).decode()
    AttemptCookie(request, desk).set(response, kept, _ATTEMPT_TIME)
    return response


@router.get("/callback")
async def finish(
    request: Request, desk: TheDesk, state: str = "", code: str = "", error: str = ""
) -> Response:
    provider, cookie = _provider(desk), AttemptCookie(request, desk)
    try:
        attempt = _Attempt.model_validate_json(base64.urlsafe_b64decode(cookie.token or ""))
    except ValueError:
        return _refusal("desk", "expired")
    if not hmac.compare_digest(fingerprint(state), fingerprint(attempt.state)):
        return _refusal(attempt.to, "expired")
    if error == "access_denied":
        response = _refusal(attempt.to, "denied")
    elif error:
        log.warning("the provider of single sign-on refused: %r", error[:100])
        response = _refusal(attempt.to, "provider")
    else:
        try:
            claims = await _claims(provider, _callback(desk, request), code, attempt)
        except Exception as failure:
            log.warning("the answer of the provider of single sign-on was not taken: %s", _cause(failure))
            response = _refusal(attempt.to, "provider")
        else:
            response = await run_in_threadpool(_admit, desk, provider, request, claims, attempt.to)
    cookie.clear(response)
    return response


async def _claims(provider: SingleSignOn, callback: str, code: str, attempt: _Attempt) -> dict[str, Any]:
    """Those of the ID token, whose signature, issuer, audience, age and nonce are checked."""
    client = _client(provider)
    token = await client.fetch_access_token(callback, code=code, code_verifier=attempt.code_verifier)
    claims = dict(await client.parse_id_token(token, attempt.nonce))
    lacks_some = None in (_claim(claims, provider.groups_claim), _claim(claims, provider.name_claim))
    if lacks_some and "userinfo_endpoint" in await client.load_server_metadata():
        more = await client.userinfo(token=token)
        if more["sub"] != claims["sub"]:
            raise ValueError("the user info is about somebody else")
        claims = dict(more) | claims
    return claims


def _admit(desk: Desk, provider: SingleSignOn, request: Request, claims: dict[str, Any], to: str) -> Response:
    name = str(_claim(claims, provider.name_claim) or claims.get("email") or claims["sub"])
    role = _role(provider, _claim(claims, provider.groups_claim))
    user = desk.records.users.from_provider(f"{claims['iss']} {claims['sub']}", name, role)
    if user is None or user.disabled:
        desk.records.audit.note(
            "unknown", "session.refused", user.name if user else name[:64], network_of(request)
        )
        return _refusal(to, "disabled" if user else "no_role")
    response = _redirect(to)
    open_session(desk, user.as_caller(), request, response)
    return response


def _role(provider: SingleSignOn, claimed: object) -> Role | None:
    """The widest that one of the user's groups has. Some providers give a single group as text."""
    groups = (
        {str(group) for group in claimed}
        if isinstance(claimed, list)
        else {claimed}
        if isinstance(claimed, str)
        else set()
    )
    roles: dict[Role, list[str]] = {
        "administrator": provider.administrators,
        "supervisor": provider.supervisors,
        "reviewer": provider.reviewers,
        "agent": provider.agents,
    }
    return next((role for role, named in roles.items() if groups.intersection(named)), None)


def _claim(claims: dict[str, Any], name: str) -> object:
    """A claim's own name may have dots, as a URL does. Otherwise they lead into it: `realm_access.roles`."""
    if name in claims:
        return claims[name]
    outer, _, inner = name.partition(".")
    return _claim(claims[outer], inner) if isinstance(claims.get(outer), dict) else None


def _provider(desk: Desk) -> SingleSignOn:
    if desk.settings.sso is None:
        raise NotFoundError("not_found", "single sign-on is not set up; see the setting `sso`")
    return desk.settings.sso


def _client(provider: SingleSignOn) -> Any:
    """A new one each time, so that the provider's present keys and addresses are used."""
    from authlib.integrations.starlette_client import OAuth

    return OAuth().register(
        "provider",
        client_id=provider.client_id,
        client_secret=provider.client_secret.get_secret_value() if provider.client_secret else None,
        server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": provider.scope, "code_challenge_method": "S256", "timeout": _ANSWER_SECONDS},
    )


def _callback(desk: Desk, request: Request) -> str:
    return f"{desk.settings.public_url or str(request.base_url).rstrip('/')}/v1/sso/callback"


def _our_page(to: str) -> str:
    return to if _OUR_PAGE.fullmatch(to) else "desk"


def _redirect(to: str, fragment: str = "") -> Response:
    """Relative, since a proxy may serve us under a prefix."""
    page = _our_page(to)
    return RedirectResponse(
        f"../../{page.partition('#')[0]}#{fragment}" if fragment else f"../../{page}", 303
    )


def _refusal(to: str, reason: str) -> Response:
    return _redirect(to, f"sso={reason}")


def _cause(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error)[:200]}"
