"""Logs and times each request, by its route's pattern and never its path."""

import logging
import time
from http import HTTPMethod

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.web.envelopes import ONLINE
from wirephoto_service.web.refusals import refusal

log = logging.getLogger(__name__)


class RequestLog:
    """Logs and times each request, and answers for one that fails."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 0

        async def send_noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, send_noting_status)
        except Exception:
            log.exception("a request failed")
            if not status:
                await refusal(500, "internal", "the server failed; see its log")(
                    scope, receive, send_noting_status
                )
        seconds = time.perf_counter() - started
        route = _pattern_of(scope)
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        self._metrics.requests.labels(method, route, status).observe(seconds)
        # Pages poll, and SMS come by the million.
        routine = status < 400 and (method == "GET" or route.startswith(("/v1/sms", "/v1/gateways/", ONLINE)))
        if log.isEnabledFor(level := logging.DEBUG if routine else logging.INFO):
            facts = {"method": method, "route": route, "status": status, "ms": round(seconds * 1000, 1)}
            log.log(level, "request", extra=facts)


def _pattern_of(scope: Scope) -> str:
    if "route" in scope:
        return str(scope["route"].path)
    # The gateways' routes are plain Starlette ones, which leave only their endpoint.
    if "endpoint" in scope and scope["path"].startswith("/v1/gateways/"):
        return "/v1/gateways/{name}/" + str(scope["path"]).rpartition("/")[2]
    return "other"
