"""Holding a line against how it will be drawn: one ink, at one strength, on an unbroken ground."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from wirephoto.card.geometry import Pixels, Plane
from wirephoto.card.planes import Mask, light_of, mean_of, most_of, window
from wirephoto.card.text.ink import Ink
from wirephoto.results import Box
from wirephoto_models.native import cv

Kind = Literal["ground", "ink", "faint"]

# Strengths are differences of `light_of`. Each pair is what stops verification, and what a person would see.
_OTHER_GROUND = (0.045, 0.055)
"""A patch of other paper, with a sharp edge. Genuine lines reach 0.04."""
_OTHER_COLOUR_OF_GROUND = 2.0
"""In one colour alone it must be so many times as strong, since the card's own pattern is coloured."""
_DARKER_GROUND = 4.0
"""And so many times where it is darker, since crowded print darkens the paper."""
_OUTLINE = (0.04, 0.05)
"""The edges of a label that has the paper's own shade, across three pixels."""
_OTHER_HUE = (0.27, 0.32)
"""Genuine lines reach 0.22 where they cross coloured artwork, and a blue pen gives 0.44 or more."""
_HEAVIER = (1.6, 1.8)
"""Times the line's usual strength. Blur leaves a crowded letter up to 1.5 times as dark as a thin one."""
_FAINT = (0.015, 0.026)
"""Strokes beside or between the characters, beyond what the paper has above or below them."""
_FAINT_SHARE = (0.032, 0.048)
"""The same, as a share of the line's own strength."""
_PALED = 0.03
_SOLID = 0.45
_OVEREXPOSED = 232
"""On paper this light, the camera has eaten into the strokes, and unevenly."""
_PRINT = 0.18
"""Stronger ink of the design is a caption. What is weaker is pattern, of which a camera keeps half."""
_MARGIN = 0.45
"""A label or a pen stroke reaches so many heights of the type beyond the line."""


@dataclass(frozen=True)
class Flaw:
    """A place in a line that its drawing would tidy away."""

    kind: Kind
    box: Box
    plain: bool
    """A person would notice it. Otherwise it only stops verification."""
    inked: bool
    """There are characters in it."""

    @property
    def is_alteration(self) -> bool:
        """Other ink, or characters on other paper. Blank paper may as well be a glint."""
        return self.plain and self.inked and self.kind != "faint"


def flaws_of(card: Pixels, ink: Ink, printed: Plane) -> list[Flaw]:
    """`printed` is the strength of the ink that is known not to be this line's, on the whole card."""
    height, (left, _, width, _) = len(ink.core), ink.extent
    left, top = left + ink.origin[0], ink.origin[1] + ink.core.start
    near = window((left - 3 * height, top - 2 * height, width + 6 * height, 5 * height))
    pixels = np.asarray(cv.blur(255 - card[near] if ink.light else card[near], (3, 3)), np.uint8)
    core = slice(max(0, top - near[0].start), top - near[0].start + height)
    span = slice(max(0, left - near[1].start), left - near[1].start + width)
    if not pixels[core, span].size:
        return []
    paper = np.asarray(cv.morphologyEx(pixels, cv.MORPH_CLOSE, _kernel(1.5 * height, 1.5 * height)), np.uint8)
    level, ground, others = light_of(pixels), light_of(paper), printed[near]
    taken = (ground - level)[core] * (others[core, :, None] < _PRINT)
    peaks = mean_of(taken).max(0)
    usual = max(float(np.median(_widened(peaks, 0.7 * height)[span])), 0.05)
    heavier, other_hue = _ink_changes(taken, peaks, usual, span)
    # Glare or a foil pales a stretch of a line and its paper alike. The rest only seems heavier.
    heavy, lightness = heavier > _HEAVIER[0], ground[core].mean((0, 2))
    paled = heavy.any() and np.median(lightness[span]) > lightness[heavy].mean() + _PALED
    if (
        paled
        or paper[core, span].mean() > _OVEREXPOSED
        or np.ptp(np.flatnonzero(heavy) if heavy.any() else 0) > 0.6 * width
    ):
        heavier = np.minimum(heavier, _HEAVIER[1])
    # Worn print keeps its hue, while coloured artwork spares some colour that the ink takes.
    colours = (total := taken[:, span].sum((0, 1))) >= 0.7 * total.max()
    solid = peaks > _SOLID * usual
    faint = _faint_strokes(level[..., colours], others, solid, core, span)
    measures: list[tuple[Kind, Mask, Mask]] = [
        ("ground", *_over(_ground_changes(ground, core, span), _OTHER_GROUND)),
        ("ground", *_over(_outlines(level, others, solid, core, span), _OUTLINE)),
        ("ink", *_over(other_hue, _OTHER_HUE)),
        ("ink", *_over(heavier, _HEAVIER)),
        (
            "faint",
            *_over(faint, (max(_FAINT[0], _FAINT_SHARE[0] * usual), max(_FAINT[1], _FAINT_SHARE[1] * usual))),
        ),
    ]
    margin, flaws = round(_MARGIN * height), []
    for kind, doubtful, plain in measures:
        if len(columns := np.flatnonzero(doubtful)):
            x, across = near[1].start + int(columns[0]), int(np.ptp(columns)) + 1
            reach = 2 * margin if kind == "faint" else margin
            box = (max(0, x - reach), max(0, top - margin), across + 2 * reach, height + 2 * margin)
            inked = kind == "ink" or (peaks[columns] > _SOLID * usual).sum() > 0.5 * height
            flaws.append(Flaw(kind, box, bool(plain.any()), bool(inked)))
    return flaws


