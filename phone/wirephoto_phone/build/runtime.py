"""The runtime's files, taken from the pinned packages."""

import io
import re
import tarfile
from pathlib import Path

from wirephoto_phone.build.bytecode import compiled
from wirephoto_phone.build.fetching import fetch_package
from wirephoto_phone.build.files import Files, unzipped, zipped
from wirephoto_phone.build.pins import PACKAGES, WHEELS

UNUSED_STDLIB = re.compile(
    r"(_pyrepl|dbm|doctest|email/mime|http|imaplib|mailbox|multiprocessing|pdb|pydoc|pydoc_data|smtplib|sqlite3"
    r"|unittest|wsgiref|xml|xmlrpc|_pydecimal|_pydatetime|pickletools|argparse|optparse|configparser|bdb|plistlib"
    r"|html|ftplib|poplib|wave|zipapp|compileall|modulefinder|trace|tabnanny|pyclbr|socketserver"
    r"|encodings/(cp(?!437)\d+|mac_\w+|iso\w+|koi8\w+))(/|\.py$)"
)
_ONNX = "onnx/ort-wasm-simd-threaded.mjs"
_XZ = "xz/xz-decompress.js"
UNPACKER = f"runtime/{_XZ}"
_ESCAPES = {"n": "\n", "r": "\r", "0": "\0"}


def runtime_files(cache: Path) -> Files:
    files: Files = {}
    for package in PACKAGES:
        with tarfile.open(fileobj=io.BytesIO(fetch_package(package, cache)), mode="r|gz") as archive:
            for member in archive:
                place = package.files.get(member.name.removeprefix("package/"))
                if place and (content := archive.extractfile(member)):
                    files[place] = content.read()
    files["opencv/opencv.js"], files["opencv/opencv.wasm"] = _split_opencv(files["opencv/opencv.js"])
    files["pyodide/python_stdlib.zip"] = _stdlib(files["pyodide/python_stdlib.zip"], cache)
    files[_ONNX] = _modest_memory(files[_ONNX])
    files[_XZ] = _as_module(files[_XZ])
    files["NOTICE.txt"] = _notice()
    return {f"runtime/{place}": content for place, content in files.items()}


def _split_opencv(script: bytes) -> tuple[bytes, bytes]:
    """An ES module and its WebAssembly. As published, that is a string, which would cost 40 MB of memory."""
    before, _, rest = script.decode().partition("function findWasmBinary(){return binaryDecode('")
    literal, _, after = rest.rpartition("')}function getBinarySync(")
    binary = re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), literal, flags=re.DOTALL)
    factory = f"{before}function findWasmBinary(){{}}function getBinarySync({after}"
    factory = factory[factory.index("var cv=") : factory.index('if(typeof exports==="object"')]
    start = """
export default async function start() {
  const module = await WebAssembly.compileStreaming(fetch(new URL("opencv.wasm", import.meta.url)));
  return cv({ instantiateWasm: (imports, done) => WebAssembly.instantiate(module, imports).then(done) });
}
"""
    return (factory + start).encode(), binary.encode("latin-1")


def _as_module(script: bytes) -> bytes:
    """As published it is for CommonJS, and asks for Node's streams in case the browser has none."""
    start = b"const module = {}, exports = {}, require = () => globalThis;\n"
    return start + script + b"\nexport const { XzReadableStream } = module.exports;\n"


def _modest_memory(script: bytes) -> bytes:
    """It reserves room for its largest memory at once: 512 MB, in place of 4 GB that no 32-bit phone has."""
    before, after = script.split(b"maximum:65536,shared")
    return before + b"maximum:8192,shared" + after


def _stdlib(archive: bytes, cache: Path) -> bytes:
    """Compiled, and without the modules for mail, servers and the like."""
    kept = {name: content for name, content in unzipped(archive).items() if not UNUSED_STDLIB.match(name)}
    return zipped(compiled(kept, cache))


def _notice() -> bytes:
    lines = [f"{each.name} {each.version} (npm): {each.licence}" for each in PACKAGES]
    lines += [f"{each.file_name} (Pyodide): {each.licence}" for each in WHEELS]
    return "\n".join(["This app holds the following, each under its own licence.", "", *lines, ""]).encode()
