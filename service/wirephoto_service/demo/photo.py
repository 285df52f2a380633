"""The picture that is sent when the user gives none."""

import io


def specimen_photo(seed: int) -> bytes:
    """A made-up card on a table, as a phone would save it."""
    from wirephoto.specimen import render_specimen

    file = io.BytesIO()
    render_specimen(seed).photo.save(file, "JPEG", quality=92)
    return file.getvalue()
