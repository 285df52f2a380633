"""The networks that a phone gets, and in what form."""

import hashlib
import re
from pathlib import Path

from wirephoto_models import ocr, shrinking
from wirephoto_models.native import packaged_model
from wirephoto_models.runtime import WEIGHTS
from wirephoto_phone.build.fetching import remembered
from wirephoto_phone.build.files import Files

_ONLY_FOR_RECEIVERS = re.compile(r"(gan|faithful)-x\d\.onnx|(line-..coder|stencil)-1\..*")
"""Old formats, and the restorers, which would add 9 MB only to make a photo's preview a little finer."""
_SHRUNK = re.compile(r"PP-OCR")
"""The reader and the text detector. The coders stay exact, so the phone checks what the centre will draw."""


def weight_files(cache: Path) -> Files:
    paths = [path for path in sorted(WEIGHTS.iterdir()) if not _ONLY_FOR_RECEIVERS.fullmatch(path.name)]
    packaged = re.findall(r'"([\w.-]+\.onnx)"', Path(ocr.__file__).read_text(encoding="utf-8"))
    paths += [packaged_model(name) for name in packaged if not (WEIGHTS / name).exists()]
    return {
        path.name: _shrunk(path, cache) if _SHRUNK.match(path.name) else path.read_bytes() for path in paths
    }


def _shrunk(path: Path, cache: Path) -> bytes:
    name = hashlib.sha256(path.read_bytes() + Path(shrinking.__file__).read_bytes()).hexdigest()
    return remembered(cache / "shrunk" / name, lambda: shrinking.shrunk(path))
