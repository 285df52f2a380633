"""Designs as a phone gets them: one ZIP file, with a folder for each, and the form."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath

from wirephoto.case.form import FORM_FILE, Form
from wirephoto.errors import OptionError
from wirephoto_phone.errors import PhoneError

Folders = dict[str, dict[str, bytes]]
"""Each design's files, by its name."""

LARGEST = 40 << 20
_SETTINGS = "design.toml"


def zipped(designs: Mapping[str, Mapping[str, bytes]], form: Form | None = None) -> bytes:
    """The same designs give the same bytes, so a phone can tell that nothing is new."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, files in sorted(designs.items()):
            for file_name, content in sorted(files.items()):
                archive.writestr(zipfile.ZipInfo(f"{name}/{file_name}"), content)
        if form:
            archive.writestr(zipfile.ZipInfo(FORM_FILE), form.to_json())
    return file.getvalue()


def unzipped(file: bytes) -> Folders:
    """Folders may lie at any depth, since people zip the folder of designs as often as its content."""
    return {path.name or "design": files for path, files in _folders(file).items() if _SETTINGS in files}


def form_in(file: bytes) -> Form | None:
    saved = next((files[FORM_FILE] for files in _folders(file).values() if FORM_FILE in files), None)
    try:
        return None if saved is None else Form.parse(saved)
    except OptionError as error:
        raise PhoneError("bad_designs", str(error)) from error


def _folders(file: bytes) -> dict[PurePosixPath, dict[str, bytes]]:
    folders: dict[PurePosixPath, dict[str, bytes]] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(file)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST:
                raise PhoneError("bad_designs", f"the designs take over {LARGEST >> 20} MB")
            for member in archive.infolist():
                path = PurePosixPath(member.filename.replace("\\", "/"))
                if not member.is_dir():
                    folders.setdefault(path.parent, {})[path.name] = archive.read(member)
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError, ValueError, EOFError) as error:
        raise PhoneError("bad_designs", "this is not a ZIP file of designs") from error
    return folders
