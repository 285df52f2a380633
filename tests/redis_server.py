"""A real Redis for tests. A conftest imports both fixtures."""

import pytest
import redis

from wirephoto_service.runtime.embedded_redis import embedded_redis


@pytest.fixture(scope="session")
def redis_server(tmp_path_factory):
    with embedded_redis(tmp_path_factory.mktemp("redis")) as url:
        yield url


@pytest.fixture
def redis_url(redis_server):
    """The URL of an empty Redis."""
    with redis.Redis.from_url(redis_server) as client:
        client.flushall()
    return redis_server
