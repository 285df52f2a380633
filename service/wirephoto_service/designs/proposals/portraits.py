"""The boxes round a card's portrait and its ghost images."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wirephoto.card.geometry import Pixels, grey_of, holds_middle, size_of
from wirephoto.card.planes import bounds, box_mask, opened, patches, shrunk
from wirephoto.results import Box
from wirephoto_models.faces import find_faces
from wirephoto_service.designs.proposals.boxes import RIM, padded, within

# Distances from the face, in its own widths and heights: the nearest, the usual and the farthest.
_SIDE = (0.15, 0.45, 1.0)
_ABOVE = (0.25, 0.6, 1.0)
_BELOW = (0.15, 0.5, 1.2)
_CLEAR_EDGE = 14
"""In grey levels, along most of a side. A portrait that is engraved on the card has no such edge."""
_MARGIN = 3
_DARKER = 0.7
"""Hair and clothes, as a share of the paper's grey."""
_GHOST_SEARCH = 480
"""The long side at which a second, small portrait is of a size that the face finder knows."""
_SURE_GHOST = 0.8
"""At that size, emblems pass for faces with less confidence."""


def main_face(card: Pixels) -> Box | None:
    face = max(find_faces(card), key=lambda face: face.box[3] * face.confidence**3, default=None)
    return face.box if face else None


def ghost_portraits(card: Pixels, portrait: Box) -> list[Box]:
    faces = [face.box for face in find_faces(card, _GHOST_SEARCH) if face.confidence >= _SURE_GHOST]
    return [portrait_round(card, face) for face in faces if not holds_middle(portrait, face)]


def portrait_round(card: Pixels, face: Box) -> Box:
    """Out to the photograph's own edges where they show, and else far enough for hair and collar."""
    x, y, width, height = face
    levels, figure = card.astype(np.int16), _figure(card, face)
    beside = levels[max(y, 0) : y + height]
    across = levels[:, max(x - width // 6, 0) : x + width + width // 6].swapaxes(0, 1)
    left, right = _edge(beside, x, -width, _SIDE), _edge(beside, x + width, width, _SIDE)
    # The top of the hair is an edge too.
    over_hair = min(max((y - figure[1] + 2 * _MARGIN) / height, _ABOVE[0]), _ABOVE[2])
    top = _edge(across, y, -height, (over_hair, max(over_hair, _ABOVE[1]), _ABOVE[2]))
    bottom = _edge(across, y + height, height, _BELOW)
    framed = within(left, top, right, bottom, size_of(card))
    return padded(bounds([framed, figure]), _MARGIN, size_of(card))


def clear_of(card: Pixels, portrait: Box, face: Box, lines: Sequence[Box]) -> Box:
    """With its sides and top drawn in from the print round it, though never into the head."""
    left, top, width, height = portrait
    right, bottom, figure = left + width, top + height, _figure(card, face)
    for x, y, line_width, line_height in (line for line in lines if not holds_middle(figure, line)):
        if y < face[1] + face[3] and y + line_height > face[1]:
            right = min(right, x) if x > face[0] + face[2] else right
            left = max(left, x + line_width) if x + line_width < face[0] else left
        elif y + line_height / 2 < figure[1] and x < face[0] + face[2] and x + line_width > face[0]:
            top = max(top, min(y + line_height, figure[1]))
    return left, top, right - left, bottom - top


def _figure(card: Pixels, face: Box) -> Box:
    """Round the face and the hair and clothes that join it. On a dark card, only the face can be told."""
    grey = shrunk(grey_of(card), 4)
    x, y, width, height = (side / 4 for side in face)
    left, right = x - _SIDE[2] * width, x + (1 + _SIDE[2]) * width
    reach = within(left, y - _ABOVE[2] * height, right, y + (1 + _BELOW[2]) * height, size_of(grey))
    on_face = box_mask(grey.shape, [within(x, y, x + width, y + height, size_of(grey))])
    labels, found = patches(opened(grey < _DARKER * np.median(grey), 1) | on_face)
    left, top, wide, high = found[labels[on_face][0] - 1]
    if bounds([reach, (left, top, wide, high)]) != reach:
        return face
    return within(4 * left, 4 * top, 4 * (left + wide), 4 * (top + high), size_of(card))


def _edge(strip: NDArray[np.int16], start: int, unit: int, reach: tuple[float, float, float]) -> float:
    """The column of `strip`, so many `unit`s from `start`, where most of its rows change colour."""
    nearest, usual, farthest = (start + unit * share for share in reach)
    first, last = (int(np.clip(end, RIM, strip.shape[1] - RIM)) for end in sorted((nearest, farthest)))
    # Across a ruled line the colour changes and changes back, so only the narrow step sees it.
    narrow, wide = (
        np.abs(strip[:, first + step : last + step + 1] - strip[:, first - step : last - step + 1]).max(
            axis=2
        )
        for step in (2, 7)
    )
    strengths = np.percentile(np.minimum(narrow, wide), 35, axis=0)
    return first + int(strengths.argmax()) if strengths.max() >= _CLEAR_EDGE else usual
