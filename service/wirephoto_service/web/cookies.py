"""The session cookie, and the token that shows a request came from our own page."""

import hmac
from datetime import timedelta
from typing import Literal

from fastapi import Request, Response

from wirephoto_service.web.site import Site


class SessionCookie:
    _suffix = ""
    _same_site: Literal["strict", "lax"] = "strict"

    def __init__(self, request: Request, site: Site) -> None:
        self._secure = site.secure_cookies or request.url.scheme == "https"
        # Cookies ignore ports, and a sender and a receiver may share a host.
        self._name = f"{'__Host-' if self._secure else ''}wirephoto_{site.role}{self._suffix}"
        self.token = request.cookies.get(self._name)

    def set(self, response: Response, token: str, lifetime: timedelta) -> None:
        seconds = int(lifetime.total_seconds())
        response.set_cookie(
            self._name, token, seconds, secure=self._secure, httponly=True, samesite=self._same_site
        )

    def clear(self, response: Response) -> None:
        self.set(response, "", timedelta())


class AttemptCookie(SessionCookie):
    """A single sign-on that is under way. It must come along when the provider sends the browser back."""

    _suffix = "_sso"
    _same_site = "lax"


def csrf_token(session_token: str) -> str:
    return hmac.new(session_token.encode(), b"csrf", "sha256").hexdigest()
