"""What the application takes from the desk: routes, background work and a first greeting."""

import asyncio
from collections.abc import Callable, Coroutine
from datetime import timedelta
from functools import partial
from typing import Any

from anyio import to_thread

from wirephoto_service.desk.automatic import judge_next
from wirephoto_service.desk.context import Desk
from wirephoto_service.desk.outside.calls import call_checks
from wirephoto_service.desk.routes import (
    access,
    blocked,
    cases,
    checks,
    evidence,
    exports,
    gateways,
    images,
    oversight,
    pictures,
    reviews,
    session,
    webhooks,
)
from wirephoto_service.desk.webhook_delivery import deliver_events
from wirephoto_service.runtime.outages import repeat

SITE_ROUTERS = (session.router, access.router, gateways.router, oversight.site_router)
"""Served by a sender too."""
CENTRE_ROUTERS = (
    pictures.router,
    exports.router,
    images.router,
    cases.router,
    evidence.router,
    checks.router,
    checks.case_router,
    blocked.router,
    reviews.router,
    webhooks.router,
    oversight.centre_router,
)

_SETUP_TIME = timedelta(hours=24)
_PAUSE_SECONDS = 0.5


def background_tasks(desk: Desk) -> list[Callable[[], Coroutine[Any, Any, None]]]:
    """They are cancelled rather than asked to stop: whatever is cut short is done again."""
    if not desk.settings.receives:
        return []
    carry_out = partial(asyncio.to_thread, desk.records.decisions.carry_out_due)
    # In a thread of the kind that routes run in, from which a case's faces can be compared.
    judge = partial(to_thread.run_sync, judge_next, desk)
    return [
        partial(deliver_events, desk),
        partial(call_checks, desk),
        *(partial(repeat, step, desk.stopping, _PAUSE_SECONDS) for step in (carry_out, judge)),
    ]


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