def _ground_changes(ground: Plane, core: slice, span: slice) -> Plane:
    """For each column, how unlike the paper above and below it is a stretch that starts at a sharp edge."""
    height = core.stop - core.start
    rows = np.clip([core.start - height, core.stop + height], 0, len(ground) - 1)
    colours = np.stack([ground[rows[0]], ground[core].mean(0), ground[rows[1]]])
    above, inside, below = np.dstack([colours.mean(2), colours / _OTHER_COLOUR_OF_GROUND])
    found = np.zeros(len(inside), np.float32)
    middles = np.hstack([inside, -inside / _DARKER_GROUND])
    arounds = np.hstack([np.maximum(above, below), -np.minimum(above, below) / _DARKER_GROUND])
    for middle, around in zip(middles.T, arounds.T, strict=True):
        if (unlike := middle - around).max() < _OTHER_GROUND[0]:
            continue
        padded = np.pad(middle, 4, "edge")
        step, stretch = padded[8:] - padded[:-8], _averaged(unlike, height)
        ahead = np.where(step > 0, np.roll(stretch, -height // 2 - 2), np.roll(stretch, height // 2 + 2))
        edges = np.minimum(np.abs(step), ahead) * _within(span, height // 2, len(step))
        if edges.max() > _OTHER_GROUND[0]:
            at = int(edges.argmax())
            at += int(np.sign(step[at])) * (height // 2 + 2)
            runs = np.cumsum(stretch < 0.5 * edges.max())
            found = np.maximum(found, edges.max() * (runs == runs[at % len(runs)]))
    return found


def _outline(level: Plane, others: Plane, solid: Mask, core: slice, span: slice) -> Plane:
    """For each column, how clearly it lies within a corner that two straight edges make, to its right.

    It gets darker outwards at both, as at a label's shadow. At the blurred edge of print it gets lighter.
    """
    height, found = core.stop - core.start, np.zeros(len(solid), np.float32)
    reach, length = round(0.7 * height), round(1.4 * height)
    if core.start < reach + 2 or core.stop + reach + 2 > len(level):
        return found
    # Print gets darker too, where it starts, so there must be none just beyond the upright edge.
    clear = np.roll(_widened(solid | (others[core].max(0) > 2 * _PRINT), 13) == 0, -2)
    across, down = (np.roll(level, 1, axis) - np.roll(level, -2, axis) for axis in (1, 0))
    upright = _straight(across[core], axis=0) * (clear & _within(span, round(1.3 * height), len(solid)))
    for column in np.argsort(-upright)[:3].tolist():
        if column < length or not solid[column - length : column].any():
            continue
        # A level edge must end at the corner, which a rule or a stripe of the pattern does not.
        along, beyond = down[:, column - length : column - 1], down[:, column + 5 : column + height]
        below = (_straight(along, axis=1) - _straight(beyond, axis=1))[core.stop : core.stop + reach]
        above = (_straight(-along, axis=1) - _straight(-beyond, axis=1))[core.start - reach : core.start]
        place = slice(max(0, column - 2 * length), column)
        found[place] = np.maximum(found[place], min(upright[column], max(above.max(), below.max())))
    return found


def _straight(steps: Plane, axis: int) -> Plane:
    """The step that nearly all pixels along an axis reach, in whichever colour shows it best."""
    if not (count := steps.shape[axis]):
        return np.zeros(steps.shape[1 - axis], np.float32)
    return most_of(np.maximum(np.sort(steps, axis=axis).take(count // 8, axis), 0))


def _outlines(level: Plane, others: Plane, solid: Mask, core: slice, span: slice) -> Plane:
    """Round either end of the line."""
    mirrored = slice(max(0, len(solid) - span.stop), len(solid) - span.start)
    leftwards = _outline(level[:, ::-1], others[:, ::-1], solid[::-1], core, mirrored)[::-1]
    return np.asarray(np.maximum(_outline(level, others, solid, core, span), leftwards))


def _ink_changes(taken: Plane, peaks: Plane, usual: float, span: slice) -> tuple[Plane, Plane]:
    """For each column, its character's strength in times the line's, and how far off its hue is."""
    letter = 0.7 * len(taken)
    strength = _widened(peaks, letter)
    strokes = (mean_of(taken) > 0.5 * np.maximum(strength, usual)).astype(np.float32)
    count = _averaged(strokes.sum(0), letter)
    inked = (count > 0.15 * len(taken)) & _within(span, 0, len(count))
    if not inked.any():
        return np.zeros_like(peaks), np.zeros_like(peaks)
    sums = (taken * strokes[..., None]).sum(0)
    colours = np.stack([_averaged(channel, letter) for channel in sums.T], 1) / (count[:, None] + 1e-6)
    depth = colours.mean(1, keepdims=True)
    hue = np.median(colours[inked] / depth[inked], axis=0)
    lasting = -_widened(-strength, letter)
    return inked * lasting / np.median(strength[inked]), inked * np.ptp(colours - depth * hue, axis=1)


def _faint_strokes(level: Plane, others: Plane, solid: Mask, core: slice, span: slice) -> Plane:
    """For each column that is clear of the characters, the strength of the upright strokes round it."""
    height = core.stop - core.start
    planes = (np.ascontiguousarray(plane) for plane in np.moveaxis(level, 2, 0))
    strokes = np.min(
        [cv.morphologyEx(one, cv.MORPH_CLOSE, _kernel(height, 1)) - one for one in planes], axis=0
    )
    strokes -= np.where(others < _PRINT, others / 2, 1)
    clear = ~(_widened(solid.astype(np.float32), 0.44 * height) > 0)

    def strength(rows: slice) -> Plane:
        band = strokes[max(0, rows.start) : max(0, rows.stop)]
        upright = np.sort(band, axis=0)[round(0.75 * (len(band) - 1))] if len(band) else np.ones(len(solid))
        return _averaged(_widened(np.maximum(upright, 0) * clear, height / 3) * clear, 0.8 * height)

    gap, depth = height // 5, max(3, height // 4)
    above = strength(slice(core.start - gap - depth, core.start - gap))
    below = strength(slice(core.stop + gap, core.stop + gap + depth))
    # A character has ink in both its halves, as a line of the artwork that crosses by seldom has.
    middle = core.start + height // 2
    both = np.minimum(strength(slice(core.start, middle)), strength(slice(middle, core.stop)))
    near = _within(span, round(0.8 * height), len(solid))
    return np.asarray((both - np.minimum(above, below)) * near, np.float32)


def _over(measure: Plane, limits: tuple[float, float]) -> tuple[Mask, Mask]:
    return measure > limits[0], measure > limits[1]


def _within(span: slice, margin: int, length: int) -> Mask:
    columns = np.arange(length)
    return np.asarray((columns >= span.start - margin) & (columns < span.stop + margin))


def _widened(profile: Plane | Mask, length: float) -> Plane:
    return np.asarray(cv.dilate(profile.astype(np.float32)[None], _kernel(length, 1))[0], np.float32)


def _averaged(profile: Plane, length: float) -> Plane:
    return np.asarray(cv.blur(profile.astype(np.float32)[None], (max(1, int(length)), 1))[0], np.float32)


def _kernel(width: float, height: float) -> Pixels:
    return np.ones((int(height) | 1, int(width) | 1), np.uint8)
