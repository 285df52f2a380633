"""What a sender keeps of each part until the decision, to answer requests for a closer look."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from wirephoto.wire.cases import ALL_PARTS, Part

_LONGEST_PHOTO = 640
_HEAD = struct.Struct(">4sB8fII")
"""The signature, the part, the corners, and the lengths of the picture and of the photo, which follow."""
_SIGNATURE = b"wpp1"


@dataclass(frozen=True)
class Keepsake:
    part: Part
    picture: bytes
    """A JPEG of the part, cut out as the centre sees it, and far finer than any close-up."""
    photo: bytes = b""
    """A JPEG of the whole photo."""
    corners: tuple[float, ...] = (0,) * 8
    """Of a card in the photo, as shares of its width and height. All zero if they are not known."""

    @classmethod
    def of(
        cls, part: Part, picture: Image.Image | None, photo: Image.Image, corners: ArrayLike | None = None
    ) -> Self:
        shares = np.zeros(8) if corners is None else np.divide(corners, photo.size).ravel()
        small = photo.reduce(-(-max(photo.size) // _LONGEST_PHOTO))
        return cls(part, as_jpeg(picture or photo), as_jpeg(small, 85), tuple(shares.tolist()))

    def pack(self) -> bytes:
        """Those of a case's parts are stored end to end."""
        lengths = len(self.picture), len(self.photo)
        head = _HEAD.pack(_SIGNATURE, ALL_PARTS.index(self.part), *self.corners, *lengths)
        return head + self.picture + self.photo


def keepsake_in(kept: bytes, part: Part | None) -> Keepsake | None:
    """That of a part, or the first. Release 0.2.0 kept one bare JPEG, of the transfer's only picture."""
    if not kept.startswith(_SIGNATURE):
        return Keepsake(part or "front", kept)
    found = list(_keepsakes(kept))
    return next((one for one in found if part in (None, one.part)), None)


def as_jpeg(picture: Image.Image, quality: int = 93) -> bytes:
    file = io.BytesIO()
    picture.convert("RGB").save(file, "JPEG", quality=quality, subsampling="4:4:4")
    return file.getvalue()


def from_jpeg(jpeg: bytes) -> Image.Image | None:
    try:
        with Image.open(io.BytesIO(jpeg), formats=["JPEG"]) as picture:
            return picture.convert("RGB")
    except OSError:  # A power cut can leave half a file.
        return None


def _keepsakes(kept: bytes) -> Iterator[Keepsake]:
    start = 0
    while start + _HEAD.size <= len(kept):
        signature, part, *corners, picture, photo = _HEAD.unpack_from(kept, start)
        if signature != _SIGNATURE or part >= len(ALL_PARTS):
            return
        first = start + _HEAD.size
        start = first + picture + photo
        yield Keepsake(
            ALL_PARTS[part], kept[first : first + picture], kept[first + picture : start], tuple(corners)
        )
