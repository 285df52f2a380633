"""Files in memory, by path."""

import io
import zipfile

Files = dict[str, bytes]


def zipped(files: Files) -> bytes:
    """Stored, since the whole is packed later, and undated, so that the same files give the same bytes."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return file.getvalue()


def unzipped(file: bytes) -> Files:
    with zipfile.ZipFile(io.BytesIO(file)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}
