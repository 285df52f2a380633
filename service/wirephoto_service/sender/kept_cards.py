"""The photos that a sender keeps, for close-ups or as originals. As files, they are in no backup or log."""

import logging
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from wirephoto_service.runtime.data_key import NO_DATA_KEY, DataKey, DataKeyError
from wirephoto_service.runtime.key_change import KeyChange

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class KeptCards:
    folder: Path
    keep_seconds: float
    """Zero keeps none."""
    data_key: DataKey = NO_DATA_KEY

    def keep(self, transfer: str, card: bytes) -> None:
        """A card that cannot be kept is still sent."""
        if not self.keep_seconds:
            return
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._file(transfer).touch(mode=0o600)
            self._file(transfer).write_bytes(self.data_key.encrypt(card))
        except OSError as error:
            log.warning("a transfer's photos are not kept: %s", error.strerror)

    def read(self, transfer: str) -> bytes | None:
        try:
            return self.data_key.decrypt(self._file(transfer).read_bytes())
        except (OSError, DataKeyError):
            return None

    def held(self) -> list[str]:
        return [file.stem for file in self.folder.glob("*.jpg")]

    def erase(self, transfers: Iterable[str]) -> None:
        for transfer in transfers:
            _overwrite_and_remove(self._file(transfer))

    def erase_expired(self) -> None:
        for file in self.folder.glob("*.jpg"):
            with suppress(FileNotFoundError):  # Its decision has just come.
                if abs(time.time() - file.stat().st_mtime) >= self.keep_seconds:
                    _overwrite_and_remove(file)

    def convert(self, change: KeyChange) -> None:
        """A card keeps its age, and is whole at every moment."""
        for file in list(self.folder.glob("*.jpg")):
            with file.open("r+b") as old:
                stored, age, new = old.read(), file.stat(), file.with_suffix(".new")
                if (converted := change.of_bytes(stored)) == stored:
                    continue
                new.touch(mode=0o600)
                with new.open("wb") as stream:
                    _write_through(stream, converted)
                os.utime(new, ns=(age.st_atime_ns, age.st_mtime_ns))
                new.replace(file)
                _write_through(old, bytes(len(stored)))

    def _file(self, transfer: str) -> Path:
        return self.folder / f"{transfer}.jpg"


def _write_through(stream: BinaryIO, data: bytes) -> None:
    stream.seek(0)
    stream.write(data)
    stream.flush()
    os.fsync(stream.fileno())


def _overwrite_and_remove(file: Path) -> None:
    with suppress(OSError), file.open("r+b") as stream:
        _write_through(stream, bytes(file.stat().st_size))
    with suppress(FileNotFoundError, NotADirectoryError):
        file.unlink()
