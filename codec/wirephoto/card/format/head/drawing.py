"""Drawing a portrait on the card."""

from dataclasses import replace

import numpy as np
from PIL import Image

from wirephoto import av1
from wirephoto.card.format.drawing import LARGEST_PICTURE, blend, small_picture
from wirephoto.card.format.head.grid import from_grid
from wirephoto.card.format.head.levels import amounts_of, step_size
from wirephoto.card.format.head.record import Head, PlainPortrait, Portrait
from wirephoto.card.format.head.tone import with_tone
from wirephoto.card.format.head.transform import from_waves, synthesise
from wirephoto.card.geometry import Plane
from wirephoto.photo import restore_or_enlarge
from wirephoto.results import Picture, Restore
from wirephoto_models.portraits import filtered, patterns
from wirephoto_models.restoration import Restorer
from wirephoto_models.runtime import ModelError

_FRAME_EDGE = 2
_SOFT_EDGE = 14
"""In pixels. A box that is not the portrait's own frame fades into the card."""
_LIKE_QUANTISER = 40
"""What the restorer is told. AV1 is about as coarse there as a good portrait."""


def draw_portrait(
    canvas: Plane, portrait: Portrait, restore: Restore, restorer: Restorer | None = None
) -> Picture:
    """Draws the portrait in its box, and returns it with the restoration that was applied."""
    if isinstance(portrait, Head):
        picture, edge = _head(portrait, restore), _FRAME_EDGE if portrait.framed else _SOFT_EDGE
        if restore == "gan":  # As in a photo, it is kept off the face.
            small = picture.image.reduce(2)
            picture = restore_or_enlarge(small, _LIKE_QUANTISER, picture.image.size, restore, restorer)
    else:
        picture, edge = _plain(portrait, restore, restorer), _FRAME_EDGE
    across, down = (
        np.clip(np.minimum(np.arange(side) + 1, np.arange(side, 0, -1)) / edge, 0, 1)
        for side in portrait.box[2:]
    )
    opacity = np.outer(down, across).astype(np.float32)
    blend(canvas, portrait.box, np.asarray(picture.image, np.float32), opacity**2 * (3 - 2 * opacity))
    return picture


def _head(head: Head, restore: Restore) -> Picture:
    brightness, colour = from_waves(synthesise(amounts_of(head.levels, head.step), patterns()))
    applied: Restore = "off"
    notes: tuple[str, ...] = ()
    if restore != "off":
        try:
            brightness, colour = filtered(brightness, colour, float(step_size(head.step)))
            applied = "faithful"
        except (ModelError, MemoryError) as error:
            notes = (f"Restoration failed, so this is the plain decode: {str(error) or 'out of memory'}",)
    pixels = from_grid(with_tone(brightness, colour, head.tone), head.pose.matrix(head.box), head.box)
    image = Image.fromarray(pixels.round().clip(0, 255).astype(np.uint8))
    return Picture(image=image, mode="card", restore=applied, notes=notes)


def _plain(portrait: PlainPortrait, restore: Restore, restorer: Restorer | None) -> Picture:
    small = small_picture(portrait.av1, LARGEST_PICTURE).convert("RGB")
    quantiser = av1.read_header(portrait.av1).quantiser
    return replace(restore_or_enlarge(small, quantiser, portrait.box[2:], restore, restorer), mode="card")
