"""The networks that a phone gets, and in what form."""

import hashlib
import re
from pathlib import Path

from wirephoto_models.runtime import WEIGHTS
from wirephoto_phone.build import networks
from wirephoto_phone.build.fetching import remembered
from wirephoto_phone.build.files import Files

_ONLY_FOR_RECEIVERS = re.compile(r"(gan|faithful)-.*|(line-..coder|stencil)-1\..*")
"""Old formats, and the restorers, which would add 12 MB only to make a photo's preview a little finer."""
_SHRUNK = re.compile(r"PP-OCR")
"""The reader and the text detector. The coders stay exact, so the phone checks what the centre will draw."""


def sent_weights() -> list[Path]:
    return [path for path in sorted(WEIGHTS.iterdir()) if not _ONLY_FOR_RECEIVERS.fullmatch(path.name)]


def weight_files(cache: Path) -> Files:
    return {path.name: _for_a_browser(path, cache) for path in sent_weights()}


def _for_a_browser(path: Path, cache: Path) -> bytes:
    file = path.read_bytes()
    if path.suffix != ".onnx":
        return file
    if not _SHRUNK.match(path.name):
        return networks.widened(file)
    name = hashlib.sha256(file + Path(networks.__file__).read_bytes()).hexdigest()
    return remembered(cache / "shrunk" / name, lambda: networks.shrunk(file))
