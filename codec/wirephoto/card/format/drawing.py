"""What the drawing of every kind of layer shares."""

import numpy as np
from PIL import Image

from wirephoto import av1
from wirephoto.card.geometry import Plane
from wirephoto.errors import SmsError
from wirephoto.results import Box

LARGEST_PICTURE = (256, 256)


def small_picture(data: bytes, largest: tuple[int, int]) -> Image.Image:
    """A layer's AV1, refused before it is decoded if it claims to be larger than any sender makes it."""
    width, height = av1.read_header(data).size
    if width > largest[0] or height > largest[1]:
        raise SmsError(f"the card is damaged: a layer claims to be {width} by {height} pixels")
    return av1.decode(data)


def blend(canvas: Plane, box: Box, colours: Plane, opacity: Plane) -> None:
    """Lays one colour, or a picture the size of the box, over as much of the box as is on the canvas."""
    x, y, width, height = box
    under = canvas[y : y + height, x : x + width]
    shown = np.s_[: under.shape[0], : under.shape[1]]
    under += opacity[shown][..., None] * (np.broadcast_to(colours, (height, width, 3))[shown] - under)
