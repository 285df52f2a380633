"""A design as a folder of files, and the id that follows from them."""

import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from PIL import Image

from wirephoto.card.design import settings as toml
from wirephoto.card.design.blanking import blanked
from wirephoto.card.design.model import Design, DesignError
from wirephoto.card.format.summary import ID_BYTES, TALLEST
from wirephoto.card.geometry import WIDTH
from wirephoto.errors import PictureError
from wirephoto.reading import MAX_BYTES, read_file, read_picture, upright_size
from wirephoto.results import Box

SETTINGS = "design.toml"
PICTURE = "blank.jpg"
CHECKS = "checks.toml"
"""An export keeps the later keys in this file, which senders of release 0.2.0 pass over."""
_FORM = "form.json"

_LOWEST = WIDTH // 4
_NARROWEST_PICTURE = 400
"""In a smaller picture, captions are too blurred to match."""
_MOST_REMEMBERED = 256

# By a digest of all that they were read from, so a file that has changed is noticed whatever its date.
_remembered: dict[tuple[str, ...], Design] = {}


def make_design(name: str, settings: Mapping[str, Any], picture: bytes) -> Design:
    """A design from the keys of design.toml and a flat picture of any one card, whose holder is wiped."""
    try:
        size = scaled_size(upright_size(picture))
        checked = toml.checked(settings, size)
        later = toml.checked_later_keys(settings, checked["fields"])
        boxes = list(filter(None, [*checked["fields"].values(), *checked["personal"], checked["portrait"]]))
        # Wiping is not exact across processors, so the id rests on the picture before it. An exported
        # design names that picture, for as long as its own picture and its boxes are as they were exported.
        match settings.get("blanked"):
            case [str(source), seal] if seal == _seal(picture, boxes) and _is_blank_jpeg(picture, size):
                pass
            case _:
                source, picture = (
                    _digest(picture),
                    _blank_jpeg(picture, size, boxes, checked["portrait"]),
                )
    except PictureError as error:
        raise DesignError(f"`picture` cannot be read: {error}") from None
    # The later keys enter the id through `source`, so a sender that does not know them finds the same id.
    if said := toml.written_later_keys(**later):
        source = f"{source.partition('+')[0]}+{_digest(said.encode())[:16]}"
    content = json.dumps([source, *checked.values()], separators=(",", ":"))
    identity = hashlib.sha256(content.encode()).digest()[:ID_BYTES].hex()
    return Design(
        id=identity, name=toml.checked_name(name), size=size, jpeg=picture, source=source, **checked, **later
    )


def design_files(design: Design) -> dict[str, bytes]:
    """What is stored and exported. Nothing of the holder is in it."""
    stored = {"picture": PICTURE, "blanked": [design.source, _seal(design.jpeg, design.boxes)]}
    files = {SETTINGS: toml.written(vars(design) | stored).encode(), PICTURE: design.jpeg}
    if later := toml.written_later_keys(design.calendar, design.checks):
        files[CHECKS] = later.encode()
    return files


def read_design(name: str, files: Mapping[str, bytes]) -> Design:
    """The inverse of `design_files`."""
    return _read(name, files.get)


def load_design(folder: str | os.PathLike[str]) -> Design:
    path = Path(folder)

    def content(file: str) -> bytes | None:
        return read_file(path / file) if (path / file).is_file() else None

    return _read(path.resolve().name, content)


def load_designs(folder: str | os.PathLike[str]) -> list[Design]:
    """Each design in a folder of designs or in a ZIP file of them, or the one that the folder itself is."""
    path = Path(folder)
    if path.is_file() and path.name == SETTINGS:
        path = path.parent
    try:
        designs = _unzipped(path) if path.is_file() else [load_design(one) for one in _folders_in(path)]
    except OSError as error:
        raise DesignError(f"the designs in {path} cannot be read: {error.strerror}") from None
    if not designs and not _holds_form(path):
        raise DesignError(f"{path} holds no design: each is a folder with a {SETTINGS}")
    return designs


def _holds_form(path: Path) -> bool:
    """An operator may have set its form before it has any design."""
    if path.is_dir():
        return (path / _FORM).is_file()
    with zipfile.ZipFile(path) as archive:
        return any(PurePosixPath(name).name == _FORM for name in archive.namelist())


