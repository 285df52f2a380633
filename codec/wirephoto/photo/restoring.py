"""From a photo's layers to the picture that is shown. The GAN never draws a face."""

from collections.abc import Callable

from PIL import Image

from wirephoto.photo.faces import oval, possible_faces
from wirephoto.photo.layer import Layer
from wirephoto.photo.payload import CodedPhoto
from wirephoto.results import Picture, Restore
from wirephoto_models.restoration import Restorer, Size, enlarge, shipped_restorer
from wirephoto_models.runtime import ModelError

Draw = Callable[[Restore], Image.Image]


def restore_photo(photo: CodedPhoto, restore: Restore, restorer: Restorer | None = None) -> Picture:
    def draw(way: Restore) -> Image.Image:
        scene = draw_layer(photo, way, restorer)
        for patch in reversed(photo.patches):
            face = draw_layer(patch.layer, "faithful" if way == "gan" else way, restorer)
            scene.paste(face, patch.corner, oval(patch.layer.size))
        return scene

    return _picture(draw, restore)


def restore_or_enlarge(
    image: Image.Image, quantiser: int, size: Size, restore: Restore, restorer: Restorer | None = None
) -> Picture:
    """Bring a decoded picture to `size`. If restoration fails, it is the plain decode and says so."""
    return _picture(lambda way: _enlarged(image, quantiser, size, way, restorer), restore)


def _picture(draw: Draw, restore: Restore) -> Picture:
    notes: tuple[str, ...] = ()
    if restore != "off":
        try:
            image = _sparing_faces(draw) if restore == "gan" else draw(restore)
        except (ModelError, MemoryError) as error:
            notes = (f"Restoration failed, so this is the plain decode: {str(error) or 'out of memory'}",)
        else:
            return Picture(image=image, mode="photo", restore=restore)
    return Picture(image=draw("off"), mode="photo", restore="off", notes=notes)


def _sparing_faces(draw: Draw) -> Image.Image:
    """A plausible face is somebody else's. So those that the sender did not patch are spared too."""
    image = draw("gan")
    if boxes := possible_faces(draw("off")):
        faithful = draw("faithful")
        for x, y, width, height in boxes:
            image.paste(faithful.crop((x, y, x + width, y + height)), (x, y), oval((width, height)))
    return image


def draw_layer(layer: Layer, way: Restore, restorer: Restorer | None) -> Image.Image:
    """Restored before it is turned upright, since the networks are told where AV1's blocks lie."""
    size = layer.view.turned(layer.size)
    return layer.view.upright(_enlarged(layer.decode(), layer.quantiser, size, way, restorer))


def _enlarged(
    image: Image.Image, quantiser: int, size: Size, way: Restore, restorer: Restorer | None
) -> Image.Image:
    if way == "off":
        return enlarge(image.convert("RGB"), size)
    return (restorer or shipped_restorer()).restore(image, quantiser, size, way)
