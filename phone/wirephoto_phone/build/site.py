"""Python's files for the browser: the very codec and models that run on the server, with NumPy and Pillow."""

import json
import re
from importlib.metadata import version
from pathlib import Path

import wirephoto
import wirephoto_models
import wirephoto_phone
from wirephoto_phone.build.bytecode import compiled
from wirephoto_phone.build.fetching import fetch_wheel
from wirephoto_phone.build.files import Files, unzipped
from wirephoto_phone.build.pins import WHEELS
from wirephoto_phone.build.weights import weight_files

UNUSED_IN_WHEELS = re.compile(
    r"numpy/(f2py|testing|typing/mypy_plugin|_pyinstaller|_core/include|_core/lib|random/lib)[/.]"
    r"|numpy/(polynomial|linalg/lapack_lite)[/.]|.*\.(pyi|pxd)$|.*/RECORD$"
    r"|PIL/(_imaging(tk|morph)|PdfParser|(Pdf|Dds|Blp|Eps|Icns|Jpeg2K|Im)ImagePlugin)\."
)
_NOT_FOR_SENDERS = re.compile(
    r"wirephoto/(card/)?specimen|wirephoto_phone/(android|app|build|pages)/|.*/weights/"
)


def site_files(cache: Path, distribution: str) -> Files:
    """Archives that change at different times stand apart, so that an update fetches only what is new."""
    archives: dict[str, Files] = {}
    for wheel in WHEELS:
        whole = unzipped(fetch_wheel(wheel, cache, distribution))
        files = {name: content for name, content in whole.items() if not UNUSED_IN_WHEELS.match(name)}
        archives[wheel.file_name.partition("-")[0]] = compiled(files, cache)
    release = {"wirephoto_phone/release.txt": version("wirephoto").encode()}
    archives["codec"] = compiled(_own_files() | release, cache, docstrings=True)
    weights = weight_files(cache)
    index = {
        "code": {name: _extents(files) for name, files in archives.items()},
        "weights": {name: len(file) for name, file in weights.items()},
    }
    joined = {name: b"".join(files.values()) for name, files in archives.items()}
    site = joined | weights | {"index.json": json.dumps(index).encode()}
    return {f"site/{name}": content for name, content in site.items()}


def _own_files() -> Files:
    files: Files = {}
    for package in (wirephoto, wirephoto_models, wirephoto_phone):
        folder = Path(package.__path__[0])
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder.parent).as_posix()
            if path.is_file() and "__pycache__" not in path.parts and not _NOT_FOR_SENDERS.match(name):
                files[name] = path.read_bytes()
    return files


def _extents(files: Files) -> list[tuple[str, int, int]]:
    extents, start = [], 0
    for name, content in files.items():
        extents.append((name, start, start + len(content)))
        start += len(content)
    return extents
