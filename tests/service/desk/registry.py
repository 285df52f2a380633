"""The example registry, with what a test needs to watch it and make it misbehave."""

import threading
from datetime import timedelta

import pytest

from tests.service.running import PATIENCE, eventually
from wirephoto_service.demo.registry import Registry
from wirephoto_service.desk import assembly, calling
from wirephoto_service.desk.outside import calls

KNOWN, STOLEN = "XK4821907", "ZZ9991110"
PEOPLE = {KNOWN: {"birth_date": "1985-03-12"}, STOLEN: {"birth_date": "1985-03-12", "status": "stolen"}}


class Watched(Registry):
    def __init__(self):
        super().__init__(dict(PEOPLE))
        self.calls, self.instead, self.awake = [], None, threading.Event()
        self.awake.set()

    def answer(self, call):
        self.calls.append(call["data"])
        answer = self.instead or super().answer(call)
        self.awake.wait(PATIENCE)
        return answer

    def handle_error(self, *_):
        """The centre has hung up."""


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    monkeypatch.setattr(calling, "_PAUSE_SECONDS", 0.03)
    monkeypatch.setattr(assembly, "_PAUSE_SECONDS", 0.03)
    monkeypatch.setattr(calls, "RETRY_DELAYS", [timedelta(hours=1)])


@pytest.fixture
def registry(service):
    with Watched().running() as registry:
        check = service.client.post("/v1/checks", json={"name": "Registry", "url": registry.url}).json()
        registry.secret, registry.path = check["secret"], f"/v1/checks/{check['id']}"
        yield registry
        registry.awake.set()


def answered(desk, case):
    """What the checks say of a case, once each has answered or failed."""

    def settled():
        said = desk.case(case)["outside"]
        return all(one["result"] != "waiting" or one["error"] for one in said) and said

    return eventually(settled)
