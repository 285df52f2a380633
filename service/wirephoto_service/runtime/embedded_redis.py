"""A private, durable Redis server in the data folder, for when no URL is given.

Processes that share a data folder share its server. File locks say who is there, because the system
releases them however a process ends: a server whose parent was killed is simply taken over.
"""

import fcntl
import hashlib
import logging
import os
import signal
import stat
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO
from urllib.parse import quote

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from wirephoto.errors import OptionError
from wirephoto_service.runtime.redis_program import program_for

log = logging.getLogger(__name__)

LONGEST_SOCKET_PATH = 100  # The system allows 104 bytes on macOS and 108 on Linux.
PATIENCE_SECONDS = 300  # Loading a large append-only file on a small board is slow.


@contextmanager
def embedded_redis(folder: Path) -> Iterator[str]:
    """Keep a server running in the folder, and give its URL. The last process to leave stops it."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    server = _Server(folder.resolve())
    leaving = threading.Event()
    watcher = threading.Thread(target=server.keep_running, args=(leaving,), name="redis-watcher", daemon=True)
    with (folder / "users.lock").open("ab") as users:
        fcntl.flock(users, fcntl.LOCK_SH)
        try:
            server.start()
            watcher.start()
            yield f"unix://{quote(str(server.socket))}"
        finally:
            leaving.set()
            if watcher.is_alive():
                watcher.join()
            fcntl.flock(users, fcntl.LOCK_UN)
            if _take(users):
                server.stop()


class _Server:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.socket = _socket_path(folder)
        self.child: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        """Return once a server answers, starting one unless one is there."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        self.child = None
        while not self._answers():
            if self.child is None:
                self._launch_if_absent()
            elif self.child.poll() is not None:
                last_line = (self.folder / "redis.log").read_text(errors="replace").strip().split("\n")[-1]
                raise OptionError(f"the embedded Redis in {self.folder} did not start: {last_line}")
            if time.monotonic() > deadline:
                raise OptionError(f"the embedded Redis in {self.folder} does not answer; see redis.log there")
            time.sleep(0.02)

    def keep_running(self, leaving: threading.Event) -> None:
        while not leaving.wait(0.5):
            if not self._alive():
                log.warning("the embedded Redis stopped; starting it again")
                try:
                    self.start()
                except (OptionError, OSError) as error:
                    log.error("%s", error)
                    leaving.wait(5)

    def stop(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        if self._alive():
            with suppress(ProcessLookupError):
                os.kill(int((self.folder / "server.lock").read_text()), signal.SIGTERM)
        while self._alive() and time.monotonic() < deadline:
            time.sleep(0.02)
        if self.child:
            self.child.wait(PATIENCE_SECONDS)
        if self.socket.parent != self.folder:
            with suppress(OSError):
                self.socket.parent.rmdir()

    def _launch_if_absent(self) -> None:
        with (self.folder / "server.lock").open("a") as lock:
            if not _take(lock):
                return
            with (self.folder / "redis.log").open("wb") as output:
                self.child = subprocess.Popen(
                    [
                        program_for(self.folder),
                        *("--port", "0", "--unixsocket", self.socket, "--unixsocketperm", "600"),
                        *("--appendonly", "yes", "--appendfsync", "always", "--save", ""),
                        *("--loglevel", "warning"),
                    ],
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    pass_fds=[lock.fileno()],  # The server holds the lock for exactly as long as it lives.
                    start_new_session=True,  # Ctrl-C must not stop it before the service has drained.
                )
            lock.truncate(0)
            lock.write(str(self.child.pid))

    def _alive(self) -> bool:
        if self.child:
            self.child.poll()
        with (self.folder / "server.lock").open("a") as lock:
            return not _take(lock)

    def _answers(self) -> bool:
        with redis.Redis(unix_socket_path=str(self.socket), retry=Retry(NoBackoff(), 0)) as client:
            try:
                return bool(client.ping())
            except redis.RedisError:
                return False


def _take(lock: IO[str] | IO[bytes]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _socket_path(folder: Path) -> Path:
    beside_data = folder / "redis.sock"
    if len(os.fsencode(beside_data)) <= LONGEST_SOCKET_PATH:
        return beside_data
    # Not TMPDIR: that may be long too, or differ between the processes that share the server.
    private = Path("/tmp") / f"wirephoto-{os.getuid()}-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}"
    private.mkdir(mode=0o700, exist_ok=True)
    status = private.lstat()
    if status.st_uid != os.getuid() or not stat.S_ISDIR(status.st_mode) or status.st_mode & 0o077:
        raise OptionError(f"{private} is not private to this user; remove it or choose a shorter data folder")
    return private / "redis.sock"
