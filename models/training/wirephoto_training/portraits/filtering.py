"""Training the filter that takes the ripple of quantising out of a decoded head, on pixel error alone."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from wirephoto.card.format.head.grid import COLUMNS, ROWS
from wirephoto.card.format.head.levels import amounts_of, step_size
from wirephoto.card.format.head.transform import WEIGHT, analyse, from_waves, synthesise
from wirephoto.card.geometry import Plane
from wirephoto.card.head.trellis import USUAL_PRICE, quantise
from wirephoto_models.portraits import EntropyModel, Patterns
from wirephoto_training.portraits.entropy import USUAL_STEPS
from wirephoto_training.portraits.fitting import export, fit
from wirephoto_training.precision import fastest

_BATCH = 12
_POOL = 300
"""Heads are coded this many at a time, each at a step of its own, and seen both plain and mirrored."""
_WIDTHS = (32, 48, 64)


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = nn.Conv2d(width, width, 3, padding=1), nn.Conv2d(width, width, 3, padding=1)

    def forward(self, features: Tensor) -> Tensor:
        change: Tensor = self.second(functional.relu(self.first(features)))
        return features + change


class Filter(nn.Module):
    """A small U-net. Heads are aligned, so it is also told where on the grid each cell is."""

    def __init__(self) -> None:
        super().__init__()
        fine, middle, coarse = _WIDTHS
        self.enter = nn.Conv2d(6, fine, 3, padding=1)
        self.by_step = nn.Conv2d(1, fine, 1)
        self.places = nn.Parameter(torch.zeros(middle * ROWS // 4 * COLUMNS // 4))
        self.fine_in, self.fine_out = _Residual(fine), _Residual(fine)
        self.to_middle, self.to_coarse = nn.Conv2d(fine, middle, 2, 2), nn.Conv2d(middle, coarse, 2, 2)
        self.middle_in, self.middle_out = _Residual(middle), _Residual(middle)
        self.coarse = nn.Sequential(_Residual(coarse), _Residual(coarse))
        self.from_coarse, self.from_middle = (
            nn.ConvTranspose2d(coarse, middle, 2, 2),
            nn.ConvTranspose2d(middle, fine, 2, 2),
        )
        self.leave = nn.Conv2d(fine, 6, 3, padding=1)
        for weights in self.leave.parameters():
            nn.init.zeros_(weights)

    def forward(self, brightness: Tensor, colour: Tensor, step: Tensor) -> tuple[Tensor, Tensor]:
        planes = torch.cat([functional.pixel_unshuffle(brightness, 2), 2 * colour], 1)
        fine = self.fine_in(
            self.enter(planes.contiguous(memory_format=torch.channels_last)) + self.by_step(step.log() + 1)
        )
        middle = self.to_middle(fine)
        middle = self.middle_in(
            middle + self.places.view(1, ROWS // 4, COLUMNS // 4, -1).permute(0, 3, 1, 2).to(middle.dtype)
        )
        middle = self.middle_out(middle + self.from_coarse(self.coarse(self.to_coarse(middle))))
        change = self.leave(self.fine_out(fine + self.from_middle(middle))).float() * step.sqrt() * 0.3
        return brightness + functional.pixel_shuffle(change[:, :4], 2), colour + 0.5 * change[:, 4:]


def train_filter(
    waves: list[Plane], patterns: Patterns, entropy: EntropyModel, steps: int, checkpoint: Path, output: Path
) -> None:
    random = np.random.default_rng(int(checkpoint.exists()))
    torch.manual_seed(0)
    model = Filter().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    weight = torch.from_numpy(np.sqrt(WEIGHT))
    batches: list[list[Tensor]] = []

    def loss() -> Tensor:
        if not batches:
            batches.extend(_batches(random, waves, patterns, entropy))
        brightness, colour, step, true_brightness, true_colour = batches.pop()
        with fastest():
            brightness, colour = model(brightness, colour, step)
        error = (brightness - true_brightness) * weight / step.sqrt()
        slopes = error.diff(dim=2).abs().mean() + error.diff(dim=3).abs().mean()
        total: Tensor = (
            error.abs().mean() + 0.5 * slopes + 0.7 * ((colour - true_colour) / step.sqrt()).abs().mean()
        )
        return total

    fit(model, loss, steps, 2e-3, checkpoint)
    inputs = {
        "brightness": (1, 1, ROWS, COLUMNS),
        "colour": (1, 2, ROWS // 2, COLUMNS // 2),
        "step": (1, 1, 1, 1),
    }
    export(model, inputs, ["filtered_brightness", "filtered_colour"], output)


def _batches(
    random: np.random.Generator, waves: list[Plane], patterns: Patterns, entropy: EntropyModel
) -> list[list[Tensor]]:
    chosen = random.choice(len(waves[0]), _POOL, replace=False)
    true, steps = [kind[chosen] for kind in waves], random.integers(*USUAL_STEPS, _POOL)
    tries = quantise(analyse(true, patterns).T, steps, np.full(_POOL, USUAL_PRICE, np.float32), entropy)
    amounts = np.stack(
        [amounts_of(levels, step) for levels, step in zip(tries.levels.T.tolist(), steps, strict=True)]
    )
    step = torch.from_numpy(step_size(steps)).view(-1, 1, 1, 1)
    pool = [*_planes(synthesise(amounts, patterns)), step, *_planes(true)]
    both = [torch.cat([planes, planes.flip(3)]) for planes in pool]
    return [[planes[start : start + _BATCH] for planes in both] for start in range(0, 2 * _POOL, _BATCH)]


def _planes(waves: list[Plane]) -> tuple[Tensor, Tensor]:
    brightness, colour = map(np.stack, zip(*map(from_waves, zip(*waves, strict=True)), strict=True))
    return torch.from_numpy(brightness[:, None]), torch.from_numpy(colour).permute(0, 3, 1, 2)
