"""The pictures that are sent when the user gives none."""

import io
from typing import TYPE_CHECKING

from PIL import Image

from wirephoto.wire.cases import Part

if TYPE_CHECKING:
    from wirephoto.card.design import Design
    from wirephoto.specimen.card import Specimen

_ARTWORK = 0
_REGISTERED_FROM = 1000
"""The seed of the card from which the designs are made."""


def specimen_photo(seed: int, known: bool = True) -> bytes:
    """A made-up card on a table, as a phone would save it: of `specimen_design`, or laid out otherwise."""
    return _saved(_front(seed, known).photo)


def specimen_case(seed: int, known: bool = True) -> tuple[dict[Part, bytes], dict[str, str]]:
    """A made-up customer's photos and details. A card of no known design has a zone in front, and no back."""
    from wirephoto.specimen import render_back, render_customer, specimen_details

    front = _front(seed, known)
    photos: dict[Part, Image.Image] = {"front": front.photo}
    if known:
        photos["back"] = render_back(front, seed, artwork=_ARTWORK).photo
    photos["customer"] = render_customer(seed)
    return {part: _saved(photo) for part, photo in photos.items()}, specimen_details(seed)


def specimen_design() -> "Design":
    from wirephoto.specimen import design_of

    return design_of(_front(_REGISTERED_FROM, known=True))


def specimen_designs() -> list["Design"]:
    """Of the front and of the back."""
    from wirephoto.specimen import back_design_of, design_of, render_back

    front = _front(_REGISTERED_FROM, known=True)
    return [design_of(front), back_design_of(render_back(front, _REGISTERED_FROM, artwork=_ARTWORK))]


def _front(seed: int, known: bool) -> "Specimen":
    from wirephoto.specimen import render_specimen

    return render_specimen(seed, artwork=_ARTWORK if known else None, mrz=not known)


def _saved(photo: Image.Image) -> bytes:
    file = io.BytesIO()
    photo.save(file, "JPEG", quality=92)
    return file.getvalue()
