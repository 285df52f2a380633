"""Which design a photo shows, if any."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirephoto.card.design.alignment import Alignment, align, flattened
from wirephoto.card.design.features import Features, Guess, corners_of, guess, photo_features
from wirephoto.card.design.model import Design
from wirephoto.card.design.outlined import guesses_at
from wirephoto.card.geometry import Pixels, Points, side_lengths
from wirephoto.card.planes import Mask, window
from wirephoto_models.native import cv

_LEAST_AGREEMENT = 0.6
"""A card's own design agrees at over 0.9 and another at under 0.3. A large stamp costs 0.25."""
_LEAST_SEEN = 0.5
_MOST_TRIES = 6
_RIVAL = 0.6
"""Once a design fits, only guesses with this share of its support are worth a look: its near twins."""
_SAME_PLACE = 0.15
"""And a twin's corners lie within this share of the card's length of those that fit."""
_LOOKS = (800, False), (1200, False), (1000, True), (1700, False)
"""The photo's longer side at each look, and whether it is mirrored. The last finds small and faint cards."""
_LOOKS_WITHIN = (900, False), (900, True)
_MARGIN = 0.05


@dataclass(frozen=True, eq=False)
class Match:
    design: Design
    image: Pixels
    """The photo, laid over the design pixel for pixel."""
    in_frame: Mask
    corners: Points
    """In the photo, once it is turned back if it was mirrored."""
    mirrored: bool


def match_design(rgb: Pixels, designs: Sequence[Design], corners: Points | None = None) -> Match | None:
    """The card in a photo, at any turn and mirrored or not. With `corners`, only they are looked between."""
    if not designs:
        return None
    grey = np.asarray(cv.cvtColor(rgb, cv.COLOR_RGB2GRAY), np.uint8)
    for side, mirrored in _LOOKS if corners is None else _LOOKS_WITHIN:
        view = np.ascontiguousarray(grey[:, ::-1]) if mirrored else grey
        if corners is None:
            guesses = _guesses(designs, photo_features(view, side))
        else:
            quad = corners * (-1, 1) + (grey.shape[1], 0) if mirrored else corners
            guesses = _guesses(designs, _features_within(view, quad, side)) + guesses_at(view, quad, designs)
        if best := _best_fit(view, guesses):
            photo = np.ascontiguousarray(rgb[:, ::-1]) if mirrored else rgb
            return Match(best.design, *flattened(photo, best), best.corners, mirrored)
    return None


def _features_within(grey: Pixels, corners: Points, side: int) -> Features:
    """A busy table, such as a keyboard, then takes no features from a pale card."""
    around = (corners + _MARGIN * (corners - corners.mean(0))).round().astype(np.int32)
    inside = np.asarray(cv.fillConvexPoly(np.zeros_like(grey), around, (255,)), np.uint8)
    x, y, width, height = cv.boundingRect(inside)
    part = window((x, y, max(width, 1), max(height, 1)))
    features = photo_features(grey[part], side, inside[part] > 0)
    return replace(features, places=features.places + complex(x, y))


def _guesses(designs: Sequence[Design], features: Features) -> list[Guess]:
    guesses = filter(None, (guess(design, features) for design in designs))
    return sorted(guesses, key=lambda one: -one.support)[:_MOST_TRIES]


def _best_fit(grey: Pixels, guesses: Sequence[Guess]) -> Alignment | None:
    fits: list[Alignment] = []
    least_support = 0.0
    for candidate in guesses:
        if candidate.support < least_support:
            break
        if fits and not _lies_on(candidate, fits[0]):
            continue
        found = align(grey, candidate)
        if found and found.agreement >= _LEAST_AGREEMENT and found.seen >= _LEAST_SEEN:
            fits.append(found)
            least_support = max(least_support, _RIVAL * candidate.support)
    return max(fits, key=lambda fit: fit.closeness, default=None)


def _lies_on(rival: Guess, fit: Alignment) -> bool:
    apart = np.linalg.norm(corners_of(rival.matrix, rival.design) - fit.corners, axis=1)
    return bool(apart.mean() < _SAME_PLACE * side_lengths(fit.corners).max())
