"""A real PostgreSQL for tests and benchmarks, on loopback. A conftest imports both fixtures."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest


def programs() -> Path | None:
    """Debian keeps the server's programs off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


class Postgres:
    def __init__(self, folder: Path, *, durable: bool = False) -> None:
        self.data = folder / "data"
        self._durable = durable
        self._names = itertools.count()
        # PostgreSQL refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port: int = probe.getsockname()[1]
        if not self.data.exists():
            self._run(
                "initdb",
                "--username=wirephoto",
                "--auth=trust",
                "--encoding=UTF8",
                "--no-locale",
                "--no-sync",
            )

    def start(self, *, sockets: str = "") -> None:
        """`sockets` is a folder for its Unix socket."""
        options = f"-h 127.0.0.1 -p {self.port} -k '{sockets}' -c fsync={'on' if self._durable else 'off'}"
        self._run("pg_ctl", "start", "--timeout=120", "-o", options, "-l", str(self.data / "server.log"))

    def stop(self) -> None:
        self._run("pg_ctl", "stop", "--mode=fast", "--timeout=120")

    def new_database(self, copy_of: str = "template1") -> str:
        """`copy_of` is a name, or a URL that this has given."""
        name = f"records{next(self._names)}"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {copy_of.rpartition('/')[2]}")
        return f"postgresql://wirephoto@127.0.0.1:{self.port}/{name}"

    def execute(self, statement: str) -> None:
        url = f"postgresql://wirephoto@127.0.0.1:{self.port}/postgres"
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(statement.encode())

    def _run(self, program: str, *arguments: str) -> None:
        command = [f"{programs()}/{program}", "-D", str(self.data), *arguments]
        subprocess.run(command, user=self._user, cwd=self.data.parent, check=True, stdout=subprocess.DEVNULL)


@contextmanager
def running_postgres(*, durable: bool = False) -> Iterator[Postgres]:
    # Not under pytest's own folder, which only its owner may enter.
    with tempfile.TemporaryDirectory() as folder:
        server = Postgres(Path(folder), durable=durable)
        server.start()
        try:
            yield server
        finally:
            server.stop()


@pytest.fixture(scope="session")
def postgres_server() -> Iterator[Postgres]:
    if programs() is None:
        pytest.skip("PostgreSQL is not installed")
    with running_postgres() as server:
        yield server


@pytest.fixture
def postgres_url(postgres_server: Postgres) -> str:
    """The URL of an empty database."""
    return postgres_server.new_database()
