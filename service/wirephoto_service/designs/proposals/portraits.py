"""The boxes round a card's portrait and its ghost images."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.geometry import Pixels, size_of
from wirephoto.results import Box
from wirephoto_models.faces import find_faces
from wirephoto_service.designs.proposals.boxes import holds, middle, within

# Distances from the face, in its own widths and heights: the nearest, the usual and the farthest.
_SIDE, _ABOVE, _BELOW = (0.15, 0.45, 1.0), (0.25, 0.6, 1.0), (0.15, 0.5, 1.2)
_CLEAR_EDGE = 14
"""In grey levels, along most of a side. A portrait that is engraved on the card has no such edge."""
_MARGIN = 3
_RIM = 16
"""An edge this near the picture's own is the card's."""
_GHOST_SEARCH = 480
"""The long side at which a second, small portrait is of a size that the face finder knows."""
_SURE_GHOST = 0.8
"""At that size, emblems pass for faces with less confidence."""


def main_face(card: Pixels) -> Box | None:
    face = max(find_faces(card), key=lambda face: face.box[3] * face.confidence**3, default=None)
    return face.box if face else None


def ghost_portraits(card: Pixels, portrait: Box) -> list[Box]:
    faces = [face.box for face in find_faces(card, _GHOST_SEARCH) if face.confidence >= _SURE_GHOST]
    return [portrait_round(card, face) for face in faces if not holds(portrait, middle(face))]


def portrait_round(card: Pixels, face: Box) -> Box:
    """Out to the photograph's own edges where they show, and else far enough for hair and collar."""
    x, y, width, height = face
    levels = card.astype(np.int16)
    beside = levels[max(y, 0) : y + height]
    across = levels[:, max(x - width // 6, 0) : x + width + width // 6].swapaxes(0, 1)
    left, right = _edge(beside, x, -width, _SIDE), _edge(beside, x + width, width, _SIDE)
    top, bottom = _edge(across, y, -height, _ABOVE), _edge(across, y + height, height, _BELOW)
    return within(left - _MARGIN, top - _MARGIN, right + _MARGIN, bottom + _MARGIN, size_of(card))


def clear_of(portrait: Box, face: Box, values: Sequence[Box]) -> Box:
    """With its sides drawn in from the values that stand beside the face."""
    left, top, width, height = portrait
    right = left + width
    for x, y, value_width, value_height in values:
        if y < face[1] + face[3] and y + value_height > face[1]:
            right = min(right, x) if x > face[0] + face[2] else right
            left = max(left, x + value_width) if x + value_width < face[0] else left
    return left, top, right - left, height


def _edge(strip: NDArray[np.int16], start: int, unit: int, reach: tuple[float, float, float]) -> float:
    """The column of `strip`, so many `unit`s from `start`, where most of its rows change colour."""
    nearest, usual, farthest = (start + unit * share for share in reach)
    first, last = (int(np.clip(end, _RIM, strip.shape[1] - _RIM)) for end in sorted((nearest, farthest)))
    steps = np.abs(strip[:, first + 2 : last + 3] - strip[:, first - 2 : last - 1]).max(axis=2)
    strengths = np.percentile(steps, 35, axis=0)
    return first + int(strengths.argmax()) if strengths.max() >= _CLEAR_EDGE else usual
