"""The pictures that are sent when the user gives none."""

import io
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wirephoto.card.design import Design

_ARTWORK, _REGISTERED_FROM = 0, 1000


def specimen_photo(seed: int, known: bool = True) -> bytes:
    """A made-up card on a table, as a phone would save it: of `specimen_design`, or laid out otherwise."""
    from wirephoto.specimen import render_specimen

    file = io.BytesIO()
    render_specimen(seed, artwork=_ARTWORK if known else None, mrz=known).photo.save(file, "JPEG", quality=92)
    return file.getvalue()


def specimen_design() -> "Design":
    from wirephoto.specimen import design_of, render_specimen

    return design_of(render_specimen(_REGISTERED_FROM, artwork=_ARTWORK))
