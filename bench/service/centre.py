"""A centre as it is deployed: a receiver and workers, each a process, on a durable Redis and PostgreSQL."""

import base64
import hmac
import itertools
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import redis

from tests.postgres_server import Postgres, programs, running_postgres
from wirephoto.wire.keys import Key
from wirephoto.wire.transports import Sms
from wirephoto_service.records import open_records
from wirephoto_service.runtime.redis_program import server_program

INBOUND = "/v1/gateways/phone/inbound"
_PATIENCE_SECONDS = 600


class Program:
    """A server with its children, which can be killed and started again."""

    def __init__(self, command: Sequence[str], log: Path, settings: dict[str, str] | None = None) -> None:
        self._command, self.log = command, log
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("WIREPHOTO_")}
        self._environment = inherited | {"OMP_NUM_THREADS": "1"} | (settings or {})
        self.start()

    def start(self) -> None:
        with self.log.open("a") as log:
            self._process = subprocess.Popen(
                self._command, env=self._environment, stdout=log, stderr=log, start_new_session=True
            )

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def wait_until(self, ready: Callable[[], object]) -> None:
        def running_and_ready() -> bool:
            if self._process.poll() is not None:
                raise RuntimeError(f"{self.log.stem} ended:\n{self.log.read_text()[-2000:]}")
            with suppress(httpx.TransportError, redis.ConnectionError):
                return bool(ready())
            return False

        wait_until(running_and_ready)

    def megabytes(self) -> int:
        """Resident memory, children included."""
        listed = subprocess.check_output(["ps", "-o", "rss=", "--sid", str(self._process.pid)])
        return sum(map(int, listed.split())) // 1024

    def cpu_seconds(self) -> int:
        """So far, children included. Unlike a rate, it holds on a machine that is busy with other things."""
        listed = subprocess.check_output(["ps", "-o", "cputimes=", "--sid", str(self._process.pid)])
        return sum(map(int, listed.split()))


class Centre:
    def __init__(self, stack: ExitStack, postgres: Postgres, settings: dict[str, str]) -> None:
        self._stack, self.postgres = stack, postgres
        self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self._signing_key, api_key = secrets.token_hex(16), secrets.token_hex(16)
        self.programs: dict[str, Program] = {}
        self.port, redis_port = free_port(), free_port()
        self.redis_url, database_url = f"redis://127.0.0.1:{redis_port}", postgres.new_database()
        self.records = stack.enter_context(closing(open_records(database_url)))
        self.redis = stack.enter_context(redis.Redis.from_url(self.redis_url))
        self.client = stack.enter_context(
            httpx.Client(
                base_url=f"http://127.0.0.1:{self.port}",
                headers={"Authorization": f"Bearer {api_key}"},
                timeout=60,
                trust_env=False,
            )
        )
        phone = {"PROVIDER": "android", "URL": stack.enter_context(_phone()), "RATE": "1000"}
        phone |= {"USERNAME": "sms", "PASSWORD": "unused", "SIGNING_KEY": self._signing_key}
        settings = settings | {"REDIS_URL": self.redis_url, "DATABASE_URL": database_url, "API_KEY": api_key}
        settings |= {f"GATEWAYS__PHONE__{name}": value for name, value in phone.items()}
        self._settings = {f"WIREPHOTO_{name}": value for name, value in settings.items()}

        durable = ("--appendonly", "yes", "--appendfsync", "always", "--save", "", "--dir", str(self._folder))
        where = ("--bind", "127.0.0.1", "--port", str(redis_port))
        self.run("redis", [str(server_program()), *where, *durable]).wait_until(self.redis.ping)
        receiver = self._serve("receiver", "receiver", WIREPHOTO_PORT=str(self.port), WIREPHOTO_WORKERS="0")
        receiver.wait_until(self.is_ready)

    def run(self, name: str, command: Sequence[str], settings: dict[str, str] | None = None) -> Program:
        self.programs[name] = program = Program(command, self._folder / f"{name}.log", settings)
        self._stack.callback(program.kill)
        return program

    def add_worker(self, name: str) -> None:
        worker = self._serve(name, "worker")
        worker.wait_until(lambda: "restoration is ready" in worker.log.read_text())

    def is_ready(self) -> bool:
        return self.client.get("/readyz").is_success

    def enrol(self, count: int) -> list[tuple[str, Key]]:
        devices = [(f"+2547{12000000 + place}", Key.generate()) for place in range(count)]
        for place, (number, key) in enumerate(devices):
            self.records.devices.add(f"kiosk-{place}", number, key.export(), actor="system")
        return devices

    def webhook(self, number: str, sms: Sms) -> tuple[bytes, dict[str, str]]:
        """The body and the signed headers with which SMS Gateway for Android hands over a data SMS."""
        assert isinstance(sms, bytes)
        payload = {"sender": number, "data": base64.b64encode(sms).decode()}
        body, timestamp = json.dumps({"event": "sms:data-received", "payload": payload}).encode(), "1"
        signature = hmac.digest(self._signing_key.encode(), body + timestamp.encode(), "sha256").hex()
        return body, {"Content-Type": "application/json", "X-Timestamp": timestamp, "X-Signature": signature}

    def rows(self, query: str) -> list[tuple[object, ...]]:
        with self.records.database.reading() as connection:
            return [tuple(row) for row in connection.exec_driver_sql(query)]

    def _serve(self, name: str, role: str, **settings: str) -> Program:
        command = [sys.executable, "-m", "wirephoto_service", "serve", "--role", role]
        return self.run(name, command, self._settings | settings)


@contextmanager
def running_centre(**settings: str) -> Iterator[Centre]:
    if programs() is None:
        raise SystemExit("PostgreSQL is not installed")
    with running_postgres(durable=True) as postgres, ExitStack() as stack:
        yield Centre(stack, postgres, settings)


def wait_until(condition: Callable[[], object], pause: float = 0.05) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"nothing happened for {_PATIENCE_SECONDS} s")
        time.sleep(pause)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def _phone() -> Iterator[str]:
    """The URL of a phone that accepts every reply."""
    names = itertools.count()

    class Accepting(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            self.rfile.read(int(self.headers["Content-Length"]))
            with suppress(ConnectionError):
                self.send_response(202)
                self.end_headers()
                self.wfile.write(b'{"id": %d}' % next(names))

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Accepting) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
