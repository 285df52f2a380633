"""Debian's Kannel, set up as docs/gateways/kannel.md says, with its fake SMS centre as the radio.

That centre listens on every interface, so tests that use it are `isolated`.
"""

import re
import socket
import subprocess
import textwrap
import threading
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from tests.gateway.waiting import free_port, wait_for

ROOT = Path(__file__).parents[3]
SECRET = "0123456789abcdef"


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
