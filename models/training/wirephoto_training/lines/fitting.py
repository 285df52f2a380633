"""Fits the line codec and its reader, going on from a checkpoint or from shipped weights."""

import time
from collections import deque
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional
from tqdm import tqdm

from wirephoto_models.glyphs import SHAPES
from wirephoto_models.lines import COLUMN_WIDTH, DEPTHS, FRAME_WIDTH
from wirephoto_training.lines.network import Decoder, Encoder
from wirephoto_training.lines.strips import Batch, make_batch
from wirephoto_training.lines.typesetting import Typesetter
from wirephoto_training.muon import Muon
from wirephoto_training.precision import fastest

_COLUMNS_PER_STEP = 1700
_BATCHES_KEPT, _FRESH_SHARE = 400, 0.55
"""Making a batch costs about as much as learning from it, so each is used about twice."""
_DEPTH_SHARES = (0, 0.08, 0.27, 0.3, 0.19, 0.1, 0.06)
_READER_WEIGHT = 0.016
"""The reader shares the encoder's trunk, and must not crowd the picture out of it."""
_STOPS, _STOP_WEIGHT = [SHAPES.index(stop) for stop in ".,'"], 1.0
"""A stop has so few pixels that, without this much more weight, it is the first thing to be left out."""


def fit(
    encoder: Encoder, decoder: Decoder, typesetter: Typesetter, checkpoint: Path, minutes: float, seed: int
) -> None:
    """Trains until `minutes` of processor time have been spent, those of earlier runs included."""
    both = nn.ModuleList([encoder, decoder])
    optimiser = Muon(both.parameters())
    step, spent = 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        both.load_state_dict(saved["weights"])
        optimiser.load_state_dict(saved["optimiser"])
        step, spent = saved["step"], saved["spent"]
    nn.Module.to(both, memory_format=torch.channels_last)  # type: ignore[call-overload]
    started, losses = time.process_time() - spent, np.zeros(4)
    recent: deque[Batch] = deque(maxlen=_BATCHES_KEPT)
    with tqdm(total=round(minutes * 60), initial=round(spent), unit="s", mininterval=30) as bar:
        while spent < minutes * 60:
            rng = np.random.default_rng([seed, step])
            batch = _next_batch(typesetter, recent, rng)
            squared, gathered, spelling, frames = parts = _losses(
                encoder, decoder, batch, _depths(batch, rng)
            )
            optimiser.zero_grad()
            loss = squared + 4 * gathered + _READER_WEIGHT * (spelling + frames)
            loss.backward()  # type: ignore[no-untyped-call]
            # Warm up, hold, then fall in a straight line to nothing.
            optimiser.set_rate(2e-3 * min(1, (step + 1) / 60, (1 - spent / (minutes * 60)) / 0.8))
            optimiser.step()
            losses += max(0.02, 1 / (step + 1)) * (np.array([part.item() for part in parts]) - losses)
            step, spent = step + 1, time.process_time() - started
            bar.set_postfix_str(f"step {step}, losses {losses.round(4)}", refresh=False)
            bar.update(round(min(spent, minutes * 60)) - bar.n)
            if step % 100 == 0 or spent >= minutes * 60:
                state = {"weights": both.state_dict(), "optimiser": optimiser.state_dict()}
                torch.save({**state, "step": step, "spent": spent}, checkpoint.with_suffix(".part"))
                checkpoint.with_suffix(".part").replace(checkpoint)


def _next_batch(typesetter: Typesetter, recent: deque[Batch], rng: np.random.Generator) -> Batch:
    if rng.random() > _FRESH_SHARE and len(recent) > _BATCHES_KEPT / 5:
        return recent[rng.integers(len(recent))]
    columns = int(rng.choice([5, 8, 12, 16, 20, 26], p=[0.04, 0.08, 0.18, 0.3, 0.25, 0.15]))
    recent.append(make_batch(typesetter, columns, _COLUMNS_PER_STEP // columns, int(rng.integers(2**62))))
    return recent[-1]


def _depths(batch: Batch, rng: np.random.Generator) -> NDArray[np.int64]:
    """A depth for each column, much as a sender chooses them: near the line's own, and none for paper."""
    count = len(batch.printed)
    ink = batch.printed.max((1, 2)).reshape(count, -1, COLUMN_WIDTH).max(2)
    usual = rng.choice(len(DEPTHS), (count, 1), p=_DEPTH_SHARES)
    change = rng.choice([-1, 0, 1, 2, 3], ink.shape, p=[0.18, 0.55, 0.17, 0.07, 0.03])
    depths = np.array(DEPTHS)[np.clip(usual + change, 1, len(DEPTHS) - 1)]
    return np.where((ink < 0.2) & (rng.random(ink.shape) < 0.7), 0, depths)


def _losses(
    encoder: Encoder, decoder: Decoder, batch: Batch, depths: NDArray[np.int64]
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """The picture's error, spread and gathered; and the reader's, by line and by frame.

    The decoder learns from pixels alone. Rewarding it for legible letters would teach it to invent them.
    """
    with fastest():
        values, shapes, marks = encoder(torch.from_numpy(batch.seen))
        rounded = values + (values.floor() + 0.5 - values).detach()
        drawn = decoder(rounded * (torch.arange(DEPTHS[-1]) < torch.from_numpy(depths)[..., None]))
    stops = np.isin(batch.labels[..., 0], _STOPS).repeat(FRAME_WIDTH, 1)[:, None, None]
    squared = (drawn - torch.from_numpy(batch.printed)) ** 2 * torch.from_numpy(
        1 + _STOP_WEIGHT * stops
    ).float()
    # One missing stroke turns an 8 into a 3, so error gathered in one spot costs more than error spread thin.
    gathered = functional.avg_pool2d(squared, 4, 2).square().mean()
    return squared.mean(), gathered, _spelling_loss(shapes, batch), _frame_loss(shapes, marks, batch)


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


def _frame_loss(shapes: Tensor, marks: Tensor, batch: Batch) -> Tensor:
    """Where each character lies is known, and saying so teaches far faster than its spelling alone."""
    shape, mark = torch.from_numpy(batch.labels).unbind(2)
    # A known character takes one of its frames and leaves the rest as gaps, so the gap is left out here.
    known = torch.tensor([bool(line) for line in batch.shapes])[:, None, None]
    logits = shapes - 100 * (known & (torch.arange(shapes.shape[2]) == 0))
    by_shape = functional.cross_entropy(logits.flatten(0, 1), shape.flatten(), ignore_index=0)
    by_mark = functional.cross_entropy(marks.flatten(0, 1), mark.where(shape > 0, -100).flatten())
    return 0.5 * by_shape + 2 * by_mark
