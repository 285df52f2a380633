"""Fits the line codec, from scratch or from a checkpoint, and exports it."""

import time
import warnings
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from tqdm import tqdm

from wirephoto_models.lines import COLUMN_WIDTH, RATES, STRIP_HEIGHT
from wirephoto_training.lines.network import Decoder, Encoder
from wirephoto_training.lines.strips import Batch, make_batch
from wirephoto_training.lines.typesetting import Typesetter
from wirephoto_training.muon import Muon

_COLUMNS_PER_STEP = 1000
_RATE_SHARES = (0.25, 0.4, 0.23, 0.12)


def fit(typesetter: Typesetter, checkpoint: Path, minutes: float, seed: int) -> tuple[Encoder, Decoder]:
    """Trains until `minutes` of processor time have been spent, those of earlier runs included."""
    torch.manual_seed(seed)
    encoder, decoder = Encoder(), Decoder()
    both = nn.ModuleList([encoder, decoder])
    optimiser = Muon(both.parameters())
    step, spent = 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        both.load_state_dict(saved["weights"])
        optimiser.load_state_dict(saved["optimiser"])
        step, spent = saved["step"], saved["spent"]
    nn.Module.to(both, memory_format=torch.channels_last)  # type: ignore[call-overload]
    started = time.process_time() - spent
    errors = np.zeros(len(RATES))
    with tqdm(total=round(minutes * 60), initial=round(spent), unit="s", mininterval=10) as bar:
        while spent < minutes * 60:
            rng = np.random.default_rng([seed, step])
            columns = int(rng.integers(3, 9) if rng.random() < 0.12 else rng.integers(9, 30))
            batch = make_batch(typesetter, columns, _COLUMNS_PER_STEP // columns, int(rng.integers(2**62)))
            choices = rng.choice(len(RATES), len(batch.seen), p=_RATE_SHARES)
            loss, squared = _loss(encoder, decoder, batch, torch.tensor(RATES)[choices])
            optimiser.zero_grad()
            loss.backward()  # type: ignore[no-untyped-call]
            # Warm up, hold, then fall in a straight line to nothing.
            optimiser.set_rate(2.5e-3 * min(1, (step + 1) / 60, (1 - spent / (minutes * 60)) / 0.7))
            optimiser.step()
            for choice in np.unique(choices):
                errors[choice] += 0.02 * (float(squared[choices == choice].mean()) - errors[choice])
            step, spent = step + 1, time.process_time() - started
            bar.set_postfix_str(f"step {step}, squared error by rate {errors.round(4)}", refresh=False)
            bar.update(round(min(spent, minutes * 60)) - bar.n)
            if step % 100 == 0 or spent >= minutes * 60:
                state = {"weights": both.state_dict(), "optimiser": optimiser.state_dict()}
                torch.save({**state, "step": step, "spent": spent}, checkpoint.with_suffix(".part"))
                checkpoint.with_suffix(".part").replace(checkpoint)
    return encoder, decoder


def _loss(encoder: Encoder, decoder: Decoder, batch: Batch, rates: Tensor) -> tuple[Tensor, Tensor]:
    values, foreign = encoder(torch.from_numpy(batch.seen))
    rounded = values + (values.floor() + 0.5 - values).detach()
    sent = torch.arange(RATES[-1]) < rates[:, None, None]
    squared = (decoder(rounded * sent) - torch.from_numpy(batch.printed)) ** 2
    # One missing stroke turns an 8 into a 3, so error gathered in one spot costs more than error spread thin.
    gathered = nn.functional.avg_pool2d(squared, 4, 2).square().mean()
    script = nn.functional.binary_cross_entropy_with_logits(foreign, torch.from_numpy(batch.foreign))
    return squared.mean() + 3 * gathered + 0.02 * script, squared.detach().mean((1, 2, 3))


def export(encoder: Encoder, decoder: Decoder, folder: Path) -> None:
    """Writes both halves as ONNX."""
    strips = torch.rand(2, 1, STRIP_HEIGHT, 5 * COLUMN_WIDTH)
    axes = {
        "strips": {0: "count", 3: "width"},
        "values": {0: "count", 1: "columns"},
        "foreign": {0: "count", 1: "columns"},
    }
    halves = [
        ("line-encoder-1", encoder, strips, ["strips", "values", "foreign"]),
        ("line-decoder-1", decoder, encoder(strips)[0].detach(), ["values", "strips"]),
    ]
    for name, half, example, ends in halves:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            torch.onnx.export(
                half.eval(),
                (example,),
                folder / f"{name}.onnx",
                input_names=ends[:1],
                output_names=ends[1:],
                dynamic_axes={end: axes[end] for end in ends},
                opset_version=17,
                dynamo=False,
            )
