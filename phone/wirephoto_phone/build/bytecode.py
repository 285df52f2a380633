"""Compiling Python ahead of time, which would otherwise be most of the app's start.

Bytecode belongs to one release of Python, so the browser's own does the compiling, under Node.js.
"""

import hashlib
import io
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from wirephoto_phone.build.errors import BuildError
from wirephoto_phone.build.fetching import fetch_package, remembered
from wirephoto_phone.build.files import Files, unzipped, zipped
from wirephoto_phone.build.pins import PYTHON

_COMPILER = Path(__file__).with_name("compile.mjs")


def compiled(files: Files, cache: Path, *, docstrings: bool = False) -> Files:
    """The files, with a .pyc in place of each .py."""
    sources = zipped({name: content for name, content in files.items() if name.endswith(".py")})
    level = "0" if docstrings else "2"
    name = hashlib.sha256(sources + _COMPILER.read_bytes() + (PYTHON.sha256 + level).encode()).hexdigest()
    bytecode = remembered(cache / "bytecode" / name, lambda: _compile(sources, level, cache))
    return {name: content for name, content in files.items() if not name.endswith(".py")} | unzipped(bytecode)


def _compile(sources: bytes, level: str, cache: Path) -> bytes:
    node = shutil.which("node")
    if node is None:
        raise BuildError("compiling the app's Python needs Node.js: install it, or copy a filled cache here")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with tarfile.open(fileobj=io.BytesIO(fetch_package(PYTHON, cache)), mode="r|gz") as archive:
            for member in archive:
                if content := archive.extractfile(member):
                    (folder / Path(member.name).name).write_bytes(content.read())
        (folder / "sources.zip").write_bytes(sources)
        script = shutil.copy(_COMPILER, folder)
        done = subprocess.run([node, script, level], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2]
            raise BuildError(f"Node.js could not compile the app's Python: {cause[:300]}")
        return (folder / "bytecode.zip").read_bytes()
