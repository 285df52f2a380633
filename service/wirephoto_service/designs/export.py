"""The current designs as a sender takes them: a folder for each, with its settings and its wiped picture."""

import io
import zipfile

from wirephoto_service.records.designs.store import Designs


def exported(store: Designs) -> dict[str, dict[str, bytes]]:
    """Each design's files, by its name."""
    return {revision.name: store.files(revision.id) for revision in store.current()}


def zipped(store: Designs) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, files in exported(store).items():
            for file_name, content in files.items():
                archive.writestr(f"{name}/{file_name}", content)
    return file.getvalue()
