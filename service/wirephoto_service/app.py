"""The web application of each role."""

from fastapi import FastAPI

from wirephoto_service.auth.headers import SecurityHeaders
from wirephoto_service.context import Context
from wirephoto_service.desk import assembly
from wirephoto_service.limits import Limits, RateLimit
from wirephoto_service.logs import RequestLog
from wirephoto_service.release import installed_version
from wirephoto_service.routes import docs, operations, refusals, sms, transfers
from wirephoto_service.routes.gateways import gateway_routes


def create_app(context: Context) -> FastAPI:
    settings = context.settings
    refused = {"model": refusals.Refusal, "description": "Refused, with the cause"}
    app = FastAPI(
        title="Wirephoto",
        summary="Send a photo or an ID card over 10 to 20 SMS.",
        version=installed_version(),
        docs_url=None,
        redoc_url=None,
        exception_handlers=refusals.HANDLERS | assembly.EXCEPTION_HANDLERS,
        responses={"4XX": refused, 503: refused},
    )
    app.state.context = context
    app.state.desk = context.desk
    app.state.stopping = context.stopping

    if settings.role != "worker":
        # Routes are tried in order, and nearly every request is an SMS.
        app.router.routes[:0] = gateway_routes(context.board)
        app.include_router(sms.router)
    if settings.sends:
        app.include_router(transfers.router)
    for router in (*assembly.routers(settings.role), operations.router, docs.router):
        app.include_router(router)

    app.add_middleware(Limits, rate=RateLimit(settings.max_requests_per_minute))
    app.add_middleware(RequestLog, metrics=context.metrics)
    app.add_middleware(SecurityHeaders)
    return app
