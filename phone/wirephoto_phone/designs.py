"""Designs as a phone gets them: one ZIP file, with a folder for each."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath

from wirephoto_phone.errors import PhoneError

Folders = dict[str, dict[str, bytes]]
"""Each design's files, by its name."""

LARGEST = 40 << 20
_SETTINGS = "design.toml"


def zipped(designs: Mapping[str, Mapping[str, bytes]]) -> bytes:
    """The same designs give the same bytes, so a phone can tell that nothing is new."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, files in sorted(designs.items()):
            for file_name, content in sorted(files.items()):
                archive.writestr(zipfile.ZipInfo(f"{name}/{file_name}"), content)
    return file.getvalue()


def unzipped(file: bytes) -> Folders:
    """Folders may lie at any depth, since people zip the folder of designs as often as its content."""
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
    return {path.name or "design": files for path, files in folders.items() if _SETTINGS in files}
