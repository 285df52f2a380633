"""Headers that keep a browser from running, framing, guessing at or keeping what we serve."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wirephoto_service.web.envelopes import ONLINE

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob: data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    b"content-security-policy": _POLICY.encode(),
    b"cache-control": b"no-store",
    b"cross-origin-opener-policy": b"same-origin",
    b"cross-origin-resource-policy": b"same-origin",
    b"referrer-policy": b"no-referrer",
    b"x-content-type-options": b"nosniff",
}


class SecurityHeaders:
    """Adds each header that a response has not set itself."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = list(message.get("headers", ()))
                if scope["path"].startswith(ONLINE + "/"):
                    # The app may come from any host. These routes take no cookie, and seal their answers.
                    own.append((b"access-control-allow-origin", b"*"))
                names = {name for name, _ in own}
                message["headers"] = own + [item for item in _HEADERS.items() if item[0] not in names]
            await send(message)

        await self._app(scope, receive, send_protected)
