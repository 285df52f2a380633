"""Coding the portrait in a given number of bytes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PIL import Image

from wirephoto.card.format.head import Head, PlainPortrait, Portrait, pack_portrait
from wirephoto.card.format.head.levels import STEPS
from wirephoto.card.format.head.pose import nearest_pose
from wirephoto.card.format.head.tone import measure_tone, without_tone
from wirephoto.card.format.head.transform import analyse, to_waves
from wirephoto.card.geometry import Pixels, Plane, crop
from wirephoto.card.head.framing import box_within, find_face, head_box, is_in, on_grid
from wirephoto.card.head.trellis import USUAL_PRICE, quantise, rough_bits
from wirephoto.card.pictures import finest_within
from wirephoto.results import Box
from wirephoto_models.landmarks import find_landmarks
from wirephoto_models.portraits import entropy_model, patterns

LEAST_PORTRAIT = 100
"""In fewer bytes, a portrait is no likeness."""
FAIR_PORTRAIT = 200
"""It usually matches the holder."""
GOOD_PORTRAIT = 320
"""It nearly always does."""
BEST_PORTRAIT = 700
"""Past this, little is gained."""

_FEWEST_BYTES = 32
_ROUGH_STEPS = np.linspace(0, STEPS - 1, 6).round().astype(np.int64)
_NEAR_STEPS = np.arange(-1, 3)
_NEAR_PRICES = USUAL_PRICE * np.array([0.96, 1.04], np.float32)
"""Between them, these fill the gap in size from one step to the next."""
_HEADER_BYTES = 11
"""About what precedes the levels. Packing has the last word."""


def code_portrait(card: Pixels, face: Box | None, budget: int, frame: Box | None = None) -> Portrait | None:
    """The portrait in at most `budget` bytes, or None if they are too few or there is nothing to code.

    `frame` is the portrait's box on a known design. Where `face` is not given or lies outside it, the frame
    is searched, and if it shows no face it travels as plain pixels.
    """
    if budget < _FEWEST_BYTES:
        return None
    if frame and not (face and is_in(face, frame)):
        face = find_face(card, frame)
    head = _code_head(card, face, budget, frame) if face else None
    return head or (_code_plain(card, frame, budget) if frame else None)


def _code_head(card: Pixels, face: Box, budget: int, frame: Box | None) -> Head | None:
    landmarks = find_landmarks(card, face)
    box = head_box(card, landmarks, frame)
    if box is None:
        return None
    pose = nearest_pose(landmarks, box)
    cells = on_grid(card, box, pose.matrix(box))
    tone = measure_tone(cells)
    amounts = analyse(to_waves(*without_tone(cells, tone)), patterns())
    blank = Head(box, frame is not None, pose, tone, 0, ())
    heads = (replace(blank, step=step, levels=levels) for step, levels in _closest_first(amounts, budget))
    return next((head for head in heads if len(pack_portrait(head)) <= budget), None)


def _closest_first(amounts: Plane, budget: int) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Steps, with their levels, that may fit. A rough count finds the step; a search fills the budget."""
    room = 8 * (budget - _HEADER_BYTES)
    bits = np.minimum.accumulate(rough_bits(amounts, _ROUGH_STEPS, entropy_model()))
    step = round(float(np.interp(-np.log(room), -np.log(bits), _ROUGH_STEPS)))
    for middle in range(step, STEPS + len(_NEAR_STEPS), len(_NEAR_STEPS)):
        steps = np.clip(np.repeat(middle + _NEAR_STEPS, len(_NEAR_PRICES)), 0, STEPS - 1)
        tries = quantise(amounts[:, None], steps, np.tile(_NEAR_PRICES, len(_NEAR_STEPS)), entropy_model())
        for place in np.argsort(tries.errors):
            if tries.bits[place] <= room + 12:
                yield int(steps[place]), tuple(tries.levels[:, place].tolist())


def _code_plain(card: Pixels, frame: Box, budget: int) -> PlainPortrait | None:
    x, y, width, height = frame
    box = box_within(card, x, y, x + width, y + height)
    if box is None:
        return None
    longest = np.interp(budget, (40, 150, 400, 900), (16, 40, 64, 104))
    across, down = (8 * max(1, round(longest * side / max(box[2:]) / 8)) for side in box[2:])
    small = Image.fromarray(crop(card, box)).resize((across, down), Image.Resampling.LANCZOS)
    data = finest_within(small, budget - len(pack_portrait(PlainPortrait(box, b""))))
    return PlainPortrait(box, data) if data else None
