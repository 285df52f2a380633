import io
from contextlib import ExitStack, closing

import httpx
import numpy as np
import pytest
from PIL import Image

from tests.empty_database import empty_postgres_url, lay_empty_database
from tests.postgres_server import postgres_server, postgres_url  # noqa: F401
from tests.redis_server import redis_server, redis_url  # noqa: F401
from tests.service.running import ADMIN_KEY, NO_CERTIFICATES, PATIENCE, Service
from tests.service.samples import PASSWORD, Clock, arrival
from wirephoto_service.records import open_records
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
        chosen = Settings(**usual | settings)
        if not chosen.database_url:
            lay_empty_database(chosen.data_dir / "records.db")
        services.append(Service(chosen))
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


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """It has no tables yet, unless the test takes `records` too."""
    migrated = "records" in request.fixturenames
    if request.param == "sqlite":
        if migrated:
            lay_empty_database(tmp_path / "records.db")
        return f"sqlite:///{tmp_path}/records.db"
    if migrated:
        return empty_postgres_url(request.getfixturevalue("postgres_server"))
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def records(database_url, clock):
    with closing(open_records(database_url, clock)) as records:
        yield records


@pytest.fixture
def service(serve):
    return serve(gateways={"air": {"provider": "simulated", "loss": 0, "duplication": 0, "max_delay": 0}})


@pytest.fixture
def store(service):
    """Stores a card as the worker would, and gives its id."""
    return lambda **changes: service.context.records.intake.store(arrival(**changes)).id


@pytest.fixture
def visitor(service):
    """Makes clients without a key: anonymous, or signed in as a new user with a role."""
    with ExitStack() as stack:

        def make(name=None, role="reviewer"):
            client = stack.enter_context(
                httpx.Client(base_url=service.url, timeout=PATIENCE, trust_env=False, verify=NO_CERTIFICATES)
            )
            if name:
                service.context.records.users.add(name, role, PASSWORD, actor="test")
                session = client.post("/v1/session", json={"name": name, "password": PASSWORD}).json()
                client.headers["X-CSRF-Token"] = session["csrf_token"]
            return client

        yield make
