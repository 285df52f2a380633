"""What one browser's processes cost, from Linux's /proc, and slowing them down."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

_LOOK_SECONDS = 0.05
_LOOKS_A_CENSUS = 20
_CYCLES_A_CENSUS = 5
_SLICE_SECONDS = 0.02


@dataclass
class Cost:
    cpu_seconds: float = 0
    """Of every process of the browser."""
    seconds: float = 0
    megabytes: float = 0
    """The most that the process of the page and its workers held, without the browser's own program."""
    resident_megabytes: float = 0
    """The same with it, although every page shares those pages and the system can drop them."""


class Processes:
    """A browser that this process started, and all that it has started."""

    def __init__(self, browser: int) -> None:
        self._browser = browser

    @contextmanager
    def measured(self) -> Iterator[Cost]:
        cost, before, began = Cost(), self.cpu_seconds(), time.monotonic()
        renderers, looks = list[int](), count()

        def look() -> None:
            # Opening a page may start a process.
            if next(looks) % _LOOKS_A_CENSUS == 0:
                renderers[:] = [pid for pid in self._ids() if b"--type=renderer" in _read(pid, "cmdline")]
            for pid in renderers:
                sizes = _megabytes(pid)
                cost.megabytes = max(cost.megabytes, sizes.get("RssAnon", 0) + sizes.get("RssShmem", 0))
                cost.resident_megabytes = max(cost.resident_megabytes, sizes.get("VmRSS", 0))
            time.sleep(_LOOK_SECONDS)

        with _repeating(look):
            yield cost
        cost.seconds = time.monotonic() - began
        cost.cpu_seconds = self.cpu_seconds() - before

    def cpu_seconds(self) -> float:
        """So far, with that of the processes which have ended."""
        return sum(int(ticks) for pid in self._ids() for ticks in _stat(pid)[11:15]) / os.sysconf(
            "SC_CLK_TCK"
        )

    @contextmanager
    def slowed(self, times: int) -> Iterator[None]:
        """Lets them run for one moment in `times`. DevTools' own throttling does not reach a worker."""
        ids, cycles = self._ids(), count()

        def tell(what: signal.Signals, seconds: float) -> None:
            for pid in ids:
                with suppress(ProcessLookupError):
                    os.kill(pid, what)
            time.sleep(seconds)

        def cycle() -> None:
            # Opening a page or the camera starts a process.
            if next(cycles) % _CYCLES_A_CENSUS == 0:
                ids[:] = self._ids()
            tell(signal.SIGSTOP, (times - 1) * _SLICE_SECONDS)
            tell(signal.SIGCONT, _SLICE_SECONDS)

        with _repeating(cycle):
            yield

    def _ids(self) -> list[int]:
        parents = {int(path.name): _stat(int(path.name))[1:2] for path in Path("/proc").glob("[0-9]*")}
        found = [self._browser]
        for pid in found:
            found += [child for child, parent in parents.items() if parent == [b"%d" % pid]]
        return found


@contextmanager
def _repeating(step: Callable[[], None]) -> Iterator[None]:
    over = threading.Event()

    def repeat() -> None:
        while not over.is_set():
            step()

    (thread := threading.Thread(target=repeat)).start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def _stat(pid: int) -> list[bytes]:
    return _read(pid, "stat").rpartition(b")")[2].split()


def _megabytes(pid: int) -> dict[str, float]:
    rows = (line.split() for line in _read(pid, "status").decode().splitlines() if line.endswith("kB"))
    return {name.rstrip(":"): int(size) * 1024 / 1e6 for name, size, _ in rows}


def _read(pid: int, name: str) -> bytes:
    """Empty if the process has ended."""
    try:
        return Path(f"/proc/{pid}/{name}").read_bytes()
    except OSError:
        return b""
