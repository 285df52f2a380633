"""Runs server.js, an SMS centre built on the npm package `smpp`."""

import json
import shutil
import subprocess
import threading
from pathlib import Path

import pytest

from tests.gateway.waiting import require, wait_for

FOLDER = Path(__file__).parent
THROTTLED = 0x58


class Smsc:
    def __init__(self, process):
        self._process = process
        self._events = []
        threading.Thread(target=self._read, daemon=True).start()
        self.port = wait_for(lambda: self.events("listening"))[0]["port"]

    def _read(self):
        for line in self._process.stdout:
            self._events.append(json.loads(line))

    def events(self, kind):
        return [event for event in self._events if event["event"] == kind]

    def order(self, **order):
        """`script`: a status or "drop" for each next submit_sm. `deliver`, `request`: a PDU to send."""
        before = len(self.events("obeyed"))
        print(
            json.dumps(order, default=lambda data: {"hex": data.hex()}), file=self._process.stdin, flush=True
        )
        wait_for(lambda: len(self.events("obeyed")) > before)

    def settings(self, number):
        return {
            "provider": "smpp",
            "host": "127.0.0.1",
            "port": self.port,
            "system_id": number.lstrip("+"),
            "password": "secret",
            "number": number,
        }


@pytest.fixture
def smsc():
    require(
        shutil.which("node") and (FOLDER / "node_modules").is_dir(),
        "node, and `npm ci` in tests/gateway/smsc",
    )
    with subprocess.Popen(
        ["node", FOLDER / "server.js"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        yield Smsc(process)
        process.terminate()
        process.wait()
