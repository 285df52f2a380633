"""The scene: the whole photo round a card, which shows a monitor's frame or a sheet of paper.

    the card's corners (10 bytes) | a photo's payload

The card itself has travelled already. So it is smoothed away before coding, and laid in again afterwards.
"""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from wirephoto.av1.bits import BitReader, field, to_bytes
from wirephoto.card.geometry import UNIT_SQUARE, WIDTH, Pixels, Plane, Points, resized, turns
from wirephoto.errors import SmsError
from wirephoto.photo import decode_photo
from wirephoto.photo.payload import HEADER_BYTES, CodedPhoto
from wirephoto.photo.search import best_layer
from wirephoto.results import Picture, Restore
from wirephoto_models.native import cv
from wirephoto_models.restoration import Restorer

_CORNER_BITS = 10
_CORNER_BYTES = 8 * _CORNER_BITS // 8
_STEPS = 682
_MARGIN = 171
"""A coordinate counts 682ths of the photo, from a quarter outside it: a card may be cut off."""
_CODED_SIDES = ((400, 192), (800, 320), (2000, 512))
"""The longer side at which the scene is judged while it is coded, for up to so many bytes."""
_RIM = 2
"""In pixels as coded. Along the card's edge the two are mixed, and coding that would buy only a halo."""
_UNSENT = (150, 150, 150)
_OUTLINE = (255, 255, 255)


def code_scene(photo: Image.Image, corners: Sequence[float], budget: int) -> bytes:
    """In at most `budget` bytes. `corners` are x and y in turn, as shares of the photo, or all zero."""
    longest = next((side for most, side in _CODED_SIDES if budget <= most), _CODED_SIDES[-1][1])
    width, height = (max(8, round(side * longest / max(photo.size))) for side in photo.size)
    pixels = np.asarray(photo.convert("RGB").resize((width, height), Image.Resampling.LANCZOS))
    steps = [0] * 8
    if any(corners):
        steps = [min(max(round(share * _STEPS) + _MARGIN, 0), (1 << _CORNER_BITS) - 1) for share in corners]
        pixels = _smoothed_over(pixels, _quad(steps, (width, height)))
    layer = best_layer(Image.fromarray(pixels), budget - _CORNER_BYTES - HEADER_BYTES)
    start = to_bytes("".join(field(step, _CORNER_BITS) for step in steps))
    return start + bytes(CodedPhoto(layer.size, layer.fade, layer.coded, layer.view))


def draw_scene(
    scene: bytes,
    card: Picture | Image.Image | None,
    restore: Restore | None = None,
    restorer: Restorer | None = None,
) -> Picture:
    """The scene, 960 pixels long, with the received card laid in. Without one, its place is grey."""
    if len(scene) <= _CORNER_BYTES:
        raise SmsError("the scene is damaged: it ends within its corners")
    if restore is None and isinstance(card, Picture):
        restore = card.restore
    # A GAN would invent the very edges and textures that the scene is looked at for.
    around = decode_photo(scene[_CORNER_BYTES:], "off" if restore == "off" else "faithful", restorer)
    width, height = (max(1, round(side * WIDTH / max(around.image.size))) for side in around.image.size)
    image = around.image.resize((width, height), Image.Resampling.BICUBIC)
    reader = BitReader(scene[:_CORNER_BYTES])
    steps = [reader.number(_CORNER_BITS) for _ in range(8)]
    note = "A coarse view of the whole photo."
    if any(steps):
        quad = _quad(steps, image.size)
        bends = turns(quad)
        if card and ((bends > 0).all() or (bends < 0).all()):
            image = _laid_in(image, card.image if isinstance(card, Picture) else card, quad)
            note = "A coarse view of the whole photo. Within the outline, the received card is laid in."
        else:
            ImageDraw.Draw(image).polygon(quad.ravel().tolist(), _UNSENT)
            note = "A coarse view of the whole photo. The card lay within the outline, and is not shown."
        ImageDraw.Draw(image).polygon(quad.ravel().tolist(), outline=_OUTLINE)
    return Picture(image=image, mode="photo", restore=around.restore, notes=(note, *around.notes))


def _quad(steps: Sequence[int], size: tuple[int, int]) -> Points:
    return np.asarray((np.reshape(steps, (4, 2)) - _MARGIN) / _STEPS * size, np.float64)


def _inside(quad: Points, size: tuple[int, int], rim: int = 0) -> Pixels:
    mask = Image.new("L", size)
    outline = (quad - 0.5).ravel().tolist()
    ImageDraw.Draw(mask).polygon(outline, 255)
    if rim:
        ImageDraw.Draw(mask).line([*outline, *outline[:4]], 255, 2 * rim, joint="curve")
    return np.asarray(mask)


def _smoothed_over(pixels: Pixels, quad: Points) -> Pixels:
    known = (_inside(quad, pixels.shape[1::-1], _RIM) == 0).astype(np.float32)
    if not known.any():
        return pixels
    return np.asarray(_filled(pixels.astype(np.float32), known).round().clip(0, 255), np.uint8)


def _filled(pixels: Plane, known: Plane) -> Plane:
    """Push and pull: each unknown pixel takes its colour from a picture of half the size, filled likewise."""
    if known.min() > 0:
        return pixels
    height, width = known.shape
    half = (width + 1) // 2, (height + 1) // 2
    weights = cv.resize(known, half, interpolation=cv.INTER_AREA)
    sums = cv.resize(pixels * known[..., None], half, interpolation=cv.INTER_AREA)
    means = np.asarray(sums / np.maximum(weights, 1e-6)[..., None], np.float32)
    coarse = _filled(means, (weights > 1e-6).astype(np.float32))
    smooth = cv.blur(cv.resize(coarse, (width, height), interpolation=cv.INTER_LINEAR), (3, 3))
    return np.asarray(np.where(known[..., None] > 0, pixels, smooth), np.float32)


def _laid_in(image: Image.Image, card: Image.Image, quad: Points) -> Image.Image:
    # Warping does not average, so the card is first reduced to about the size that it will have.
    scale = min(1.0, 1.2 * float(np.linalg.norm(quad[1] - quad[0])) / card.width)
    width, height = (max(2, round(side * scale)) for side in card.size)
    pixels = resized(np.asarray(card.convert("RGB")), (width, height))
    matrix = cv.getPerspectiveTransform(
        (UNIT_SQUARE * (width, height) - 0.5).astype(np.float32), (quad - 0.5).astype(np.float32)
    )
    warped = cv.warpPerspective(
        pixels, matrix, image.size, flags=cv.INTER_LINEAR, borderMode=cv.BORDER_REPLICATE
    )
    return Image.composite(Image.fromarray(warped), image, Image.fromarray(_inside(quad, image.size)))
