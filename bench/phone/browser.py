"""Headless Chromium at phone size, driven over its own pipe.

Playwright would watch the network, for which Chromium keeps a copy of every response: 90 MB of the page's
memory that no phone pays.
"""

import base64
import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

from bench.phone.processes import Processes
from tests.phone.hosting import FLAGS, chromium_program

_QUIET_SECONDS = 0.03
"""Of CPU in a second. Until then the browser is still starting, or still compiling."""
_ENCODE = "wirephoto.encode(new Blob([window.photo]), {options})"


class RefusedError(Exception):
    """The page threw."""


class Browser:
    def __init__(self, profile: Path, *more_flags: str) -> None:
        program = chromium_program()
        if program is None:
            raise SystemExit("Chromium is not on the PATH")
        flags = [*FLAGS, "--headless", "--no-first-run", "--disable-component-update", "--disable-sync"]
        flags += ["--remote-debugging-pipe", f"--user-data-dir={profile}", *more_flags]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        # It listens on descriptor 3 and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags]
        self._process = subprocess.Popen(
            [*command, "about:blank"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        )
        self._count, self._unread, self._session = 0, b"", dict[str, str]()
        while not (
            pages := [t for t in self._ask("Target.getTargets")["targetInfos"] if t["type"] == "page"]
        ):
            time.sleep(0.1)
        self._session = self._ask("Target.attachToTarget", targetId=pages[0]["targetId"], flatten=True)
        self._ask(
            "Emulation.setDeviceMetricsOverride", width=360, height=640, deviceScaleFactor=1, mobile=True
        )
        self.processes = Processes(self._process.pid)

    def open(self, url: str) -> None:
        """Returns once the app can encode."""
        self.go(url)
        self.evaluate("wirephoto.ready")

    def go(self, url: str) -> None:
        self._ask("Page.navigate", url=url)
        self.until("'wirephoto' in window")

    def until(self, condition: str) -> None:
        while not self.evaluate(f"Boolean({condition})"):
            time.sleep(0.1)

    def give(self, photo: bytes) -> None:
        self.evaluate(f"void (window.photo = Uint8Array.fromBase64('{base64.b64encode(photo).decode()}'))")

    def encode(self, **options: object) -> Any:
        """Of the photo that was last given."""
        return self.evaluate(_ENCODE.format(options=json.dumps(options)))

    def evaluate(self, script: str) -> Any:
        answer = self._ask("Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True)
        if "exceptionDetails" in answer:
            raise RefusedError(answer["result"].get("description"))
        return answer["result"].get("value")

    def settle(self) -> None:
        before = -1.0
        while (now := self.processes.cpu_seconds()) - before > _QUIET_SECONDS:
            before = now
            time.sleep(1)

    def close(self) -> None:
        self._session = {}
        self._ask("Browser.close")
        self._process.communicate()

    def _ask(self, method: str, **params: object) -> Any:
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._count += 1
        request = json.dumps({"id": self._count, "method": method, "params": params} | self._session)
        with open(self._process.stdin.fileno(), "wb", closefd=False) as pipe:
            pipe.write(request.encode() + b"\0")
        while True:
            while b"\0" not in self._unread:
                if not (more := self._process.stdout.read(1 << 16)):
                    raise SystemExit("Chromium has stopped")
                self._unread += more
            text, _, self._unread = self._unread.partition(b"\0")
            if (message := json.loads(text)).get("id") == self._count:
                if "error" in message:
                    raise RefusedError(message["error"]["message"])
                return message["result"]
