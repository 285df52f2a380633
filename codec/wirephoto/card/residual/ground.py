"""Where the photo's ground is not the design's: what lies on the card, and light that falls on it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto.card.planes import (
    Mask,
    box_mask,
    filled,
    gradient,
    grown,
    least_of,
    light_of,
    mean_of,
    most_of,
    opened,
    patches,
    shrunk,
    stretched,
    window,
)
from wirephoto.card.residual.expected import RIM, Expected
from wirephoto.card.residual.split import HALF, Split
from wirephoto_models.native import cv

# Strengths are differences of `light_of`, and lengths are in pixels at a quarter of the card's size.
_QUARTER = 4
_PRESS = 0.3
"""Another press and another camera render a colour differently, by this share of its strength."""
_LIGHT_REACH = 25
"""At an eighth of the card's size. What is wider than half of this is taken for light."""
_OTHER_HUE, _DARKER, _LIGHTER = 0.1, 0.25, 0.12
_SHARP_EDGE = 0.6
"""A thing stands out by this share of its strength within two pixels. Glare and most shadows fade in."""
_NO_SHADOW = 0.22
"""No shadow changes the hue so much, so this is a thing even if it is out of focus."""
_DEEPEST_SHADOW = 0.9
_HALO = 0.3
"""Even glare with a sharp edge lightens the paper round it, by this share. A white sticker does not."""
_ONE_COLOUR = 0.07
"""A foil's hue varies by more than this from place to place."""
_CROWDED = 0.1
"""With so much ink on it, a small dark patch is print that blur has run together."""
_SMALL = 12
_JOINED = 0.3
"""If this share of its surroundings is like it, a patch is only the corner of something broad."""
_RECTANGLE = 0.85
_GLARE, _BLINDING = 0.1, 0.3
_BURNT_OUT, _WHITE_PAPER = 244, 236


@dataclass(frozen=True, eq=False)
class Ground:
    """Masks of the card's size."""

    opaque: list[Mask]
    """Fingers, holes, stickers and labels."""
    sheen: list[Mask]
    """Holograms, through which the card still shows."""
    glare: Mask
    blinding: Mask
    """Glare that is strong enough to hide print."""


