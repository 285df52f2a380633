"""What is on a card that is not its print: stamps, holes, labels and fingers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirephoto.card.geometry import Pixels
from wirephoto.card.planes import Mask, grown, paper_of, patches, reaches, shrunk, stretched, window
from wirephoto.results import Box
from wirephoto_models.native import cv

_COARSE = 4
_FACE_HIDDEN = 0.06
_GREYEST_STAMP = 1.0


@dataclass(frozen=True, eq=False)
class Mark:
    box: Box
    area: Mask
    """Of the card's size."""
    card: Pixels
    """The shot that shows it."""
    opaque: bool
    """It hides what is under it, as a stamp does not."""
    alarming: bool = True
    """It gets a warning of its own. A finger, a glint or wear gets one only for what it hides."""

    def covers(self, line: Box) -> bool:
        """Whether it lies on a line, or so near an end that the line may go on under it."""
        return self.opaque and reaches(self.area, line)

    def covers_face(self, face: Box) -> bool:
        return self.opaque and bool(self.area[window(face)].sum() > _FACE_HIDDEN * face[2] * face[3])


def stamped(marks: Sequence[Mark], shape: Sequence[int]) -> Mask:
    areas = [np.zeros(shape[:2], bool), *(mark.area for mark in marks if not mark.opaque)]
    return np.asarray(np.any(areas, axis=0))


def unstamped(card: Pixels, marks: Sequence[Mark]) -> Pixels:
    """A coloured stamp lets through one of the three colours, in which the print under it shows alone."""
    area = stamped(marks, card.shape)
    if not area.any():
        return card
    paper = stretched(paper_of(shrunk(card, 6), 5), card.shape)[area] + np.float32(1)
    through = card[area] / paper
    clearest = int(np.median(through[through.min(1) <= np.quantile(through.min(1), 0.3)], axis=0).argmax())
    # What the stamp takes of even that colour is in step with what it takes of the others.
    taken = -np.log(np.clip(through, 0.02, 1))
    colour = taken.max(1) - taken[:, clearest]
    tinted = colour >= np.quantile(colour, 0.8)
    share = min(float(np.median(taken[tinted, clearest] / np.maximum(colour[tinted], 0.01))), _GREYEST_STAMP)
    plain = card.copy()
    plain[area] = np.minimum(paper * np.exp(np.minimum(share * colour - taken[:, clearest], 0))[:, None], 255)
    return plain


def groups(mask: Mask, gap: int) -> list[Mask]:
    """The mask's pieces, those that are less than `gap` apart taken together."""
    if not mask.any():
        return []
    small = shrunk(grown(mask, _COARSE // 2), _COARSE)
    labels, boxes = patches(grown(small, gap // (2 * _COARSE)))
    largest = sorted(range(len(boxes)), key=lambda place: -boxes[place][2] * boxes[place][3])[:24]
    return [piece for place in largest if (piece := stretched(labels == place + 1, mask.shape) & mask).any()]


def box_of(mask: Mask) -> Box:
    x, y, width, height = cv.boundingRect(mask.astype(np.uint8))
    return x, y, width, height


def hull_of(mask: Mask) -> Mask:
    edge = mask & (np.diff(mask, axis=1, prepend=False) | np.diff(mask, axis=1, append=False))
    outline = cv.convexHull(np.argwhere(edge)[:, ::-1].astype(np.int32))
    return np.asarray(cv.fillConvexPoly(np.zeros(mask.shape, np.uint8), outline, (1,)) > 0)


def stamp(card: Pixels, ink: Mask) -> Mark:
    return Mark(box_of(ink), grown(ink, 3), card, opaque=False)


def cover(card: Pixels, area: Mask, *, alarming: bool = True) -> Mark:
    return Mark(box_of(area), area, card, opaque=True, alarming=alarming)
