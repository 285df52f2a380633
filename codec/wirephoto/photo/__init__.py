"""A photo to a payload that fills its budget, and back to a restored picture."""

from PIL import Image

from wirephoto.errors import OptionError
from wirephoto.photo.payload import PHOTO_VERSION, Payload
from wirephoto.photo.search import best_payload
from wirephoto.reading import read_picture
from wirephoto.results import Picture, Restore
from wirephoto_models.restoration import Restorer, enlarge, shipped_restorer
from wirephoto_models.runtime import ModelError

__all__ = ["LONGEST", "PHOTO_VERSION", "decode_photo", "encode_photo", "restore_or_enlarge"]

LONGEST = 768
_SMALLEST_BUDGET = 24


def encode_photo(image: Image.Image, budget: int) -> bytes:
    """At most `budget` bytes. The photo comes back at its own size, or at 768 pixels if it is larger."""
    if budget < _SMALLEST_BUDGET:
        raise OptionError(f"{budget} bytes are too few for any picture")
    if image.mode != "RGB" or max(image.size) > LONGEST:
        image = read_picture(image, longest=LONGEST)
    return bytes(best_payload(image, budget))


def decode_photo(payload: bytes, restore: Restore, restorer: Restorer | None = None) -> Picture:
    photo = Payload.parse(payload)
    return restore_or_enlarge(photo.decode(), photo.quantiser, photo.size, restore, restorer)


def restore_or_enlarge(
    image: Image.Image,
    quantiser: int,
    size: tuple[int, int],
    restore: Restore,
    restorer: Restorer | None = None,
) -> Picture:
    """Bring a decoded picture to `size`. If restoration fails, it is the plain decode and says so."""
    notes: tuple[str, ...] = ()
    if restore != "off":
        try:
            restored = (restorer or shipped_restorer()).restore(image, quantiser, size, restore)
        except (ModelError, MemoryError) as error:
            notes = (f"Restoration failed, so this is the plain decode: {str(error) or 'out of memory'}",)
        else:
            return Picture(image=restored, mode="photo", restore=restore)
    return Picture(image=enlarge(image.convert("RGB"), size), mode="photo", restore="off", notes=notes)
