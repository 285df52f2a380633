"""A close-up's pixels in AV1, within a budget."""

import math

from PIL import Image

from wirephoto import av1

_LONGEST_SIDE = 512
_SMALLEST_SIDE = 8
_SHRINKING = 0.9
_COARSEST_FOR_PRINT = 46
"""At a coarser quantiser the strokes of small print break up, and fewer pixels serve the reader better."""
_QUICK, _THOROUGH = 8, 1
"""Speeds of libaom. A close-up has so few pixels that its slowest search but one is affordable."""


def code_close_up(crop: Image.Image, budget: int) -> bytes:
    """As many pixels as the budget carries well, and then as finely as it allows."""
    scale = min(1, _LONGEST_SIDE / max(crop.size))
    while True:
        width, height = (max(_SMALLEST_SIDE, round(side * scale / 8) * 8) for side in crop.size)
        image = crop.resize((width, height), Image.Resampling.LANCZOS)
        best = av1.encode(image, _COARSEST_FOR_PRINT, speed=_QUICK, subsampling="4:2:0")
        if len(best) <= budget or max(width, height) == _SMALLEST_SIDE:
            break
        # Bytes fall at most as fast as the area does, so this never shrinks too far.
        scale *= min(_SHRINKING, (budget / len(best)) ** 0.5)
    finest, coarsest = av1.QUANTISERS[0], av1.QUANTISERS[-1]
    quantiser = _COARSEST_FOR_PRINT
    while finest <= coarsest:
        coded = av1.encode(image, quantiser, speed=_THOROUGH, subsampling="4:2:0")
        if len(coded) <= budget:
            best, coarsest = coded, quantiser - 1
        else:
            finest = quantiser + 1
        # Each step of the quantiser changes the bytes by about 6%.
        quantiser = min(max(quantiser + round(math.log(len(coded) / budget) / 0.06), finest), coarsest)
    return best
