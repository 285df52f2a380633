"""A close-up's pixels in AV1, within a budget."""

from PIL import Image

from wirephoto import av1

_LONGEST_SIDE = 512
# Each step has about two thirds of the pixels of the last.
_SHRINKING = 0.82
_SMALLEST_SIDE = 8
# Coarser than this, strokes break up, and fewer pixels serve the reader better.
_COARSEST_FOR_PRINT = 54
_QUICK, _THOROUGH = 8, 4


def code_close_up(crop: Image.Image, budget: int) -> bytes:
    """As many pixels as the budget carries well, and then as finely as it allows."""
    scale = min(1, _LONGEST_SIDE / max(crop.size))
    while True:
        width, height = (max(_SMALLEST_SIDE, round(side * scale / 8) * 8) for side in crop.size)
        image = crop.resize((width, height), Image.Resampling.LANCZOS)
        best = av1.encode(image, _COARSEST_FOR_PRINT, speed=_QUICK, subsampling="4:2:0")
        if len(best) <= budget or max(width, height) == _SMALLEST_SIDE:
            break
        scale *= _SHRINKING
    finest, coarsest = av1.QUANTISERS[0], _COARSEST_FOR_PRINT
    while finest <= coarsest:
        quantiser = (finest + coarsest) // 2
        coded = av1.encode(image, quantiser, speed=_THOROUGH, subsampling="4:2:0")
        if len(coded) <= budget:
            best, coarsest = coded, quantiser - 1
        else:
            finest = quantiser + 1
    return best
