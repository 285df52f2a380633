"""docker-compose.yml as Compose itself reads it, with each service's command and settings as a plain process.

All share one loopback, so service names become 127.0.0.1, and each volume's path becomes a temporary folder.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import redis

from tests.gateway.waiting import require, wait_for
from tests.postgres_server import programs
from wirephoto_service.runtime.redis_program import server_program

ROOT = Path(__file__).parents[2]
NOT_ROOT = ["unshare", "--user", "--map-user=65534", "--map-group=65534"]
PATIENCE = 300


def check_out(folder):
    """What an operator has before the first start."""
    shutil.copytree(ROOT / "docker", folder / "docker", ignore=shutil.ignore_patterns("*.env"))
    shutil.copy(ROOT / "docker-compose.yml", folder)
    return folder


def make_secrets(folder, *arguments):
    """The variables in .env afterwards."""
    subprocess.run([folder / "docker/make-secrets", "--save", *arguments], check=True)
    return variables_in(folder)


def variables_in(folder):
    return dict(line.split("=") for line in (folder / ".env").read_text().splitlines())


def configuration(folder, *options):
    """What `docker-compose config` makes of the folder. It needs no Docker daemon."""
    program = shutil.which("docker-compose")
    require(program, "docker-compose")
    command = [program, *options, "config", "--format", "json"]
    run = subprocess.run(command, cwd=folder, env={"HOME": str(folder)}, capture_output=True, text=True)
    if run.returncode or run.stderr:
        raise ValueError(run.stderr)
    return json.loads(run.stdout)


def _each_text(value, change):
    if isinstance(value, dict):
        return {key: _each_text(part, change) for key, part in value.items()}
    if isinstance(value, list):
        return [_each_text(part, change) for part in value]
    return change(value) if isinstance(value, str) else value


class Composed:
    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        self.processes = {}
        (folder / "bin").mkdir()
        (folder / "bin/valkey-server").symlink_to(server_program())
        services = configuration(folder, "--profile", "*")["services"]
        self._places = {}
        for volume in (volume for service in services.values() for volume in service["volumes"]):
            place = self._places[volume["target"]] = folder / volume["source"]
            if volume["type"] == "volume":
                place.mkdir(mode=0o700)
        self._hosts = re.compile(rf"(?<=[@/])(?:{'|'.join(services)})(?=:\d|/wirephoto$)")
        self.services = _each_text(services, self._localised)
        kannel = folder / "docker/kannel/kannel.conf"
        kannel.write_text(self._localised(kannel.read_text()))

    def _localised(self, text):
        targets = "|".join(sorted(self._places, key=len, reverse=True))
        return re.sub(targets, lambda match: str(self._places[match[0]]), self._hosts.sub("127.0.0.1", text))

    def run(self, name, *command, **options):
        """As `docker compose exec`."""
        return subprocess.run(**self._keywords(name, command), capture_output=True, text=True, **options)

    def up(self, name):
        """Start a service after those that it depends on, and wait until it is healthy."""
        service = self.services[name]
        for other in service.get("depends_on", {}).keys() - self.processes.keys():
            self.up(other)
        command = self._postgres_command() if name == "postgres" else service["command"]
        log = self._stack.enter_context((self.folder / f"{name}.log").open("w"))
        process = subprocess.Popen(**self._keywords(name, command), stdout=log, stderr=log)
        self.processes[name] = self._stack.enter_context(process)
        self._stack.callback(process.kill if "box" in name else process.terminate)
        wait_for(lambda: self._is_healthy(name), PATIENCE)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def _is_healthy(self, name):
        assert self.processes[name].poll() is None, self.log(name)
        if name == "redis":  # The server from pip comes without valkey-cli.
            try:
                return redis.Redis(password=self.services[name]["environment"]["REDISCLI_AUTH"]).ping()
            except redis.ConnectionError:
                return False
        return self.run(name, *self.services[name]["healthcheck"]["test"][1:]).returncode == 0

    def _postgres_command(self):
        """What the image's entry point does with the two variables."""
        settings, data = self.services["postgres"]["environment"], self.folder / "postgres"
        user, password = settings["POSTGRES_USER"], self.folder / "password"
        password.write_text(settings["POSTGRES_PASSWORD"])
        options = [f"--username={user}", f"--pwfile={password}", "--auth=scram-sha-256", "--encoding=UTF8"]
        self.run("postgres", "initdb", "-D", data, "--no-sync", *options, check=True)
        create = f"CREATE DATABASE {user}"
        self.run("postgres", "postgres", "--single", "-D", data, "postgres", input=create, check=True)
        return ["postgres", "-D", data, "-k", ""]

    def _keywords(self, name, command):
        folders = [Path(sys.executable).parent, self.folder / "bin", programs(), os.environ["PATH"]]
        machine = {"PATH": os.pathsep.join(map(str, folders)), "TMPDIR": str(self.folder)}
        environment = machine | self.services[name]["environment"]
        return {"args": [*NOT_ROOT, *command], "env": environment, "cwd": self.folder}


@contextmanager
def composed(folder):
    with ExitStack() as stack:
        yield Composed(folder, stack)
