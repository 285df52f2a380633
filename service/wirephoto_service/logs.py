"""Structured logs that can be kept and shipped anywhere, because they hold nothing personal or secret.

A request is logged by its route's pattern, since URLs carry secrets, numbers and searches. An exception is
logged by its type and place, since its message may quote whatever was being worked on.
"""

import json
import logging
import sys
import time
import traceback
from datetime import UTC, datetime
from http import HTTPMethod

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wirephoto_service.metrics import Metrics
from wirephoto_service.routes.refusals import refusal

log = logging.getLogger(__name__)

_USUAL_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


def configure(level: str, form: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(as_json=form == "json" or (form == "auto" and not sys.stderr.isatty())))
    # Other libraries stay at warnings: below that, they log URLs and statements.
    logging.basicConfig(
        level=max(logging.WARNING, getattr(logging, level.upper())), handlers=[handler], force=True
    )
    for package in ("wirephoto", "wirephoto_gateway", "wirephoto_models", "wirephoto_service"):
        logging.getLogger(package).setLevel(level.upper())


class Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        moment, level = datetime.fromtimestamp(record.created, UTC), record.levelname.lower()
        facts = {name: value for name, value in vars(record).items() if name not in _USUAL_ATTRIBUTES}
        if record.exc_info and record.exc_info[1]:
            facts["error"] = type(record.exc_info[1]).__name__
            facts["trace"] = _trace(record.exc_info[1])
        if self._as_json:
            stamp = moment.isoformat(timespec="milliseconds")
            return json.dumps(
                {"time": stamp, "level": level, "event": record.getMessage(), **facts}, default=str
            )
        listed = "".join(f" {name}={value}" for name, value in facts.items())
        return f"{moment:%H:%M:%S} {level:<7} {record.getMessage()}{listed}"


def _trace(error: BaseException) -> list[str]:
    places = [
        f'File "{f.filename}", line {f.lineno}, in {f.name}'
        for f in traceback.extract_tb(error.__traceback__)
    ]
    # A pool's process hands its traceback over as the text of a cause.
    remote = (line.strip() for line in str(error.__cause__ or "").splitlines())
    return places + [line for line in remote if line.startswith('File "')]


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
        routine = status < 400 and (method == "GET" or route.startswith(("/v1/sms", "/v1/gateways/")))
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
