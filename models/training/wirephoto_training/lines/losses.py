"""What the line codec and the reader are asked to minimise."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from wirephoto_models.glyphs import SHAPES
from wirephoto_models.lines import COLUMN_WIDTH, DEPTHS, FRAME_WIDTH, STRIP_HEIGHT
from wirephoto_training.lines.network import Decoder, Encoder, Reader
from wirephoto_training.lines.strips import Batch, coarsened
from wirephoto_training.precision import fastest

_DEPTH_SHARES = (0, 0.08, 0.27, 0.3, 0.19, 0.1, 0.06)
_COARSE_SHARE = 0.08
_STOPS = [SHAPES.index(stop) for stop in ".,'"]
_STOP_WEIGHT = 1.0
"""A stop has so few pixels that, without this much more weight, it is the first thing to be left out."""
_ACCENT_WEIGHT = 3.0
"""So it is with what tells one accent from another, such as the gap between two dots."""


def of_codec(encoder: Encoder, decoder: Decoder, batch: Batch, rng: np.random.Generator) -> Tensor:
    """The picture's error, spread and gathered.

    The decoder learns from pixels alone. Rewarding it for legible letters would teach it to invent them.
    """
    depths = torch.from_numpy(_depths(batch, rng))
    with fastest():
        values = encoder(torch.from_numpy(batch.seen))
        rounded = values + (values.floor() + 0.5 - values).detach()
        drawn = decoder(rounded * (torch.arange(DEPTHS[-1]) < depths[..., None]))
    squared = (drawn - torch.from_numpy(batch.printed)) ** 2 * _weights(batch)
    # One missing stroke turns an 8 into a 3, so error gathered in one spot costs more than error spread thin.
    return torch.stack([squared.mean(), 4 * functional.avg_pool2d(squared, 4, 2).square().mean()])


def of_reader(reader: Reader, batch: Batch, rng: np.random.Generator) -> Tensor:
    """By line and by frame. Some of the strips are shown as plain pixels would draw them."""
    seen = [coarsened(strip, rng) if rng.random() < _COARSE_SHARE else strip for [strip] in batch.seen]
    with fastest():
        shapes, accents = reader(torch.from_numpy(np.stack(seen)[:, None]))
    return torch.stack([_spelling_loss(shapes, batch), *_frame_losses(shapes, accents, batch)])


def _weights(batch: Batch) -> Tensor:
    """For each pixel, how much its error counts."""
    shapes, accents = np.moveaxis(batch.labels.repeat(FRAME_WIDTH, 1)[:, None, None], -1, 0)
    outer = np.abs(np.linspace(-1, 1, STRIP_HEIGHT))[:, None] > 0.4
    weights = 1 + _STOP_WEIGHT * np.isin(shapes, _STOPS) + _ACCENT_WEIGHT * (outer & (accents > 0))
    return torch.from_numpy(weights).float()


def _depths(batch: Batch, rng: np.random.Generator) -> NDArray[np.int64]:
    """A depth for each column, much as a sender chooses them: near the line's own, and none for paper."""
    count = len(batch.printed)
    ink = batch.printed.max((1, 2)).reshape(count, -1, COLUMN_WIDTH).max(2)
    usual = rng.choice(len(DEPTHS), (count, 1), p=_DEPTH_SHARES)
    change = rng.choice([-1, 0, 1, 2, 3], ink.shape, p=[0.18, 0.55, 0.17, 0.07, 0.03])
    depths = np.array(DEPTHS)[np.clip(usual + change, 1, len(DEPTHS) - 1)]
    return np.where((ink < 0.2) & (rng.random(ink.shape) < 0.7), 0, depths)


def _spelling_loss(shapes: Tensor, batch: Batch) -> Tensor:
    lengths = torch.tensor([len(line) for line in batch.shapes])
    by_line = functional.ctc_loss(
        shapes.log_softmax(2).transpose(0, 1),
        torch.tensor([shape for line in batch.shapes for shape in line]),
        torch.full_like(lengths, shapes.shape[1]),
        lengths,
        reduction="none",
        zero_infinity=True,
    )
    return (by_line * (lengths > 0)).sum() / lengths.sum()


def _frame_losses(shapes: Tensor, accents: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Where each character lies is known, and saying so teaches far faster than its spelling alone."""
    shape, accent = torch.from_numpy(batch.labels).unbind(2)
    # A known character takes one of its frames and leaves the rest as gaps, so the gap is left out here.
    known = torch.tensor([bool(line) for line in batch.shapes])[:, None, None]
    logits = shapes - 100 * (known & (torch.arange(shapes.shape[2]) == 0))
    by_shape = functional.cross_entropy(logits.flatten(0, 1), shape.flatten(), ignore_index=0)
    by_accent = functional.cross_entropy(accents.flatten(0, 1), accent.where(shape > 0, -100).flatten())
    return 0.5 * by_shape, 3 * by_accent
