"""The yardstick for load: a FastAPI route that does one XADD. Run as `bare.py REDIS_URL PORT`."""

import sys

import uvicorn
from fastapi import FastAPI, Request
from redis.asyncio import Redis


def main(redis_url: str, port: str) -> None:
    app, redis = FastAPI(), Redis.from_url(redis_url)

    @app.post("/{path:path}")
    async def store(request: Request) -> None:
        await redis.xadd("bare", {"body": await request.body()})

    uvicorn.run(app, host="127.0.0.1", port=int(port), access_log=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
