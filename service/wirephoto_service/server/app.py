"""The web application of each role."""

from collections.abc import Iterator
from functools import cache

from fastapi import APIRouter, FastAPI
from starlette.routing import BaseRoute

from wirephoto_service.designs import routes as design_routes
from wirephoto_service.desk import assembly
from wirephoto_service.inbox import online, unknown_numbers
from wirephoto_service.inbox import routes as inbox_routes
from wirephoto_service.inbox.providers import gateway_routes
from wirephoto_service.phone import routes as phone_routes
from wirephoto_service.receiver.routes import close_ups, devices, jobs, originals
from wirephoto_service.release import installed_version
from wirephoto_service.runtime.rates import RateLimit
from wirephoto_service.sender import form_routes
from wirephoto_service.sender import routes as sender_routes
from wirephoto_service.server import operations
from wirephoto_service.server.context import Context
from wirephoto_service.web import docs, pages, refusals
from wirephoto_service.web.headers import SecurityHeaders
from wirephoto_service.web.limits import Limits
from wirephoto_service.web.request_log import RequestLog


def create_app(context: Context) -> FastAPI:
    settings = context.settings
    app = FastAPI(
        title="Wirephoto",
        summary="Send an ID card or a photo over a few SMS.",
        version=installed_version(),
        docs_url=None,
        redoc_url=None,
        exception_handlers=refusals.HANDLERS,
    )
    app.state.context = context
    app.state.site = app.state.desk = context.desk
    app.state.inbox = context.inbox
    app.state.unknown_numbers = context.unknown_numbers
    app.state.encoding_processes = context.codec_processes[0]
    app.state.sender = context.sender
    app.state.receiver = context.receiver
    app.state.replier = context.replier
    app.state.answers = context.answers

    if settings.role != "worker":
        # Routes are tried in order, and nearly every request is an SMS.
        app.router.routes[:0] = gateway_routes(context.gateways)
    app.router.routes += _routes(sends=settings.sends, receives=settings.receives)

    app.add_middleware(Limits, rate=RateLimit(settings.max_requests_per_minute))
    app.add_middleware(RequestLog, metrics=context.metrics)
    app.add_middleware(SecurityHeaders)
    return app


@cache
def _routes(*, sends: bool, receives: bool) -> list[BaseRoute]:
    """Preparing them takes most of a second. They hold no state, so a process's applications share them."""
    refused = {"model": refusals.Refusal, "description": "Refused, with the cause"}
    whole = APIRouter(responses={"4XX": refused, 503: refused})
    for router in _routers(sends=sends, receives=receives):
        whole.include_router(router)
    return whole.routes


def _routers(*, sends: bool, receives: bool) -> Iterator[APIRouter]:
    if sends or receives:
        yield from (inbox_routes.router, pages.router, *assembly.SITE_ROUTERS)
        yield from (design_routes.router, form_routes.router)
    if sends:
        yield from (sender_routes.router, pages.agent_router)
    if receives:
        yield from (*assembly.CENTRE_ROUTERS, devices.router, jobs.router)
        yield from (close_ups.router, unknown_numbers.router, online.router, originals.router)
        yield phone_routes.router
    yield from (operations.router, docs.router)
