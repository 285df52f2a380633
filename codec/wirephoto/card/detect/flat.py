"""The card as the encoder gets it: flat, upright, with its lines, portrait, barcodes and faults."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirephoto.card.detect import capture
from wirephoto.card.detect.barcodes import barcodes_on
from wirephoto.card.detect.blocks import angles_of, is_long, lines_in
from wirephoto.card.detect.layout import FULL_PIXELS, Layout
from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.geometry import (
    UNIT_SQUARE,
    WIDTH,
    Pixels,
    Points,
    Size,
    boxes_round,
    flat_size,
    flatten,
    holds_middle,
    mapped,
    size_of,
    within_photo,
)
from wirephoto.card.planes import grown
from wirephoto.results import Advice, Box

_STAMPED = np.radians(14)
"""Print this far from level or plumb is an overprint. Its upright box would take in half the card."""


@dataclass(frozen=True, eq=False)
class FlatCard:
    image: Pixels
    """RGB, flat and upright, `WIDTH` wide and of the card's true proportions."""
    corners: tuple[tuple[float, float], ...]
    """Where the corners of `image` are in the photo: top left, top right, bottom right, bottom left."""
    lines: tuple[Box, ...]
    """Each line of text in `image`, from the top down."""
    portrait: Box | None
    """The main face, from brow to chin."""
    advice: tuple[Advice, ...]
    barcodes: tuple[BarcodeLayer, ...] = ()
    mirrored: bool = False
    """The photo was mirrored, and `image` is turned back."""
    other_side: bool = False
    """The photo shows a second side or card, which is not in `image`."""

    @property
    def has_barcode(self) -> bool:
        return bool(self.barcodes) or capture.BARCODE_UNREAD in self.advice


def flat_card(rgb: Pixels, layout: Layout) -> FlatCard:
    quad, sides = layout.outline.quad, layout.outline.sides
    size = flat_size(quad, size_of(rgb), WIDTH)
    flat, whole = flatten(rgb, quad, size), UNIT_SQUARE * size
    barcodes, unread = barcodes_on(rgb, quad, size)
    coded = [*(barcode.box for barcode in barcodes), *unread]
    lines = _level_lines(mapped(layout.lines, quad, whole), size, coded)
    faces = [] if layout.face is None else boxes_round(mapped(layout.face[None], quad, whole), size)
    advice = [capture.CUT_OFF] if capture.is_cut_off(flat, lines, quad, sides, size_of(rgb)) else []
    advice += capture.faults(flat, lines)
    if unread:
        advice.append(capture.BARCODE_UNREAD)
    if layout.mirrored:
        advice.append(capture.MIRRORED)
    # What was out of the frame becomes plain, so that smears of the frame's edge are not taken for print.
    flat[~grown(within_photo(quad, size, size_of(rgb)), 2)] = np.median(flat[::8, ::8], axis=(0, 1))
    return FlatCard(
        image=flat,
        corners=tuple((float(x), float(y)) for x, y in quad),
        lines=tuple(lines),
        portrait=faces[0] if faces else None,
        advice=tuple(advice),
        barcodes=tuple(barcodes),
        mirrored=layout.mirrored,
    )


def lines_found_in(flat: Pixels, barcodes: Sequence[BarcodeLayer]) -> list[Box]:
    """A fresh look at a flat card, for when something has been taken off it."""
    return _level_lines(lines_in(flat, FULL_PIXELS), size_of(flat), [barcode.box for barcode in barcodes])


def _level_lines(printed: Points, size: Size, barcodes: Sequence[Box]) -> list[Box]:
    stamped = is_long(printed) & (np.abs(np.sin(2 * angles_of(printed))) > np.sin(2 * _STAMPED))
    boxes = sorted(boxes_round(printed[~stamped], size), key=lambda box: box[1::-1])
    return [box for box in boxes if not any(holds_middle(code, box) for code in barcodes)]
