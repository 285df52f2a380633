"""A photo to a payload that fills its budget, and back to a restored picture."""

from PIL import Image

from wirephoto.errors import OptionError
from wirephoto.photo.faces import code_faces, without_faces
from wirephoto.photo.payload import HEADER_BYTES, PATCH_HEADER_BYTES, PHOTO_VERSION, CodedPhoto
from wirephoto.photo.restoring import restore_or_enlarge, restore_photo
from wirephoto.photo.search import best_layer
from wirephoto.reading import read_picture
from wirephoto.results import Picture, Restore
from wirephoto_models.restoration import Restorer

__all__ = ["LONGEST", "PHOTO_VERSION", "decode_photo", "encode_photo", "restore_or_enlarge"]

LONGEST = 768
_SMALLEST_BUDGET = 24


def encode_photo(image: Image.Image, budget: int) -> bytes:
    """At most `budget` bytes. The photo comes back at its own size, or at 768 pixels if it is larger."""
    if budget < _SMALLEST_BUDGET:
        raise OptionError(f"{budget} bytes are too few for any picture")
    if image.mode != "RGB" or max(image.size) > LONGEST:
        image = read_picture(image, longest=LONGEST)
    budget -= HEADER_BYTES
    patches = code_faces(image, budget)
    budget -= sum(PATCH_HEADER_BYTES + len(patch.layer.coded) for patch in patches)
    scene = best_layer(without_faces(image, patches), budget)
    return bytes(CodedPhoto(scene.size, scene.fade, scene.coded, scene.view, tuple(patches)))


def decode_photo(payload: bytes, restore: Restore, restorer: Restorer | None = None) -> Picture:
    return restore_photo(CodedPhoto.parse(payload), restore, restorer)
