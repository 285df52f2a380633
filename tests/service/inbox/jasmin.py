"""The real Jasmin, with its RabbitMQ and Redis, set up as docs/gateways/jasmin.md says.

They take their usual ports on every interface, so tests that use them are `isolated`.
"""

import os
import re
import socket
import subprocess
import textwrap
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.gateway.waiting import require, wait_for
from wirephoto_service.runtime.redis_program import server_program

ROOT = Path(__file__).parents[3]
ENVIRONMENT = ROOT / ".venv/jasmin"
RABBITMQ = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")
SECRET = "0123456789abcdef"
AMQP_PORT, REDIS_PORT, CONSOLE_PORT, HTTP_PORT = 5672, 6379, 8990, 1401
PATIENCE = 180

# What jasmind.py does, without its lock in /tmp, which outlives a killed run.
_DAEMON = """
from jasmin.bin.jasmind import JasminDaemon, Options, reactor
options = Options()
options.parseOptions()
JasminDaemon(options).start()
reactor.run()
"""
_ALL_IN_ONE = ["--enable-deliver-thrower", "--enable-dlr-thrower", "--enable-dlr-lookup"]


@contextmanager
def running_jasmin(folder, smsc, number, service_port):
    """Bound to `smsc` as `number`. Yields the settings of a gateway that uses it."""
    require((ENVIRONMENT / "bin/jasmind.py").exists(), "jasmin==0.11.1 in a venv of its own, .venv/jasmin")
    require(RABBITMQ.exists(), "rabbitmq-server")
    page = (ROOT / "docs/gateways/jasmin.md").read_text()
    for inner in ("store", "logs"):
        (folder / inner).mkdir(parents=True)
    [amqp_spec] = ENVIRONMENT.glob("lib/*/site-packages/txamqp/specs/standard/amqp0-9-1*.xml")
    config = _block(page, "ini").replace("retry_delay = 30", "retry_delay = 1")
    (folder / "jasmin.cfg").write_text(
        f"{config}[amqp-broker]\nspec = {amqp_spec}\n[jcli]\nauthentication = False\n"
    )
    variables = os.environ | {
        "HOME": str(folder),
        "CONFIG_PATH": str(folder),
        "LOG_PATH": str(folder / "logs"),
        "RABBITMQ_NODENAME": "rabbit@localhost",
        "RABBITMQ_MNESIA_BASE": str(folder / "rabbitmq"),
        "RABBITMQ_LOG_BASE": str(folder / "logs"),
        "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "plugins"),
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "+S 1 +sbwt none +sbwtdcpu none +sbwtdio none",
        "RABBITMQ_ALLOW_INPUT": "1",  # The script then becomes the server, and does not start it as a child.
    }
    with ExitStack() as stack, (folder / "logs/output").open("w") as log:

        def start(*command):
            streams = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log}
            process = stack.enter_context(subprocess.Popen(command, env=variables, cwd=folder, **streams))
            stack.callback(process.kill)
            return process

        def connect(process, port):
            def attempt():
                assert process.poll() is None, (folder / "logs/output").read_text()
                with suppress(ConnectionRefusedError):
                    return socket.create_connection(("127.0.0.1", port), PATIENCE)
                return None

            return wait_for(attempt, PATIENCE)

        # Left to itself, RabbitMQ would start an epmd that outlives it.
        start("epmd")
        connect(start(server_program(), "--save", ""), REDIS_PORT).close()
        connect(start(RABBITMQ), AMQP_PORT).close()
        daemon = start(ENVIRONMENT / "bin/python", "-c", _DAEMON, *_ALL_IN_ONE)
        ours = {
            "smsc.carrier.example": "127.0.0.1",
            "2775": smsc.port,
            "SYSTEM_ID": number,
            "SMPP_PASSWORD": "secret",
            "8000": service_port,
            "SECRET": SECRET,
        }
        with connect(daemon, CONSOLE_PORT) as console:
            _type(console, re.sub("|".join(ours), lambda match: str(ours[match[0]]), _block(page, "text")))
        wait_for(lambda: smsc.events("bind_transceiver"))
        yield {
            "provider": "jasmin",
            "url": f"http://127.0.0.1:{HTTP_PORT}",
            "username": "wirephoto",
            "password": "PASSWORD",
            "secret": SECRET,
            "number": number,
            "public_url": f"http://127.0.0.1:{service_port}",
        }


def _block(page, language):
    return textwrap.dedent(re.search(rf"```{language}\n(.*?) *```", page, re.DOTALL)[1])


def _type(console, commands):
    def until(pattern):
        said = b""
        while not re.search(pattern, said, re.DOTALL):
            with suppress(TimeoutError):
                if more := console.recv(4096):
                    said += more
                    continue
            raise AssertionError(f"the console stopped after {said}")
        return said

    until(b"Session ref")  # No prompt follows the greeting.
    for command in commands.encode().splitlines():
        console.sendall(command + b"\r\n")
        said = until(re.escape(command) + rb".*(jcli :|>) ")
        assert not re.search(rb"Error|Unknown|Invalid|Failed|You must", said), said
