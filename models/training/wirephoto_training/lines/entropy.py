"""Fits the networks that give the probabilities of a learned code's values and of a shaded strip's pixels."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from wirephoto.card.format.line import learned, shaded
from wirephoto.card.verify import shading
from wirephoto_models import lines
from wirephoto_models.line_entropy import MOST_SYMBOLS, ONE, WEIGHT_BITS
from wirephoto_models.lines import COLUMN_WIDTH, DEPTHS, LEVELS, STRIP_HEIGHT
from wirephoto_models.native import cv
from wirephoto_training.lines.network import Encoder
from wirephoto_training.lines.strips import make_batch
from wirephoto_training.lines.typesetting import Typesetter
from wirephoto_training.muon import Muon
from wirephoto_training.precision import fastest

Examples = tuple[NDArray[np.int32], NDArray[np.intp], NDArray[np.intp]]
"""Contexts, the head that each is coded with, and the symbol that came."""
Layers = list[NDArray[np.int16]]

_COLUMNS = 18
_LINES_PER_BATCH = 100
_EXAMPLES_PER_STEP = 2048
_UNREAD_SHARE = 0.35
"""Scripts that no reader knows always travel as plain pixels."""


def fit_learned(encoder: Encoder, typesetter: Typesetter, batches: int, steps: int, seed: int) -> Layers:
    return _fit(
        _learned_examples(encoder, typesetter, batches, seed), [LEVELS] * DEPTHS[-1], (192, 96), steps
    )


def fit_shaded(typesetter: Typesetter, batches: int, steps: int, seed: int) -> Layers:
    return _fit(_shaded_examples(typesetter, batches, seed), list(shaded.SHADES), (96, 48), steps)


def save(file: Path, **forms: Layers) -> None:
    named = {f"{form}{place}": layer for form, layers in forms.items() for place, layer in enumerate(layers)}
    np.savez_compressed(file, allow_pickle=False, **named)


def _learned_examples(
    encoder: Encoder, typesetter: Typesetter, batches: int, seed: int
) -> Iterator[Examples]:
    rng = np.random.default_rng(seed)
    for _ in range(batches):
        batch = make_batch(typesetter, _COLUMNS, _LINES_PER_BATCH, int(rng.integers(2**62)))
        for values in encoder(torch.from_numpy(batch.seen)).detach().numpy():
            code = lines.to_code(
                values, rng.choice(DEPTHS[1:], _COLUMNS, p=[0.15, 0.3, 0.25, 0.15, 0.1, 0.05])
            )
            columns, ranks = np.nonzero(code)
            symbols = np.asarray((code[columns, ranks] + LEVELS - 1) // 2, np.intp)
            yield learned.contexts(code, columns, ranks), ranks, symbols


def _shaded_examples(typesetter: Typesetter, batches: int, seed: int) -> Iterator[Examples]:
    rng = np.random.default_rng(seed)
    for _ in range(batches):
        batch = make_batch(typesetter, _COLUMNS, _LINES_PER_BATCH, int(rng.integers(2**62)), _UNREAD_SHARE)
        for strip in batch.seen[:, 0]:
            height, shades = (
                int(rng.triangular(8, 15, 32)),
                int(rng.choice(shaded.SHADES, p=[0.06, 0.42, 0.32, 0.2])),
            )
            width = round(height * _COLUMNS * COLUMN_WIDTH / STRIP_HEIGHT * rng.uniform(0.75, 1.35))
            large = cv.resize(strip, (2 * width, 2 * height), interpolation=cv.INTER_CUBIC)
            strokes = shading.shaded(np.asarray(large, np.float32), (width, height), 0.75 * height, shades)
            heads = np.full(width * height, shaded.SHADES.index(shades))
            yield shaded.contexts(strokes), heads, strokes.pixels.ravel().astype(np.intp)


def _fit(
    examples: Iterable[Examples], symbols_by_head: list[int], widths: tuple[int, int], steps: int
) -> Layers:
    compact = (
        [part.astype(np.int8 if part.max(initial=0) < 128 else np.int16) for part in parts]
        for parts in examples
    )
    contexts, heads, symbols = (
        torch.from_numpy(np.concatenate(parts)) for parts in zip(*compact, strict=True)
    )
    sizes = [contexts.shape[1], *widths, len(symbols_by_head) * MOST_SYMBOLS]
    layers = [nn.Linear(sizes[place], sizes[place + 1]) for place in range(3)]
    network = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])
    impossible = torch.arange(MOST_SYMBOLS) >= torch.tensor(symbols_by_head)[:, None]
    optimiser = Muon(network.parameters())
    for step in range(steps):
        chosen = torch.randint(len(contexts), (_EXAMPLES_PER_STEP,))
        head = heads[chosen].long()
        with fastest():
            by_head = network(contexts[chosen] / ONE).unflatten(1, (-1, MOST_SYMBOLS))
        bits = by_head[torch.arange(len(head)), head].float().masked_fill(impossible[head], -math.inf)
        optimiser.zero_grad()
        nn.functional.cross_entropy(bits * math.log(2), symbols[chosen].long()).backward()  # type: ignore[no-untyped-call]
        optimiser.set_rate(1e-2 * (1 - step / steps))
        optimiser.step()
    stacked = (torch.vstack([layer.weight.T, layer.bias]).detach().numpy() for layer in layers)
    return [(matrix * (1 << WEIGHT_BITS)).round().astype(np.int16) for matrix in stacked]
