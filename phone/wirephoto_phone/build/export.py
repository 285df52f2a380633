"""The whole app as static files."""

import hashlib
import json
import lzma
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from wirephoto.card.design import Design, design_files
from wirephoto.case.form import Form
from wirephoto_phone.build.centre import CENTRE_FILE, with_centre
from wirephoto_phone.build.errors import BuildError
from wirephoto_phone.build.face_network import FACE_NETWORK, face_network
from wirephoto_phone.build.fetching import DISTRIBUTION, default_cache, remembered
from wirephoto_phone.build.files import Files
from wirephoto_phone.build.icon import icon
from wirephoto_phone.build.runtime import UNPACKER, runtime_files
from wirephoto_phone.build.site import site_files
from wirephoto_phone.designs import zipped
from wirephoto_phone.media import PAGES, media_type

RELEASE = "release.json"
_APP = Path(__file__).parents[1] / "app"
_OWN = "pages/phone/"
_NEVER_CACHED = ("service-worker.js", "designs.zip", CENTRE_FILE)
_SERVER_ONLY = ("agent/main.js", "agent/server.js", "shared/account.js", "shared/api.js", "shared/shell.js")


@dataclass(frozen=True)
class Sources:
    cache: Path = field(default_factory=default_cache)
    distribution: str = DISTRIBUTION


def app_files(
    sources: Sources,
    designs: Iterable[Design] = (),
    form: Form | None = None,
    *,
    bundled: bool = False,
    centre: str = "",
) -> Files:
    """`bundled` is for an app that carries the files itself. Otherwise a browser installs them."""
    pages = with_centre(page_files(), centre) | {f"icon-{side}.png": icon(side) for side in (192, 512)}
    heavy = runtime_files(sources.cache) | site_files(sources.cache, sources.distribution)
    heavy = {_OWN + name: content for name, content in heavy.items()}
    heavy[f"pages/{FACE_NETWORK}"] = pages.pop(f"pages/{FACE_NETWORK}")
    files = pages | {"designs.zip": zipped({design.name: design_files(design) for design in designs}, form)}
    if bundled:
        del files["service-worker.js"]
        files["index.html"] = files["index.html"].replace(b"<html ", b"<html data-bundled ", 1)
        files |= heavy
        return files | {RELEASE: json.dumps({"version": _version(_listed(files, packed=False))}).encode()}
    files[_OWN + UNPACKER] = pages[_OWN + UNPACKER] = heavy.pop(_OWN + UNPACKER)
    # Packed here, since a static host may compress nothing.
    packed = {name: _packed(content, sources.cache) for name, content in heavy.items()}
    listed = _listed(pages, packed=False) | _listed(packed, packed=True)
    files |= {f"packed/{listed[name]['sha256']}": content for name, content in packed.items()}
    return files | {RELEASE: json.dumps({"version": _version(listed), "files": listed}).encode()}


def check_folder(folder: Path) -> None:
    if folder.exists() and not (folder / RELEASE).is_file() and any(folder.iterdir()):
        raise BuildError(f"{folder} holds other files: give an empty folder, or one from an earlier export")


def write_app(folder: Path, files: Files) -> None:
    """The release's list goes last, so that a phone never finds a new release that is not whole."""
    check_folder(folder)
    for name in sorted(files, key=RELEASE.__eq__):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(files[name])
    for path in [*folder.glob("packed/*"), *folder.glob("pages/**/*")]:
        if path.is_file() and path.relative_to(folder).as_posix() not in files:
            path.unlink()


def page_files() -> Files:
    files = {f"pages/{FACE_NETWORK}": face_network()}
    for path in sorted(PAGES.glob("*/**/*.*")):
        if (name := path.relative_to(PAGES).as_posix()) not in _SERVER_ONLY:
            files[f"pages/{name}"] = path.read_bytes()
    for path in sorted(_APP.rglob("*.*")):
        name = path.relative_to(_APP).as_posix()
        files[name.removeprefix("root/") if name.startswith("root/") else _OWN + name] = path.read_bytes()
    return files


def _packed(content: bytes, cache: Path) -> bytes:
    """As xz, a fifth smaller than gzip. It takes most of an export's time, so each file is packed once."""
    path = cache / "xz" / hashlib.sha256(content).hexdigest()
    return remembered(path, lambda: lzma.compress(content, check=lzma.CHECK_CRC32))


def _listed(files: Files, *, packed: bool) -> dict[str, dict[str, object]]:
    return {
        name: {
            "sha256": hashlib.sha256(content).hexdigest(),
            "size": len(content),
            "type": media_type(PurePosixPath(name).suffix),
            "packed": packed,
        }
        for name, content in files.items()
        if name not in _NEVER_CACHED
    }


def _version(listed: Mapping[str, object]) -> str:
    return hashlib.sha256(json.dumps(listed, sort_keys=True).encode()).hexdigest()[:8]
