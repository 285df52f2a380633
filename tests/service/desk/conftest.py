from contextlib import ExitStack, closing

import httpx
import pytest

from tests.postgres_server import postgres_server, postgres_url  # noqa: F401
from tests.service.desk.samples import PASSWORD, Clock, arrival
from tests.service.running import PATIENCE
from wirephoto_service.records import open_records


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/records.db"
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
                httpx.Client(base_url=service.url, timeout=PATIENCE, trust_env=False)
            )
            if name:
                service.context.records.users.add(name, role, PASSWORD, actor="test")
                session = client.post("/v1/session", json={"name": name, "password": PASSWORD}).json()
                client.headers["X-CSRF-Token"] = session["csrf_token"]
            return client

        yield make
