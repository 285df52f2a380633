"""Refusing a save that was prepared from an older copy, which would undo the changes made since."""

import hashlib
import json

from wirephoto_service.records.errors import RecordsError


class StaleError(RecordsError):
    status = 412

    def __init__(self) -> None:
        super().__init__("stale", "somebody has changed this since it was read; read it again")


def version_of(stored: object) -> str:
    """A name for what is stored, given as anything that JSON can hold."""
    return hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()[:16]


def require_current(expected: str | None, stored: object) -> None:
    """Call it in the transaction that saves, with other writers locked out. None expects nothing."""
    if expected is not None and expected != version_of(stored):
        raise StaleError
