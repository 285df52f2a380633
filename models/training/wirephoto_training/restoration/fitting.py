"""The training loop: seeded, and resumable from the checkpoint that it keeps beside its ONNX files."""

import copy
import math
import pickle
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from tqdm import tqdm

from wirephoto.errors import OptionError
from wirephoto_models.restoration import ALIGNMENT, NOISE_PLANES, Kind, file_name
from wirephoto_models.runtime import Device, ModelError
from wirephoto_training.muon import Muon
from wirephoto_training.precision import fastest
from wirephoto_training.restoration import export
from wirephoto_training.restoration.features import load_loss_network
from wirephoto_training.restoration.generators import GENERATORS, Architecture
from wirephoto_training.restoration.losses import GanLoss, PixelLoss
from wirephoto_training.restoration.pairs import Batch, Pool, find_pictures

_CROP_SIDE = 96
_CROPS_PER_PAIR = 64
"""A fresh pair is coded after this many crops, so each pixel is seen about ten times, in any of 8 turns."""
_FIRST_PAIRS = 400
"""Fewer would be learnt by heart, at the cost of what the starting model knew."""
_RATE = {"faithful": 1.2e-3, "gan": 1e-3}
_DISCRIMINATOR_RATE = 1e-3
_WARM_UP_STEPS = 100
"""The learning rate rises from zero over this many steps."""
_MOST_WARM_UP = 0.1
"""A short run warms up over this share of its length instead."""
_SAVE_SECONDS = 180


@dataclass(frozen=True, kw_only=True)
class Recipe:
    folders: tuple[Path, ...]
    output: Path
    kind: Kind = "faithful"
    generator: Architecture | None = None
    """None for that of the checkpoint or the starting model, or else compact."""
    start: Path | None = None
    """A folder of ONNX files to start from."""
    minutes: float = 60
    clock: Literal["wall", "cpu"] = "wall"
    """What counts the minutes. The processor's time keeps to the schedule on a busy machine."""
    steps: int | None = None
    """In place of minutes, for a run that repeats exactly."""
    crops: int = 8
    loss_network: str = "timm/resnet18.a1_in1k"
    """For `gan`: a folder, or a name on Hugging Face."""
    fidelity: float = 0.3
    """For `gan`: the weight of the square error."""
    smoothness: float = 1.0
    """For `gan`: the weight of the penalty on texture that the original lacks."""
    seed: int = 0
    device: Device = "auto"


def train(recipe: Recipe) -> None:
    """Train until the recipe's minutes or steps are spent, counting those of an earlier run."""
    run = Run(recipe)
    saved = time.monotonic()
    error = 1.0
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
    with tqdm(desc=recipe.kind, total=1, initial=run.progress, bar_format=layout, mininterval=1) as bar:
        while run.progress < 1:
            error += 0.01 * (run.step() - error)
            gain = -10 * math.log10(error)
            bar.set_postfix_str(f"step {run.steps}, {gain:+.2f} dB over the plain decode", refresh=False)
            bar.update(run.progress - bar.n)
            if time.monotonic() - saved > _SAVE_SECONDS:
                run.save()
                saved = time.monotonic()
    run.save()