def compare_ground(expected: Expected, parts: Split, in_frame: Mask) -> Ground:
    design, shape = expected.design, in_frame.shape
    photo = shrunk(parts.ground, _QUARTER // HALF)
    artwork = shrunk(expected.split.ground, _QUARTER // HALF)
    inside = shrunk(in_frame & box_mask(shape, [(0, 0, *design.size)], -RIM), _QUARTER)
    wiped = shrunk(box_mask(shape, design.boxes, 6), _QUARTER)
    # All that is broad in a portrait, or in a ghost of one, is the holder's.
    pictures = shrunk(box_mask(shape, design.broad_boxes, 10), _QUARTER)
    predicted = _in_this_light(light_of(artwork), light_of(photo), inside & ~wiped)
    left = light_of(photo) - predicted
    slack = _slack(predicted, wiped)
    looked_at = inside & ~pictures
    local = left - _light(left, looked_at)
    beyond = np.sign(local) * np.maximum(np.abs(local) - slack, 0)

    burnt, lighter = least_of(photo) > _BURNT_OUT, least_of(left - slack)
    blinding = (
        opened(np.where(burnt, least_of(left) > _GLARE / 5, least_of(beyond) > _BLINDING), 2) & ~pictures
    )
    glare = (
        blinding | opened((lighter > _GLARE) | (burnt & (least_of(artwork) < _WHITE_PAPER)), 2) & ~pictures
    )
    opaque: list[Mask] = []
    sheen: list[Mask] = []
    ink = shrunk(parts.strength, _QUARTER // HALF)
    for blob, hides in _blobs(beyond, left, looked_at, inside):
        if burnt[blob].mean() > 0.5 and not _is_rectangle(blob):
            continue
        if blob.sum() < _SMALL**2 and ink[blob].mean() > _CROWDED:
            continue
        (opaque if hides else sheen).append(grown(stretched(blob, shape), 4))
        glare &= ~grown(blob, 1)
    return Ground(opaque, sheen, stretched(glare, shape), stretched(blinding & glare, shape))


def _in_this_light(artwork: Plane, photo: Plane, shared: Mask) -> Plane:
    """The design's ground in the camera's colours and in smooth light."""
    down, across = np.indices(shared.shape, np.float32) / np.float32(max(shared.shape)) - np.float32(0.4)
    printed = artwork - np.median(artwork[::4, ::4], axis=(0, 1))
    terms = np.dstack([printed, np.ones_like(down), across, down, across**2, across * down, down**2])
    known, wanted = terms[::4, ::4][shared[::4, ::4]], photo[::4, ::4][shared[::4, ::4]]
    trust = np.ones(len(known))
    for _ in range(4):  # What lies on the card gets less say each round.
        weighted = known.T * trust
        fit = np.linalg.solve(weighted @ known + 0.02 * np.eye(known.shape[1]), weighted @ wanted)
        trust = 1 / (1 + (np.abs(wanted - known @ fit).max(1) / 0.05) ** 4)
    return np.asarray(terms @ fit.astype(np.float32), np.float32)


def _slack(predicted: Plane, wiped: Mask) -> Plane:
    """How far the photo may be from the prediction. A wiped box may hold whatever lies round it."""
    near, far = gradient(predicted, 5), gradient(predicted, 15)
    strength = np.abs(predicted - cv.blur(predicted, (61, 61)))
    return np.asarray(np.where(wiped[..., None], far, near) + _PRESS * strength, np.float32)


def _light(left: Plane, looked_at: Mask) -> Plane:
    """What is left that is broad. A median keeps the edge of a shadow, and passes over a finger."""
    small = filled(shrunk(left, 2), shrunk(looked_at, 2))
    levels = cv.medianBlur(np.clip(128 + 100 * small, 0, 255).astype(np.uint8), _LIGHT_REACH)
    return stretched((levels.astype(np.float32) - np.float32(127.5)) / 100, left.shape)


def _blobs(beyond: Plane, left: Plane, looked_at: Mask, inside: Mask) -> Iterator[tuple[Mask, bool]]:
    """Each patch that is not light, and whether it is opaque."""
    level, hue = mean_of(beyond), most_of(beyond) - least_of(beyond)
    labels, boxes = patches(
        opened(((hue > _OTHER_HUE) | (level < -_DARKER) | (level > _LIGHTER)) & looked_at, 2)
    )
    steps = cv.dilate(most_of(gradient(left, 3)), np.ones((3, 3), np.uint8))
    for number, box in enumerate(boxes, start=1):
        near = window(box, 5)
        blob, here, seen = labels[near] == number, left[near], looked_at[near]
        edge, core = blob & grown(~blob & seen, 1), ~grown(~blob, 1)
        ring = grown(blob, 4) & ~grown(blob, 2) & seen
        if not (edge.any() and ring.any()):
            continue
        colour, around = np.median(here[blob], axis=0), np.median(here[ring], axis=0)
        red, _, blue = step = colour - around
        sharp = np.median(steps[near][edge]) > _SHARP_EDGE * np.abs(step).max()
        tinted = np.median(hue[near][blob]) > _NO_SHADOW
        if (np.abs(here[ring] - colour).max(1) < 0.4 * np.abs(step).max()).mean() > _JOINED:
            continue
        if step.mean() > 0 and around.mean() > _HALO * colour.mean() > 0:
            continue
        if not (sharp or (tinted and step.mean() < 0)):
            continue
        from_edge = (grown(blob, 1) & ~inside[near]).any()
        if from_edge and step.max() < 0 and abs(red - blue) < _OTHER_HUE and step.min() > -_DEEPEST_SHADOW:
            continue
        hues = here[core] - here[core].mean(1, keepdims=True)
        shimmering = step.mean() > -_DARKER and hues.std(0).max() > _ONE_COLOUR
        yield labels == number, not shimmering


def _is_rectangle(blob: Mask) -> bool:
    """A white sticker is one, and glare is not."""
    _, (length, width), _ = cv.minAreaRect(np.argwhere(blob).astype(np.float32))
    return bool(blob.sum() > _RECTANGLE * (length + 1) * (width + 1))
