"""What ships in weights/. After replacing a file, run `python -m wirephoto_models.manifest`."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace

from wirephoto_models.runtime import WEIGHTS

_MANIFEST = WEIGHTS / "manifest.json"


@dataclass(frozen=True)
class Entry:
    file: str
    purpose: str
    licence: str
    frozen: bool
    """A released format needs these very bytes to decode, so they must never change."""
    sha256: str


def read_manifest() -> list[Entry]:
    return [Entry(**fields) for fields in json.loads(_MANIFEST.read_text(encoding="utf-8"))]


def checksum(file: str) -> str:
    return hashlib.sha256((WEIGHTS / file).read_bytes()).hexdigest()


def _refresh() -> None:
    entries = [each if each.frozen else replace(each, sha256=checksum(each.file)) for each in read_manifest()]
    _MANIFEST.write_text(json.dumps(list(map(asdict, entries)), indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    _refresh()
