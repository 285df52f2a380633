"""The portrait as it travels, and its drawing."""

from dataclasses import dataclass

import numpy as np

from wirephoto import av1
from wirephoto.av1.bits import BitReader
from wirephoto.card.format.drawing import LARGEST_PICTURE, blend, small_picture
from wirephoto.card.format.version1.records import read_box, tail_of
from wirephoto.card.geometry import Plane
from wirephoto.photo import restore_or_enlarge
from wirephoto.results import Box, Picture, Restore
from wirephoto_models.restoration import Restorer

_PORTRAIT_BOX = ((8, 4), (9, 4), (8, 4), (9, 4))
"""Bits and unit, in pixels, of x, y, width and height."""


@dataclass(frozen=True)
class PortraitLayer:
    box: Box
    av1: bytes


def unpack_portrait(record: bytes, reader: BitReader) -> PortraitLayer:
    return PortraitLayer(read_box(reader, _PORTRAIT_BOX), tail_of(record, reader))


def draw_portrait(
    canvas: Plane, portrait: PortraitLayer, restore: Restore, restorer: Restorer | None
) -> Picture:
    """Draws the head in its box, and returns it with the restoration that was applied."""
    small = small_picture(portrait.av1, LARGEST_PICTURE).convert("RGB")
    quantiser = av1.read_header(portrait.av1).quantiser
    head = restore_or_enlarge(small, quantiser, portrait.box[2:], restore, restorer)
    blend(canvas, portrait.box, np.asarray(head.image, np.float32), portrait_opacity(*portrait.box[2:]))
    return head


def portrait_opacity(width: int, height: int) -> Plane:
    """Solid in the middle and fading at the edges, so that the portrait melts into the base."""
    across, down = np.meshgrid(np.linspace(-1, 1, width), np.linspace(-1, 1, height))
    inside = np.clip((1 - (across**4 + down**4) ** 0.25) / 0.2, 0, 1)
    return np.asarray(inside**2 * (3 - 2 * inside), np.float32)
