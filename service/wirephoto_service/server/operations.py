"""Routes for load balancers and monitoring."""

import asyncio
from collections.abc import Awaitable
from contextlib import suppress

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, Field

from wirephoto_service.runtime.outages import OUTAGES
from wirephoto_service.server.context import Context, TheContext
from wirephoto_service.web.guard import MayReadMetrics

router = APIRouter(tags=["operations"])

_PATIENCE_SECONDS = 5


class Liveness(BaseModel):
    alive: bool = True


class Readiness(BaseModel):
    ready: bool
    redis: bool
    database: bool
    disk: bool = Field(description="False while the disk is full.")


@router.get("/healthz")
async def health() -> Liveness:
    """The process is running."""
    return Liveness()


@router.get("/readyz", responses={503: {"model": Readiness, "description": "Not ready"}})
async def readiness(context: TheContext, response: Response) -> Readiness:
    """Redis and the database answer, the disk has room, and the process is not stopping."""
    redis, database = await asyncio.gather(
        _answers(context.redis.ping()), _answers(asyncio.to_thread(context.records.database.ping))
    )
    await _answers(asyncio.to_thread(context.records.disk.check))
    disk = not context.records.disk.full
    ready = redis and database and disk and not context.stopping.is_set()
    response.status_code = 200 if ready else 503
    return Readiness(ready=ready, redis=redis, database=database, disk=disk)


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def metrics(_caller: MayReadMetrics, context: TheContext) -> Response:
    """In Prometheus's text format."""
    context.metrics.disk_full.set(context.records.disk.full)
    context.metrics.redis_up.set(0)
    with suppress(*OUTAGES):
        await _measure_queues(context)
        context.metrics.redis_up.set(1)
    return Response(generate_latest(context.metrics.registry), media_type=CONTENT_TYPE_LATEST)


async def _answers(question: Awaitable[object]) -> bool:
    try:
        await asyncio.wait_for(question, _PATIENCE_SECONDS)
    except OUTAGES:
        return False
    return True


async def _measure_queues(context: Context) -> None:
    metrics = context.metrics
    metrics.arriving.set(await context.reassembly.count("arriving"))
    metrics.jobs.labels("queued").set(await context.jobs.count())
    metrics.jobs.labels("parked").set(await context.reassembly.count("parked"))
    for name in context.routing.gateways:
        health = await context.outbox.health(name)
        metrics.gateway_failing.labels(name).set(health.state == "failing")
        for state, count in health.counts().items():
            metrics.gateway_sms.labels(name, state).set(count)
