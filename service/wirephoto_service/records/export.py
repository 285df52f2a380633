"""What a sender takes from the centre: a folder for each current design, and beside them the form."""

import io
import zipfile

import sqlalchemy as sa

from wirephoto.case.form import FORM_FILE
from wirephoto_service.records.designs.signing import signed
from wirephoto_service.records.designs.store import Designs
from wirephoto_service.records.form import FormStore, form


def exported(designs: Designs, forms: FormStore) -> dict[str, bytes]:
    """Each file, by its path. There is no form until an administrator has set one."""
    files = {
        f"{revision.name}/{name}": content
        for revision in designs.current()
        for name, content in designs.files(revision.id).items()
    }
    with designs.database.reading() as connection:
        has_form = connection.scalar(sa.select(sa.func.count()).select_from(form))
    if has_form:
        files[FORM_FILE] = forms.get().to_json()
    return files


def archive(designs: Designs, forms: FormStore) -> bytes:
    """As a signed ZIP file. The same content gives the same bytes, so a phone can tell nothing is new."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as zipped:
        for path, content in sorted(exported(designs, forms).items()):
            zipped.writestr(zipfile.ZipInfo(path), content)
    return signed(designs.database, file.getvalue())
