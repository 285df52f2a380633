"""Whether the photo has the design's own print: its heading, captions and arms."""

import numpy as np

from wirephoto.card.geometry import Pixels, Plane, grey_of
from wirephoto.card.planes import Mask, grown, light_of, opened, patches
from wirephoto_models.native import cv

_FIRM_PRINT, _FADED = 0.05, 0.3
"""Print of this strength has gone if less than that share of the usual contrast is left of it."""
_SAME_SHAPE = 0.6
"""Print that correlates so well with the design's is there, however pale."""
_SAME_WORD = 0.5
"""Other words in the same row correlate less, once what all rows of print share is taken out."""
_LEGIBLE = 0.07
"""Print whose strokes are weaker, in the photo or the design, is too blurred to tell its words apart."""
_SHIFTS = (-2, -1, 0, 1, 2)
_TALLEST_ROW, _ROW_DIFFERS = 72, 0.2


def check_print(photo: Pixels, artwork: Pixels, shared: Mask) -> tuple[Mask, Mask, Mask]:
    """The design's firm print, what of it the photo lacks, and where it has other words. All at half size."""
    levels = [light_of(grey_of(pixels)) for pixels in (photo, artwork)]
    clear = ~grown(~shared, 3)
    seen, printed = ((cv.GaussianBlur(one, (7, 7), 1.5) - cv.blur(one, (13, 13))) * clear for one in levels)
    kept, due, there = (cv.blur(plane, (21, 9)) for plane in (seen * printed, printed**2, seen**2))
    firm = due > _FIRM_PRINT**2
    if not firm.any():
        return firm, firm, firm
    faded = kept < _FADED * np.median(kept[firm] / due[firm]) * due
    missing = opened(firm & faded & (kept < _SAME_SHAPE * np.sqrt(np.abs(due * there))), 2)
    return firm, missing, missing | _other_words(*(_strokes(level) * clear for level in levels))


def whole_rows(firm: Mask, differing: Mask) -> Mask:
    """The rows of print of which a fair part differs. In the rest, some characters fit by chance."""
    labels, boxes = patches(firm)
    sizes = np.maximum(np.bincount(labels.ravel()), 1)
    shares = np.bincount(labels[differing], minlength=len(sizes)) / sizes
    rows = np.array([False, *(box[3] < _TALLEST_ROW for box in boxes)])
    return np.asarray((rows & (shares > _ROW_DIFFERS))[labels])


def _strokes(level: Plane) -> Plane:
    """What changes along a row."""
    smooth = cv.GaussianBlur(level, (5, 5), 1.0)
    return np.asarray(smooth - cv.blur(smooth, (11, 1)), np.float32)


def _other_words(seen: Plane, printed: Plane) -> Mask:
    def mean(plane: Plane) -> Plane:
        return np.asarray(cv.blur(plane, (35, 11)), np.float32)

    there, due = mean(seen**2), mean(printed**2)
    best = np.max([mean(np.roll(seen, shift, axis=1) * printed) for shift in _SHIFTS], axis=0)
    legible = np.minimum(there, due) > _LEGIBLE**2
    return opened(legible & (best < _SAME_WORD * np.sqrt(np.abs(there * due))), 2)
