"""The photos that close-ups are cut from. They are files, so that no backup or log holds a copy."""

import logging
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class KeptCards:
    folder: Path
    keep_seconds: float
    """Zero keeps none."""

    def keep(self, transfer: str, card: bytes) -> None:
        """A card that cannot be kept is still sent."""
        if not self.keep_seconds:
            return
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._file(transfer).touch(mode=0o600)
            self._file(transfer).write_bytes(card)
        except OSError as error:
            log.warning("a card is not kept for close-ups: %s", error.strerror)

    def read(self, transfer: str) -> bytes | None:
        try:
            return self._file(transfer).read_bytes()
        except OSError:
            return None

    def erase(self, transfers: Iterable[str]) -> None:
        for transfer in transfers:
            _overwrite_and_remove(self._file(transfer))

    def erase_expired(self) -> None:
        for file in self.folder.glob("*.jpg"):
            with suppress(FileNotFoundError):  # Its decision has just come.
                if abs(time.time() - file.stat().st_mtime) >= self.keep_seconds:
                    _overwrite_and_remove(file)

    def _file(self, transfer: str) -> Path:
        return self.folder / f"{transfer}.jpg"


def _overwrite_and_remove(file: Path) -> None:
    with suppress(OSError), file.open("r+b") as stream:
        stream.write(bytes(file.stat().st_size))
        stream.flush()
        os.fsync(stream.fileno())
    with suppress(FileNotFoundError, NotADirectoryError):
        file.unlink()