class Run:
    """Everything that changes while training."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.steps = 0
        self._seconds = 0.0
        self._device = _device(recipe.device)
        self._clock = time.process_time if recipe.clock == "cpu" else time.monotonic
        self._checkpoint = recipe.output / f"{recipe.kind}.checkpoint"
        pictures = find_pictures(recipe.folders)
        saved = self._read_checkpoint() if self._checkpoint.exists() else None
        start = None if saved else _starting_model(recipe)
        inherited = saved["identity"][0] if saved else export.architecture(*start) if start else "compact"
        architecture = recipe.generator or inherited
        self._identity = [architecture, recipe.seed, [path.stat().st_size for path in pictures]]
        recipe.output.mkdir(parents=True, exist_ok=True)

        torch.manual_seed(recipe.seed)
        self._generator = GENERATORS[architecture]()
        self._loss: PixelLoss | GanLoss = PixelLoss()
        if recipe.kind == "gan":
            network = load_loss_network(recipe.loss_network, self._device)
            self._loss = GanLoss(network, self._device, recipe.fidelity, recipe.smoothness)
        for module in self._generator, self._loss:
            module.to(self._device, memory_format=torch.channels_last)  # type: ignore[call-overload]
        if start:
            export.load(self._generator, *start)
        self._average = copy.deepcopy(self._generator)
        self._optimiser = Muon(self._generator.parameters())
        self._parts: dict[str, Any] = {
            "generator": self._generator,
            "average": self._average,
            "optimiser": self._optimiser,
            "loss": self._loss,
        }
        if isinstance(self._loss, GanLoss):
            judge = self._loss.discriminator.parameters()
            self._parts["judge"] = torch.optim.Adam(judge, _DISCRIMINATOR_RATE, betas=(0.5, 0.99))
        self._pool = Pool(pictures, recipe.seed, recipe.output / "pairs")
        self._first_pairs = min(_FIRST_PAIRS, 2 * len(pictures))
        if saved:
            self._resume(saved)

    @property
    def progress(self) -> float:
        steps = self.recipe.steps
        return min(self.steps / steps if steps else self._seconds / 60 / self.recipe.minutes, 1)

    def step(self) -> float:
        """Learn from one batch. Returns its square error as a share of the plain decode's."""
        began = self._clock()
        pairs = self._first_pairs + self.steps * self.recipe.crops // _CROPS_PER_PAIR
        random = np.random.default_rng([self.recipe.seed, 2, self.steps])
        batch = self._pool.batch(random, pairs, self.recipe.crops, _CROP_SIDE, self._device)
        image = functional.avg_pool2d(batch.plain, batch.scale)
        noise = None
        if self.recipe.kind == "gan":
            uniform = random.random((len(image), *image.shape[2:], NOISE_PLANES), np.float32)
            noise = (torch.from_numpy(uniform).to(self._device).permute(0, 3, 1, 2) - 0.5) * math.sqrt(12)
        weights = list(self._generator.parameters())
        self._generator.zero_grad()
        self._loss.zero_grad()
        with fastest(self._device):
            restored = batch.plain + self._generator(image, batch.condition, batch.grid, noise, batch.scale)
            loss = self._loss(*((restored, batch) if noise is None else _shifted(restored, batch, random)))
        loss.backward(inputs=weights)
        if not torch.nn.utils.clip_grad_norm_(weights, 1.0).isfinite():
            raise ModelError(f"training diverged at step {self.steps}; what was last saved is kept")
        self.steps += 1
        warmth = max(self.steps / _WARM_UP_STEPS, self.progress / _MOST_WARM_UP)
        share = min(warmth, 1, (1 - self.progress) / 0.6 + 0.02)
        self._optimiser.set_rate(share * _RATE[self.recipe.kind])
        self._optimiser.step()
        if "judge" in self._parts:
            self._parts["judge"].step()
        with torch.no_grad():
            for average, latest in zip(self._average.parameters(), weights, strict=True):
                average.lerp_(latest, max(0.004, 8 / (self.steps + 7)))
            errors = [float(PixelLoss()(each, batch)) + 1e-6 for each in (restored, batch.plain)]
        self._seconds += self._clock() - began
        return errors[0] / errors[1]

    def save(self) -> None:
        state = {name: part.state_dict() for name, part in self._parts.items()}
        place = {"identity": self._identity, "steps": self.steps, "seconds": self._seconds}
        partial = self._checkpoint.with_suffix(".partial")
        torch.save({**state, **place}, partial)
        partial.replace(self._checkpoint)
        export.export(copy.deepcopy(self._average).cpu(), self.recipe.kind, self.recipe.output)

    def _read_checkpoint(self) -> dict[str, Any]:
        try:
            state: dict[str, Any] = torch.load(self._checkpoint, map_location=self._device, weights_only=True)
        except (OSError, RuntimeError, EOFError, pickle.UnpicklingError) as error:
            raise OptionError(f"{self._checkpoint} is damaged: remove it, and use --start") from error
        if "coded" in state:
            _upgrade(state)
        return state

    def _resume(self, state: dict[str, Any]) -> None:
        advice = f"choose a new output folder, with --start {self.recipe.output} to keep what was learnt"
        if state["identity"] != self._identity:
            raise OptionError(
                f"{self._checkpoint} is of other pictures, another generator or another seed: {advice}"
            )
        try:
            for name in self._parts.keys() & state.keys():
                self._parts[name].load_state_dict(state[name])
        except RuntimeError as error:
            raise OptionError(f"{self._checkpoint} is of another loss network: {advice}") from error
        self.steps, self._seconds = state["steps"], state["seconds"]


def _shifted(restored: Tensor, batch: Batch, random: np.random.Generator) -> tuple[Tensor, Batch]:
    """Off the generator's grid, or it would learn a pattern that suits the loss network's strides."""
    rows, columns = (slice(start, start - ALIGNMENT) for start in random.integers(ALIGNMENT, size=2).tolist())
    return restored[..., rows, columns], replace(batch, original=batch.original[..., rows, columns])


def _starting_model(recipe: Recipe) -> tuple[Kind, Path] | None:
    folder = recipe.start or (recipe.output if recipe.kind == "gan" else None)
    if folder is None:
        return None
    kinds: tuple[Kind, ...] = recipe.kind, "faithful"
    for kind in kinds:
        if (folder / file_name(kind, 1)).exists():
            return kind, folder
    raise OptionError(f"{folder} holds no model to start from: train faithful first, or give --start")


def _upgrade(state: dict[str, Any]) -> None:
    """Release 0.1.0's checkpoint keeps its generator and place. What served the old losses starts anew."""
    for name in "optimiser", "loss", "judge":
        state.pop(name, None)
    silent = GENERATORS[state["identity"][0]]().grid.weight.detach()
    for name in "generator", "average":
        state[name]["grid.weight"] = silent


def _device(asked: Device) -> torch.device:
    if asked == "cuda" and not torch.cuda.is_available():
        raise OptionError("CUDA was asked for, but PyTorch finds no GPU")
    return torch.device("cuda" if asked != "cpu" and torch.cuda.is_available() else "cpu")
