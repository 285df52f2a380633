"""Signs that glare hides an end of a line, which then reads whole but short."""

import numpy as np

from wirephoto.card.geometry import grey_of
from wirephoto.card.planes import quantile
from wirephoto.card.text.ink import Ink
from wirephoto_models.native import cv

_GLARING, _BURNT_OUT, _CLIPPED = 232, 245, 252
"""Grey levels of paper under mild, strong and full glare."""
_PALER, _FAR_PALER = 8, 12
"""Grey levels by which glare must outshine the rest of the line's paper, which may itself be white."""
_FADED, _FAR_FADED = 0.8, 0.6
"""The share of its usual depth that ink keeps under mild and under full glare."""


def runs_into_glare(ink: Ink) -> bool:
    """Whether an end of the line fades into burnt-out paper, or meets some, where more may be hidden."""
    (x, _, width, _), reach = ink.extent, round(ink.size)
    band = np.sort(grey_of(ink.photo[ink.core.start : ink.core.stop]), axis=0)
    # A stem leaves no paper in its own column.
    paper = cv.dilate(band[None, round(0.8 * (len(band) - 1))], np.ones((1, reach // 2 | 1), np.uint8))[0]
    own, depths = paper[x : x + width], (paper - band[0])[x : x + width]
    usual, depth = quantile(own, 0.35), quantile(depths, 0.85)
    beyond = (paper[max(0, x - reach) : x], paper[x + width : x + width + reach])
    return any(len(end) and end.mean() > max(_BURNT_OUT, usual + _FAR_PALER) for end in beyond) or any(
        (own[end].mean() > max(_GLARING, usual + _PALER) and depths[end].max() < _FADED * depth)
        or (own[end].mean() > _CLIPPED and depths[end].max() < _FAR_FADED * depth)
        for end in (np.s_[:reach], np.s_[-reach:])
    )
