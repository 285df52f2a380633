"""What the application takes from the desk: routes, background work, error answers and a first greeting."""

import asyncio
from collections.abc import Callable, Coroutine
from datetime import timedelta
from functools import partial
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from wirephoto_service.desk.context import Desk
from wirephoto_service.desk.errands import run_errands
from wirephoto_service.desk.housekeeping import apply_retention, drop_images
from wirephoto_service.outages import repeat
from wirephoto_service.records.errors import RecordsError, ThrottledError, UnknownCallerError
from wirephoto_service.routes import (
    access,
    devices,
    images,
    oversight,
    pages,
    pictures,
    reviews,
    session,
    traffic,
    webhooks,
)

_SETUP_TIME = timedelta(hours=24)


def routers(role: str) -> list[APIRouter]:
    if role == "worker":
        return []
    chosen = [pages.router, session.router, access.router, traffic.router, oversight.audit_router]
    if role in ("all", "sender"):
        chosen += [pages.agent_router]
    if role in ("all", "receiver"):
        chosen += [pictures.router, images.router, reviews.router, devices.router, webhooks.router]
        chosen += [traffic.jobs_router, oversight.statistics_router]
    return chosen


def background_tasks(desk: Desk) -> list[Callable[[], Coroutine[Any, Any, None]]]:
    if desk.role not in ("all", "receiver"):
        return []
    # They are cancelled rather than asked to stop: whatever is cut short is done again.
    never = asyncio.Event()
    return [
        partial(run_errands, desk),
        partial(repeat, partial(drop_images, desk), never, 60),
        partial(repeat, partial(apply_retention, desk), never, _retention_pause(desk)),
    ]


def _retention_pause(desk: Desk) -> float:
    """An hour, or less for a period so short that an hour would matter."""
    return min(3600, max(1, (desk.retention_days or 1) * 86400 / 24))


def welcome(desk: Desk, base_url: str) -> list[str]:
    """Lines for the terminal. They may hold secrets, so they are printed and never logged."""
    if desk.role == "worker":
        return []
    lines = []
    if desk.admin_key is None and (key := desk.records.keys.add_first()):
        lines.append(f"Administrator's API key, shown only this once: {key}")
    if desk.records.users.have_administrator():
        lines.append(f"Desk: {base_url}/desk")
    else:
        token = desk.records.sessions.open(session.SETUP_HOLDER, _SETUP_TIME)
        lines.append(f"Open this link to set up the desk: {base_url}/desk#setup={token}")
    if desk.role != "receiver":
        lines.append(f"Agent's page: {base_url}/agent")
    return lines


async def _refusal(_request: Request, error: RecordsError) -> JSONResponse:
    headers = {}
    if isinstance(error, UnknownCallerError):
        headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, ThrottledError):
        headers["Retry-After"] = str(error.seconds)
    return JSONResponse({"detail": str(error), "code": error.code}, error.status, headers)


EXCEPTION_HANDLERS: dict[Any, Any] = {RecordsError: _refusal}
