"""Holding a line against how it will be drawn: one ink, at one strength, on an unbroken ground."""

from dataclasses import dataclass

import numpy as np

from wirephoto.card.geometry import Pixels
from wirephoto.card.planes import Mask, grown, shrunk, window
from wirephoto.card.text.ink import Ink
from wirephoto.results import Box
from wirephoto_models.flaws import HEIGHT, KINDS, STRIDE, TYPE_SIZE, Kind, find_flaws
from wirephoto_models.native import cv

_CHANCES: dict[Kind, tuple[float, float]] = {
    "label": (0.6, 0.9),
    "blank": (0.55, 0.8),
    "ink": (0.4, 0.8),
    "faint": (0.3, 0.6),
}
"""From the first a line is not verified, and from the second a person would see the flaw."""
# The rest are in sizes of the type.
_CONTEXT = 3
"""So much of the card beyond each end of a line is shown to the network."""
_OWN = 1.25
"""What lies further from the line is a neighbour."""
_MARGIN = 0.5


@dataclass(frozen=True)
class Flaw:
    """A place in a line that its drawing would tidy away."""

    kind: Kind
    box: Box
    plain: bool
    """A person would notice it. Otherwise it only stops verification."""

    @property
    def is_alteration(self) -> bool:
        """Other ink, or characters on other paper. Blank paper may as well be a glint."""
        return self.plain and self.kind in ("label", "ink")


def flaws_of(card: Pixels, ink: Ink, artwork: Pixels | None, explained: Mask) -> list[Flaw]:
    """`artwork` is the design's picture. What is `explained`, as a portrait or a stamp is, is no flaw."""
    size, start, middle = ink.size, ink.origin[0] + ink.extent[0], ink.origin[1] + np.mean(ink.core) + 0.5
    scale, left = size / TYPE_SIZE, start - _CONTEXT * size
    runs = round((ink.extent[2] + 2 * _CONTEXT * size) / scale / STRIDE)

    def strip(picture: Pixels) -> Pixels:
        # Sampled twice as finely and then averaged, since a label's edge is thin.
        corner = np.add((left, middle - HEIGHT / 2 * scale), scale / 4 - 0.5)
        to_card, flags = np.c_[scale / 2 * np.eye(2), corner], cv.INTER_LINEAR | cv.WARP_INVERSE_MAP
        fine = cv.warpAffine(
            picture, to_card, (2 * STRIDE * runs, 2 * HEIGHT), flags=flags, borderMode=cv.BORDER_REPLICATE
        )
        pixels = shrunk(np.asarray(fine, np.uint8), 2)
        return 255 - pixels if ink.light else pixels

    chances = find_flaws(strip(card), None if artwork is None else strip(artwork))
    # A glint may be half one kind and half another. The likeliest takes the chance that it is any.
    chances = np.where(chances == chances.max(0), chances.sum(0), 0)
    columns = np.rint(left + (np.arange(runs) + 0.5) * STRIDE * scale).astype(int)
    top, height, margin = round(middle - size / 2), round(size), round(_MARGIN * size)
    taken = grown(
        explained[window((0, top, card.shape[1], height))].max(0, keepdims=True, initial=False), margin, 0
    )[0]
    own = np.abs(columns - start - ink.extent[2] / 2) < ink.extent[2] / 2 + _OWN * size
    flaws = []
    for kind, chance in zip(KINDS, chances * (own & ~taken.take(columns, mode="clip")), strict=True):
        doubtful, plain = _CHANCES[kind]
        # No character is as narrow as one run.
        if (peak := np.minimum(chance[1:], chance[:-1]).max()) > doubtful:
            first, last = columns[chance > doubtful][[0, -1]].tolist()
            x, y = max(0, first - margin), max(0, top - margin)
            flaws.append(Flaw(kind, (x, y, last + margin - x, height + 2 * margin), bool(peak > plain)))
    return flaws
