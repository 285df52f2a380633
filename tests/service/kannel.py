"""Debian's Kannel, set up as docs/gateways/kannel.md says, with its fake SMS centre as the radio."""

import os
import re
import shutil
import socket
import subprocess
import sys
import textwrap
import threading
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from tests.gateway.waiting import free_port, require, wait_for

ROOT = Path(__file__).parents[2]
SECRET = "0123456789abcdef"
PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"
ISOLATED = "WIREPHOTO_TEST_ISOLATED"


def isolated(test):
    """Run a test in a network namespace with only loopback: the fake centre listens on every interface."""
    if ISOLATED in os.environ:
        return test

    def rerun(request):
        require(shutil.which("bearerbox", path=PATH), "Kannel")
        require(shutil.which("unshare", path=PATH) and shutil.which("ip", path=PATH), "unshare and ip")
        enter = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        options = {
            "env": os.environ | {"PATH": PATH, ISOLATED: "1"},
            "cwd": ROOT,
            "capture_output": True,
            "text": True,
        }
        require(
            subprocess.run([*enter, "true"], **options).returncode == 0, "leave to make a network namespace"
        )
        run = subprocess.run([*enter, sys.executable, "-m", "pytest", "-q", request.node.nodeid], **options)
        assert run.returncode == 0, run.stdout + run.stderr

    return rerun


@dataclass
class Kannel:
    settings: dict
    radio: socket.socket
    """Each line written here arrives as an SMS, and each SMS sent is a line to read: FROM TO KIND CONTENT."""


@contextmanager
def running_kannel(folder, number, service_port):
    folder.mkdir()
    admin, boxes, sendsms, radio = (free_port() for _ in range(4))
    page = (ROOT / "docs/gateways/kannel.md").read_text()
    config = textwrap.dedent(re.search(r"```ini\n(.*?) *```", page, re.DOTALL)[1])
    config += f"\ngroup = smsc\nsmsc = fake\nsmsc-id = radio\nport = {radio}\n"
    ours = {
        "13000": admin,
        "13001": boxes,
        "13013": sendsms,
        "8000": service_port,
        "/var/spool/kannel": folder / "spool",
        "SECRET": SECRET,
        "http-queue-delay = 10": "http-queue-delay = 1",
    }
    (folder / "spool").mkdir()
    (folder / "kannel.conf").write_text(re.sub("|".join(ours), lambda match: str(ours[match[0]]), config))
    with ExitStack() as stack:
        for program, port in (("bearerbox", radio), ("smsbox", sendsms)):
            log = stack.enter_context((folder / f"{program}.log").open("w"))
            process = stack.enter_context(subprocess.Popen([program, folder / "kannel.conf"], stderr=log))
            stack.callback(process.kill)
            connection = stack.enter_context(wait_for(lambda port=port: _connect(port)))
            if program == "bearerbox":
                air = connection
                wait_for(lambda: "Start-up done" in (folder / "bearerbox.log").read_text())
        settings = {
            "provider": "kannel",
            "url": f"http://127.0.0.1:{sendsms}",
            "username": "wirephoto",
            "password": "SENDSMS_PASSWORD",
            "secret": SECRET,
            "number": number,
            "public_url": f"http://127.0.0.1:{service_port}",
            "rate": 50,
        }
        yield Kannel(settings, air)


def relay(source, target, lose=()):
    """Be the mobile network from one Kannel to another. Returns a growing list of all that was sent."""
    sent = []

    def carry():
        with suppress(OSError), source.radio.makefile("rb") as lines:
            for line in lines:
                if len(sent) not in lose:
                    # The fake centre writes an SMS with a header in one way and reads it in another.
                    target.radio.sendall(re.sub(rb" udh (\S+) data ", rb" udh-data \1 ", line))
                sent.append(line)

    threading.Thread(target=carry, daemon=True).start()
    return sent


def _connect(port):
    with suppress(ConnectionRefusedError):
        return socket.create_connection(("127.0.0.1", port))
    return None
