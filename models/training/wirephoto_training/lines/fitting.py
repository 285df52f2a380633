"""Fits the line codec or the reader, going on from a checkpoint or from shipped weights."""

import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from tqdm import tqdm

from wirephoto_training.lines.strips import Batch, make_batch
from wirephoto_training.lines.typesetting import Typesetter
from wirephoto_training.muon import Muon

_COLUMNS_PER_STEP = 1700
_BATCHES_KEPT = 400
_FRESH_SHARE = 0.55
"""Making a batch costs about as much as learning from it, so each is used about twice."""

Losses = Callable[[Batch, np.random.Generator], Tensor]
"""Gives the parts of a loss, already weighted."""


def fit(
    network: nn.Module, losses_of: Losses, typesetter: Typesetter, checkpoint: Path, minutes: float, seed: int
) -> None:
    """Trains until `minutes` of processor time have been spent, those of earlier runs included."""
    optimiser = Muon(network.parameters())
    step, spent = 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["weights"])
        optimiser.load_state_dict(saved["optimiser"])
        step, spent = saved["step"], saved["spent"]
    nn.Module.to(network, memory_format=torch.channels_last)  # type: ignore[call-overload]
    started, losses = time.process_time() - spent, np.zeros(1)
    recent: deque[Batch] = deque(maxlen=_BATCHES_KEPT)
    with tqdm(total=round(minutes * 60), initial=round(spent), unit="s", mininterval=30) as bar:
        while spent < minutes * 60:
            rng = np.random.default_rng([seed, step])
            parts = losses_of(_next_batch(typesetter, recent, rng), rng)
            optimiser.zero_grad()
            parts.sum().backward()  # type: ignore[no-untyped-call]
            # Warm up, hold, then fall in a straight line to nothing.
            optimiser.set_rate(2e-3 * min(1, (step + 1) / 60, (1 - spent / (minutes * 60)) / 0.8))
            optimiser.step()
            losses = losses + max(0.02, 1 / (step + 1)) * (parts.detach().numpy() - losses)
            step, spent = step + 1, time.process_time() - started
            bar.set_postfix_str(f"step {step}, losses {losses.round(4)}", refresh=False)
            bar.update(round(min(spent, minutes * 60)) - bar.n)
            if step % 100 == 0 or spent >= minutes * 60:
                state = {"weights": network.state_dict(), "optimiser": optimiser.state_dict()}
                torch.save({**state, "step": step, "spent": spent}, checkpoint.with_suffix(".part"))
                checkpoint.with_suffix(".part").replace(checkpoint)


def _next_batch(typesetter: Typesetter, recent: deque[Batch], rng: np.random.Generator) -> Batch:
    if rng.random() > _FRESH_SHARE and len(recent) > _BATCHES_KEPT / 5:
        return recent[rng.integers(len(recent))]
    columns = int(rng.choice([5, 8, 12, 16, 20, 26], p=[0.04, 0.08, 0.18, 0.3, 0.25, 0.15]))
    recent.append(make_batch(typesetter, columns, _COLUMNS_PER_STEP // columns, int(rng.integers(2**62))))
    return recent[-1]
