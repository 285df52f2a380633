"""Python's files for the browser: the very codec and models that run on the server, with NumPy and Pillow."""

import io
import json
import re
import zipfile
from pathlib import Path

import wirephoto
import wirephoto_models
import wirephoto_phone
from wirephoto_phone.build.fetching import fetch_wheel
from wirephoto_phone.build.pins import WHEELS
from wirephoto_phone.build.runtime import Files
from wirephoto_phone.build.weights import weight_files

_UNUSED_IN_WHEELS = re.compile(
    r"numpy/(f2py|testing|typing/mypy_plugin|_pyinstaller|_core/include|_core/lib|random/lib)[/.]"
    r"|PIL/_imaging(ft|tk|morph)\.|.*\.pyi$"
)
_NOT_FOR_SENDERS = re.compile(r"wirephoto/specimen/|wirephoto_phone/(android|app|build)/|.*/weights/")


def site_files(cache: Path, distribution: str) -> Files:
    """Archives that change at different times stand apart, so that an update fetches only what is new."""
    archives: dict[str, Files] = {}
    for wheel in WHEELS:
        with zipfile.ZipFile(io.BytesIO(fetch_wheel(wheel, cache, distribution))) as content:
            names = [name for name in content.namelist() if not _UNUSED_IN_WHEELS.match(name)]
            files = {name: content.read(name) for name in names if not name.endswith("/")}
        archives[wheel.file_name.partition("-")[0]] = files
    archives["codec"] = _own_files()
    archives |= {
        name: {f"wirephoto_models/weights/{name}": file} for name, file in weight_files(cache).items()
    }
    index = {name: _extents(files) for name, files in archives.items()}
    joined = {f"site/{name}": b"".join(files.values()) for name, files in archives.items()}
    return joined | {"site/index.json": json.dumps(index).encode()}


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
