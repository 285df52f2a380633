"""Fill lost regions of a picture by continuing the edges around them.

The method is that of Bourdon, Augereau, Chatellier and Olivier, "Diffusion géométrique pour le masquage
d'erreurs de quantification et de transmission sur des images JPEG couleur": total-variation inpainting,
written as dI/dt = trace(T H) + λ (I₀ - I), solved from coarse to fine. H is a channel's Hessian, and T
points along the edges that all channels share.
"""

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.native import cv

Pixels = NDArray[np.float32]
Mask = NDArray[np.bool_]

_ROUNDS = 3
_STEPS = 14
_TENSOR_SIGMA = 3.0
_ACROSS = 0.05
_DIRECTIONS = np.array([(0, 1), (1, 2), (1, 1), (2, 1), (1, 0), (2, -1), (1, -1), (1, -2), (0, -1)], np.int16)
_MARGIN = 16
_FIDELITY = 0.3
_SMOOTHING_STEPS = 12


def conceal(pixels: Pixels, lost: Mask) -> Pixels:
    """A copy of `pixels` (rows, columns, channels; 0 to 255) with the `lost` ones filled in from the rest."""
    if lost.all():
        raise ValueError("nothing is left to conceal from")
    result = pixels.astype(np.float32)
    if not lost.any():
        return result
    coarse = conceal(*_restrict(result, lost))
    rows, columns = np.nonzero(lost)
    result[rows, columns] = coarse[rows // 2, columns // 2]
    # Rows and columns far from any hole play no part, and in a large picture they are most of it.
    near = np.ix_(*(_widened(np.asarray(lost.any(axis))) for axis in (1, 0)))
    result[rows, columns] = _diffuse(result[near], lost[near])
    return result


def smooth(pixels: Pixels) -> Pixels:
    """Soften block edges and ringing: the same flow over the whole picture, held to it by λ = 0.3."""
    result = pixels.astype(np.float32)
    angle, across, contrast = _geometry(result, sigma=1.0)
    x, y, along = np.cos(angle), np.sin(angle), 1 - across
    xx, xy, yy = across + along * x * x, along * x * y, across + along * y * y
    # The paper's 1/√λ₊, which spares strong edges; the offset keeps the flow stable on flat ground.
    rate = 1 / (1 + contrast / 16)
    xx, xy, yy = (np.atleast_3d(term * rate).astype(np.float32, copy=False) for term in (xx, xy, yy))
    for _ in range(_SMOOTHING_STEPS):
        flow = xx * _derivative(result, 2, 0) + yy * _derivative(result, 0, 2)
        flow += xy * _derivative(result, 1, 1) / 2
        result += 0.2 * (flow + _FIDELITY * (pixels - result))
    return result


def _restrict(pixels: Pixels, lost: Mask) -> tuple[Pixels, Mask]:
    """Half the size, each pixel the mean of those of its four that are known."""
    height, width, channels = pixels.shape
    total = np.zeros(((height + 1) // 2, (width + 1) // 2, channels), np.float32)
    count = np.zeros((*total.shape[:2], 1), np.float32)
    for y, x in np.ndindex(2, 2):
        known = ~lost[y::2, x::2, None]
        corner = np.s_[: known.shape[0], : known.shape[1]]
        total[corner] += pixels[y::2, x::2] * known
        count[corner] += known
    total /= np.maximum(count, 1)
    return total, count[..., 0] == 0


def _widened(flags: Mask) -> Mask:
    return np.convolve(flags, np.ones(2 * _MARGIN + 1))[_MARGIN:-_MARGIN] > 0


def _diffuse(pixels: Pixels, lost: Mask) -> Pixels:
    """The lost pixels' values after the flow has run on them alone."""
    height, width, channels = pixels.shape
    flat = pixels.reshape(-1, channels)
    rows, columns = np.nonzero(lost)
    at = rows * width + columns
    for _ in range(_ROUNDS):
        offsets, weights = _stencil(*_geometry(flat.reshape(pixels.shape), _TENSOR_SIGMA, at)[:2])
        around = (rows[:, None] + offsets[..., 0]).clip(0, height - 1) * width
        around += (columns[:, None] + offsets[..., 1]).clip(0, width - 1)
        for _ in range(_STEPS):
            flat[at] = (weights[:, None] @ flat.take(around, axis=0))[:, 0]
    return np.asarray(flat[at])


def _stencil(angle: Pixels, across: Pixels) -> tuple[NDArray[np.int16], Pixels]:
    """One step of trace(T H) as a mean of neighbours: their offsets and weights, for each pixel.

    The flow along the edge is shared between the two nearest directions of the pixel lattice. With only
    the usual eight neighbours, an edge between two of them would be blurred.
    """
    place = np.interp(angle, np.arctan2(*_DIRECTIONS.T), np.arange(len(_DIRECTIONS)))
    below = np.minimum(place.astype(np.intp), len(_DIRECTIONS) - 2)
    share, along = place - below, 1 - across
    offsets = _DIRECTIONS[np.stack([below, below + 1, 0 * below, 0 * below + len(_DIRECTIONS) // 2], axis=1)]
    weights = np.stack([along * (1 - share), along * share, across, across], axis=1) / (offsets**2).sum(
        axis=2
    )
    weights /= 2 * weights.sum(axis=1, keepdims=True)
    return np.hstack([offsets, -offsets]), np.hstack([weights, weights], dtype=np.float32)


def _geometry(
    pixels: Pixels, sigma: float, at: NDArray[np.intp] | None = None
) -> tuple[Pixels, Pixels, Pixels]:
    """From Di Zenzo's smoothed structure tensor: the edge's angle, the share of flow across it, and √λ₊."""
    dx, dy = _derivative(pixels, 1, 0) / 2, _derivative(pixels, 0, 1) / 2
    ones = np.ones(pixels.shape[2], np.float32)
    terms = (cv.GaussianBlur(product @ ones, (0, 0), sigma) for product in (dx * dx, dx * dy, dy * dy))
    gxx, gxy, gyy = (term if at is None else term.ravel()[at] for term in terms)
    gap = np.hypot(gxx - gyy, 2 * gxy)
    major = (gxx + gyy + gap) / 2
    # The paper diffuses along the edge only. Where no direction stands out that draws streaks, so the
    # flow across it grows as the two eigenvalues meet.
    across = np.clip(1 - gap / (major + 1), _ACROSS, 1) ** 2
    return (np.arctan2(2 * gxy, gxx - gyy) + np.float32(np.pi)) / 2, across, np.sqrt(major)


def _derivative(pixels: Pixels, x: int, y: int) -> Pixels:
    result = cv.Sobel(pixels, cv.CV_32F, x, y, ksize=1, borderType=cv.BORDER_REPLICATE)
    return np.asarray(result, np.float32).reshape(pixels.shape)