def _folders_in(path: Path) -> list[Path]:
    if (path / SETTINGS).is_file():
        return [path]
    inner = sorted(one for one in path.iterdir() if one.is_dir() and not one.name.startswith("."))
    for folder in (path, *(one for one in inner if not (one / SETTINGS).is_file())):
        # Notepad adds .txt unasked, and a design that is passed over would be missed only in the field.
        for file in folder.iterdir():
            if file.name.lower() in (SETTINGS, f"{SETTINGS}.txt"):
                raise DesignError(f"{file} must be named {SETTINGS}")
    return [one for one in inner if (one / SETTINGS).is_file()]


def _unzipped(path: Path) -> list[Design]:
    """Folders may lie at any depth, since people zip the folder of designs as often as its content."""
    folders: dict[PurePosixPath, dict[str, bytes]] = {}
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise DesignError(f"{path} holds over {MAX_BYTES >> 20} MB; unpack it first")
            for member in archive.infolist():
                file = PurePosixPath(member.filename.replace("\\", "/"))
                folders.setdefault(file.parent, {})[file.name] = archive.read(member)
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError, EOFError):
        raise DesignError(f"{path} is neither a folder of designs nor a ZIP file of them") from None
    found = sorted(folder for folder, files in folders.items() if SETTINGS in files)
    return [read_design(folder.name or path.stem, folders[folder]) for folder in found]


def _read(name: str, content: Callable[[str], bytes | None]) -> Design:
    with _naming(name):
        if (text := content(SETTINGS)) is None:
            raise DesignError(f"{SETTINGS} is missing")
        settings = toml.parse(text)
        toml.check_keys(settings)
        if later := content(CHECKS):
            settings |= _later_keys(later, settings)
        file = settings.get("picture")
        if not isinstance(file, str) or not file.isprintable() or Path(file).name != file.removeprefix("./"):
            raise DesignError(f"`picture` must name a file beside {SETTINGS}")
        if (picture := content(Path(file).name)) is None:
            raise DesignError(f"`picture` names {file}, which is not beside {SETTINGS}")
        key = (name, *map(_digest, (text, later or b"", picture)))
        if (design := _remembered.get(key)) is None:
            if len(_remembered) >= _MOST_REMEMBERED:
                _remembered.clear()
            design = _remembered[key] = make_design(name, settings, picture)
        return design


def _later_keys(text: bytes, settings: Mapping[str, Any]) -> dict[str, Any]:
    keys = toml.parse(text, CHECKS)
    for key in keys:
        if key not in toml.LATER_KEYS:
            raise DesignError(f"{CHECKS} may hold only `calendar` and `checks`, not `{key}`")
        if key in settings:
            raise DesignError(f"`{key}` is in both {SETTINGS} and {CHECKS}: keep it in one")
    return keys


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except (DesignError, PictureError) as error:
        raise DesignError(f"design {name}: {error}") from None


def scaled_size(size: tuple[int, int]) -> tuple[int, int]:
    """A design's size, from that of its picture."""
    width, height = size
    if max(size) < _NARROWEST_PICTURE:
        raise DesignError(
            f"`picture` is {width} by {height}: a side needs {_NARROWEST_PICTURE} pixels or more"
        )
    if not _LOWEST <= (scaled := round(height * WIDTH / width)) <= TALLEST:
        raise DesignError(f"`picture` is {width} by {height}, which is too long and narrow for a card")
    return WIDTH, scaled


def _blank_jpeg(picture: bytes, size: tuple[int, int], boxes: list[Box], portrait: Box | None) -> bytes:
    card = read_picture(picture, longest=max(size)).convert("RGB").resize(size, Image.Resampling.LANCZOS)
    Image.fromarray(blanked(np.asarray(card), boxes, portrait)).save(file := io.BytesIO(), "JPEG", quality=90)
    return file.getvalue()


def _is_blank_jpeg(picture: bytes, size: tuple[int, int]) -> bool:
    return picture.startswith(b"\xff\xd8") and upright_size(picture) == size


def _seal(jpeg: bytes, boxes: list[Box]) -> str:
    return _digest(json.dumps(sorted(boxes)).encode() + jpeg)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
