"""Limits on the size and rate of requests."""

import re

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wirephoto_service.runtime.rates import RateLimit
from wirephoto_service.web.refusals import refusal

LARGEST_FILE = 40 << 20
TOO_LARGE_A_FILE = "the file is over the limit of 40 MB"

# Their routes are of the class UploadRoute, which reads nothing from a caller who is not allowed.
_UPLOAD_PATHS = re.compile(
    r"/v1/(encode|transfers|parts|barcodes|device-imports|enrolment-slips|blocked-numbers"
    r"|designs|designs/[^/]+/revisions|design-(drafts|blanks|trials|comparisons))"
)
# Each is the limit in bytes, and as a refusal words it. An upload also has room for the form around the file.
_OTHER = (256 << 10, "256 KB")
_UPLOAD = (LARGEST_FILE + _OTHER[0], "40 MB")
# SMS are limited by the number that they come from: one gateway's caller speaks for a whole country.
_UNCOUNTED = ("/v1/sms", "/healthz", "/readyz")


class Limits:
    """Refuses a request before its body is read, or as soon as the body grows too large."""

    def __init__(self, app: ASGIApp, rate: RateLimit) -> None:
        self._app = app
        self._rate = rate

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"].startswith("/v1/gateways/"):
            await self._app(scope, receive, send)  # A provider's webhook has limits of its own.
            return
        headers = dict(scope["headers"])
        most, size = _UPLOAD if _UPLOAD_PATHS.fullmatch(scope["path"]) else _OTHER
        too_large = f"the request is over the limit of {size}"
        party = headers.get(b"authorization") or headers.get(b"cookie") or (scope.get("client") or [""])[0]
        if scope["path"] not in _UNCOUNTED and (seconds := self._rate.spend(hash(party))):
            too_many = f"over the limit of {self._rate.most} requests a minute"
            await refusal(429, "throttled", too_many, {"Retry-After": str(seconds)})(scope, receive, send)
            return
        if int(headers.get(b"content-length", 0)) > most:
            await refusal(413, "too_large", too_large)(scope, receive, send)
            return
        read = 0

        async def receive_within_limit() -> Message:
            nonlocal read
            message = await receive()
            read += len(message.get("body", b""))
            if read > most:
                raise HTTPException(413, too_large)
            return message

        await self._app(scope, receive_within_limit, send)
