import io

import numpy as np
import pytest
from PIL import Image

from tests.redis_server import redis_server, redis_url  # noqa: F401
from tests.service.running import ADMIN_KEY, Service
from wirephoto_service.settings import Settings


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def serve(redis_url, tmp_path):  # noqa: F811
    """Starts a service with the given settings. Those of one test share their data unless told otherwise."""
    services = []

    def start(**settings):
        usual = {"port": 0, "data_dir": tmp_path / "data", "redis_url": redis_url, "api_key": ADMIN_KEY}
        services.append(Service(Settings(**usual | settings)))
        return services[-1]

    yield start
    for service in services:
        service.stop()


@pytest.fixture(scope="session")
def photo():
    """A small PNG, quick to code, with enough detail to fill several SMS."""
    blotches = np.random.default_rng(1).integers(0, 256, (12, 16, 3), np.uint8)
    file = io.BytesIO()
    Image.fromarray(blotches).resize((96, 64), Image.Resampling.BICUBIC).save(file, "PNG")
    return file.getvalue()
