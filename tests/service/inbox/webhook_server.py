"""The gateways' routes alone, under a real server on loopback."""

import asyncio
from contextlib import asynccontextmanager

import uvicorn
from pydantic import TypeAdapter
from redis.asyncio import Redis
from starlette.applications import Starlette

from tests.gateway.waiting import eventually
from wirephoto_gateway import GatewayConfig, Gateways, Outbox
from wirephoto_service.inbox.providers import gateway_routes


@asynccontextmanager
async def webhook_server(port, redis_url, gateways, receive):
    configs = TypeAdapter(dict[str, GatewayConfig]).validate_python(gateways)
    async with Redis.from_url(redis_url) as redis:
        outbox = Outbox(redis)
        gateways = Gateways(configs, outbox, receive)
        app = Starlette(routes=gateway_routes(gateways))
        server = uvicorn.Server(
            uvicorn.Config(app, host="127.0.0.1", port=port, log_config=None, access_log=False)
        )
        async with gateways.running():
            serving = asyncio.create_task(server.serve())
            await eventually(lambda: server.started)
            try:
                yield outbox
            finally:
                server.should_exit = True
                await serving
