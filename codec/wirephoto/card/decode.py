"""Putting a card's layers back together, and showing what is unconfirmed or missing."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wirephoto.card.format.base import BaseLayer, draw_base
from wirephoto.card.format.drawing import blend
from wirephoto.card.format.lines import LineLayer, Stencil
from wirephoto.card.format.packing import Summary, unpack_card
from wirephoto.card.format.portrait import PortraitLayer, draw_portrait
from wirephoto.card.format.strokes import draw_line
from wirephoto.card.geometry import WIDTH, Plane
from wirephoto.errors import SmsError
from wirephoto.results import Box, Line, Picture, Restore
from wirephoto_models.restoration import Restorer

_MOST_STENCIL_PIXELS = 600_000
_USUAL_HEIGHT = 604
_AMBER = np.array([235, 140, 0], np.float32)


def decode_card(parts: Sequence[bytes | None], restore: Restore, restorer: Restorer | None = None) -> Picture:
    """The card, from whichever parts arrived. Restoration touches the portrait and nothing else."""
    summary, layers = unpack_card(parts)
    complete = None not in parts
    lines = sorted(
        (layer for layer in layers if isinstance(layer, LineLayer)), key=lambda line: line.box[1::-1]
    )
    portrait = next((layer for layer in layers if isinstance(layer, PortraitLayer)), None)
    if not complete and not lines and not portrait:
        raise SmsError("no line or portrait of the card has arrived whole")
    stencils = [line.strokes.size for line in lines if isinstance(line.strokes, Stencil)]
    if sum(width * height for width, height in stencils) > _MOST_STENCIL_PIXELS:
        raise SmsError("the card is damaged: its lines are larger than a card")
    boxes = [layer.box for layer in layers if not isinstance(layer, BaseLayer)]
    height = summary.height if summary else max([_USUAL_HEIGHT, *(box[1] + box[3] for box in boxes)])
    if any(x >= WIDTH or y >= height for x, y, _, _ in boxes):
        raise SmsError("the card is damaged: a layer lies outside it")

    canvas = draw_base(next((layer for layer in layers if isinstance(layer, BaseLayer)), None), height)
    notes = _notes(summary, parts)
    if portrait:
        head = draw_portrait(canvas, portrait, restore, restorer)
        restore, notes = head.restore, [*notes, *head.notes]
    mask = None if complete else _hatch_all_but(canvas, boxes)
    # Warnings go under all ink, so that none cuts through a character of the next line.
    for line in lines:
        if not line.verified:
            _underline(canvas, line.box)
    for line in lines:
        draw_line(canvas, line, line.box)

    def within(box: Box) -> Box:
        return box[0], box[1], min(box[2], WIDTH - box[0]), min(box[3], height - box[1])

    return Picture(
        image=Image.fromarray(canvas.round().clip(0, 255).astype(np.uint8)),
        mode="card",
        restore=restore,
        complete=complete,
        mask=None if mask is None else Image.fromarray(mask),
        lines=tuple(Line(within(line.box), line.text, line.verified) for line in lines),
        portrait=within(portrait.box) if portrait else None,
        notes=tuple(notes),
    )


def _underline(canvas: Plane, box: Box) -> None:
    """Amber dots under an unverified line, so that the warning stays with the picture wherever it is sent."""
    x, y, width, height = box
    dots = np.tile((np.arange(width) % 8 < 4).astype(np.float32), (2, 1))
    blend(canvas, (x, min(y + height, len(canvas) - 2), width, 2), _AMBER, dots)


def _hatch_all_but(canvas: Plane, arrived: Sequence[Box]) -> NDArray[np.uint8]:
    """A lost layer takes its position with it, so anything may be missing wherever nothing has arrived."""
    mask = np.full(canvas.shape[:2], 255, np.uint8)
    for x, y, width, height in arrived:
        mask[y : y + height, x : x + width] = 0
    stripes = np.add(*np.indices(mask.shape)) % 18 < 3
    canvas[stripes & (mask > 0)] *= 0.72
    return mask


def _notes(summary: Summary | None, parts: Sequence[bytes | None]) -> list[str]:
    notes = []
    if lost := parts.count(None):
        notes.append(f"Incomplete: {lost} of {len(parts)} SMS missing. Lines or the portrait may be absent.")
    if summary and summary.key_lines_left_out:
        notes.append("Some names, numbers or dates did not fit the budget and were not sent.")
    elif summary and summary.lines_left_out:
        notes.append(f"Lines of lesser print not sent: {summary.lines_left_out}.")
    return notes
