"""Signs that glare hides an end of a line, which then reads whole but short."""

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto.card.text.ink import Ink
from wirephoto_models.native import cv

_GLARING, _BURNT_OUT, _CLIPPED = 232, 245, 252
"""Grey levels of paper under mild, strong and full glare."""
_PALER, _FAR_PALER = 8, 12
"""Grey levels by which glare must outshine the rest of the line's paper, which may itself be white."""
_FADED, _FAR_FADED = 0.8, 0.6
"""The share of its usual depth that ink keeps under mild and under full glare."""


def runs_into_glare(ink: Ink, size: float) -> bool:
    """Whether an end of the line fades into burnt-out paper, or meets some, where more may be hidden."""
    (x, _, width, _), reach, paper = ink.extent, round(size), _across(ink, size)[0]
    glaring = max(_BURNT_OUT, np.quantile(paper[x : x + width], 0.35) + _FAR_PALER)
    beyond = (paper[max(0, x - reach) : x], paper[x + width : x + width + reach])
    return fades_into_glare(ink, size) or any(len(end) and end.mean() > glaring for end in beyond)


def fades_into_glare(ink: Ink, size: float) -> bool:
    """Whether an end of the line is paler than the rest, on paper that is paler too, or burnt out."""
    (x, _, width, _), reach = ink.extent, round(size)
    paper, depth = (each[x : x + width] for each in _across(ink, size))
    glaring, usual = max(_GLARING, np.quantile(paper, 0.35) + _PALER), np.quantile(depth, 0.85)
    ends = [(paper[end].mean(), depth[end].max() / max(usual, 1)) for end in (np.s_[:reach], np.s_[-reach:])]
    return any(
        (white > glaring and left < _FADED) or (white > _CLIPPED and left < _FAR_FADED)
        for white, left in ends
    )


def _across(ink: Ink, size: float) -> tuple[Plane, Plane]:
    """For each column, the paper's grey level, and how far below it the ink goes."""
    band = ink.photo[ink.core.start : ink.core.stop].mean(2)
    # A stem leaves no paper in its own column.
    paper = cv.dilate(np.quantile(band, 0.8, axis=0)[None], np.ones((1, round(size) // 2 | 1), np.uint8))[0]
    return np.asarray(paper, np.float32), np.asarray(paper - band.min(0), np.float32)
