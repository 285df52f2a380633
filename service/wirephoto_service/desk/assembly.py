"""What the application takes from the desk: routes, background work and a first greeting."""

from collections.abc import Callable, Coroutine
from datetime import timedelta
from functools import partial
from typing import Any

from wirephoto_service.desk.context import Desk
from wirephoto_service.desk.routes import (
    access,
    gateways,
    images,
    oversight,
    pictures,
    reviews,
    session,
    webhooks,
)
from wirephoto_service.desk.webhook_delivery import deliver_events

SITE_ROUTERS = (session.router, access.router, gateways.router, oversight.audit_router)
"""Served by a sender too."""
CENTRE_ROUTERS = (
    pictures.router,
    images.router,
    reviews.router,
    webhooks.router,
    oversight.statistics_router,
)

_SETUP_TIME = timedelta(hours=24)


def background_tasks(desk: Desk) -> list[Callable[[], Coroutine[Any, Any, None]]]:
    """They are cancelled rather than asked to stop: whatever is cut short is done again."""
    return [partial(deliver_events, desk)] if desk.settings.receives else []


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
