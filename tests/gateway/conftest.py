import pytest
from redis.asyncio import Redis

from tests.gateway.mock_provider import provider  # noqa: F401
from tests.gateway.smsc import smsc  # noqa: F401
from tests.redis_server import redis_server, redis_url  # noqa: F401
from wirephoto_gateway import Outbox


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
async def redis(redis_url):  # noqa: F811
    async with Redis.from_url(redis_url) as client:
        yield client


@pytest.fixture
def outbox(redis):
    return Outbox(redis)
