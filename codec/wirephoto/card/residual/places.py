"""Saying where something is with few boxes."""

import numpy as np

from wirephoto.card.format.regions import CELL, TALLEST_REGION, RegionKind, Regions
from wirephoto.card.planes import Mask, patches, window
from wirephoto.results import Box

_LEAST_INK = 0.04
"""A cell counts if this share of it is in the mask."""
_FULL_ENOUGH = 0.6
_FREE_WASTE = 6
"""Two boxes are joined to save three bytes if that takes in no more cells than this."""
_MOST_PIECES = 120


def places(kind: RegionKind, mask: Mask, most: int) -> list[Regions]:
    """A record of at most `most` boxes that hold all of the mask and little else, or none if it is empty."""
    padded = np.pad(mask, [(0, -side % CELL) for side in mask.shape])
    cells = padded.reshape(len(padded) // CELL, CELL, -1, CELL).mean((1, 3)) > _LEAST_INK
    pieces = _pieces(cells, 0, 0)
    if not pieces:
        return []
    spans = np.array([(x, y, x + width, y + height) for x, y, width, height in pieces])
    while len(spans) > 1:
        # Of very many pieces, the first is joined to its nearest, which is far quicker than the best pair.
        firsts = spans[:1] if len(spans) > _MOST_PIECES else spans
        low, high = np.minimum(firsts[:, None], spans)[..., :2], np.maximum(firsts[:, None], spans)[..., 2:]
        areas = (spans[:, 2:] - spans[:, :2]).prod(1)
        waste = ((high - low).prod(2) - areas[: len(firsts), None] - areas).astype(float)
        waste[(np.eye(*waste.shape) > 0) | ((high - low)[..., 1] * CELL > TALLEST_REGION)] = np.inf
        one, other = np.unravel_index(waste.argmin(), waste.shape)
        if waste[one, other] > (_FREE_WASTE if len(spans) <= most else cells.size):
            break
        spans = np.vstack([np.delete(spans, [one, other], 0), [*low[one, other], *high[one, other]]])
    boxes = [(x, y, right - x, bottom - y) for x, y, right, bottom in (CELL * spans).tolist()]
    return [Regions(kind, tuple(boxes))]


def _pieces(cells: Mask, left: int, top: int) -> list[Box]:
    """Boxes round the connected cells, halved until each is well filled."""
    labels, boxes = patches(cells)
    pieces = []
    for number, (x, y, width, height) in enumerate(boxes, start=1):
        part = labels[window((x, y, width, height))] == number
        if (part.mean() >= _FULL_ENOUGH or part.size < 16) and height * CELL <= TALLEST_REGION:
            pieces.append((left + x, top + y, width, height))
            continue
        first = (
            np.indices(part.shape)[int(width > 2 * height)] < (width if width > 2 * height else height) // 2
        )
        pieces += _pieces(part & first, left + x, top + y) + _pieces(part & ~first, left + x, top + y)
    return pieces
