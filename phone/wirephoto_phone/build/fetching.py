"""Fetching each pinned file once. None is used, even from the cache, unless its hash is the pinned one."""

import hashlib
import os
import shutil
import subprocess
import tempfile
import urllib.request
from collections.abc import Callable
from pathlib import Path

from wirephoto_phone.build.errors import BuildError
from wirephoto_phone.build.pins import PYODIDE, Package, Wheel

DISTRIBUTION = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE}/full"
"""Where the Pyodide project publishes its wheels."""

_PATIENCE = 600
_LARGEST_WHEEL = 32 << 20


def default_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "wirephoto" / "phone"


def fetch_package(package: Package, cache: Path) -> bytes:
    return _cached(cache / package.file_name, package.sha256, lambda: _from_npm(package))


def fetch_wheel(wheel: Wheel, cache: Path, distribution: str = DISTRIBUTION) -> bytes:
    url = f"{distribution.rstrip('/')}/{wheel.file_name}"
    return _cached(cache / wheel.file_name, wheel.sha256, lambda: _download(url, cache))


def remembered(path: Path, make: Callable[[], bytes]) -> bytes:
    """What is slow to work out, kept under a name that says what it was made from."""
    if not path.is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_bytes(make())
        partial.replace(path)
    return path.read_bytes()


def _cached(path: Path, sha256: str, fetch: Callable[[], bytes]) -> bytes:
    if path.is_file() and hashlib.sha256(content := path.read_bytes()).hexdigest() == sha256:
        return content
    content = fetch()
    if hashlib.sha256(content).hexdigest() != sha256:
        raise BuildError(f"{path.name} is not the pinned file: its SHA-256 should be {sha256}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return content


def _from_npm(package: Package) -> bytes:
    wanted = f"{package.name}@{package.version}"
    npm = shutil.which("npm")
    if npm is None:
        raise BuildError(f"fetching {wanted} needs npm: install Node.js, or copy a filled cache here")
    with tempfile.TemporaryDirectory() as folder:
        command = [npm, "pack", "--ignore-scripts", "--loglevel=error", wanted]
        try:
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=_PATIENCE)
        except subprocess.TimeoutExpired:
            raise BuildError(f"npm took over {_PATIENCE} seconds to fetch {wanted}") from None
        if done.returncode:
            cause = done.stderr.strip().partition("\n")[0]
            raise BuildError(f"npm could not fetch {wanted}: {cause}")
        return (Path(folder) / package.file_name).read_bytes()


def _download(url: str, cache: Path) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=_PATIENCE) as response:
            return bytes(response.read(_LARGEST_WHEEL))
    except (OSError, ValueError) as error:
        raise BuildError(f"cannot fetch {url}: {error}; a copy in {cache} would do") from error
