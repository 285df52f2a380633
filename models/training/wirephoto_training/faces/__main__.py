"""Train the face finder: python -m wirephoto_training.faces FOLDER... -o faces.onnx"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import trange

from wirephoto_models.faces import STRIDE, TYPICAL_FACE
from wirephoto_training.faces.samples import SIDE, label_pictures, printed_paper, sample

_BATCH = 24
_PAPERS = 150


class Residual(nn.Sequential):
    def forward(self, features: Tensor) -> Tensor:
        change: Tensor = super().forward(features)  # type: ignore[no-untyped-call]
        return features + change


def network() -> nn.Module:
    def layer(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> list[nn.Module]:
        convolution = nn.Conv2d(inputs, outputs, 3, stride, dilation, dilation, bias=False)
        return [convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)]

    return nn.Sequential(
        *layer(1, 8, stride=2),
        *layer(8, 24, stride=2),
        *layer(24, 40, stride=2),
        *(Residual(*layer(40, 40, dilation=dilation)) for dilation in (1, 2, 1)),
        nn.Conv2d(40, 5, 1),
    )


def loss(answer: Tensor, faces: Tensor) -> Tensor:
    """Cells near a face's centre must claim it and give its box. Those a little further out may do either."""
    steps = torch.arange(answer.shape[-1])
    cells = torch.stack(torch.meshgrid(steps, steps, indexing="xy"))
    centres, sizes = faces[:, :2, None, None], faces[:, 2:, None, None]
    offsets = centres / STRIDE - cells
    distances = offsets.norm(dim=1) / (sizes[:, 1] / STRIDE / 5).clamp(min=0.75)
    present = sizes[:, 1] > 0
    near, around = present & (distances < 1), present & (distances < 1.8)
    mistakes = functional.binary_cross_entropy_with_logits(answer[:, 0], near.float(), reduction="none")
    shares = near / near.sum(dim=(1, 2), keepdim=True).clamp(min=1)
    claiming = (mistakes * (shares + 0.4 * ~around)).sum()
    misplaced = (answer[:, 1:3] - offsets).abs() * STRIDE / sizes.clamp(min=1)
    missized = (answer[:, 3:5] - (sizes.clamp(min=1) / TYPICAL_FACE).log()).abs()
    boxing = (
        (misplaced + missized).sum(dim=1) * around / around.sum(dim=(1, 2), keepdim=True).clamp(min=1)
    ).sum()
    loss: Tensor = (claiming + 3 * boxing) / len(faces)
    return loss


def train(folders: list[Path], output: Path, steps: int) -> None:
    random = np.random.default_rng(0)
    torch.manual_seed(0)
    paths = sorted(p for folder in folders for p in folder.rglob("*") if p.suffix.lower() in (".jpg", ".png"))
    heads, scenes = label_pictures(paths, random)
    papers = [printed_paper(random) for _ in range(_PAPERS)] * 3 + scenes
    print(f"{len(heads)} heads, {len(scenes)} scenes without one")
    model = network().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=steps, pct_start=0.1)
    for _ in (progress := trange(steps, mininterval=20)):
        inputs, faces = zip(*(sample(random, heads, papers) for _ in range(_BATCH)), strict=True)
        error = loss(
            model(torch.from_numpy(np.stack(inputs)[:, None])), torch.tensor(faces, dtype=torch.float32)
        )
        optimiser.zero_grad()
        torch.autograd.backward(error)
        optimiser.step()
        schedule.step()
        progress.set_postfix(loss=error.item(), refresh=False)
    torch.onnx.export(
        model.eval(),
        (torch.zeros(1, 1, SIDE, SIDE),),
        output,
        input_names=["contrast"],
        output_names=["cells"],
        dynamic_axes={"contrast": {2: "height", 3: "width"}, "cells": {2: "rows", 3: "columns"}},
        opset_version=17,
        dynamo=False,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="portraits and ordinary photos")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--steps", type=int, default=3800)
    arguments = parser.parse_args()
    train(arguments.folders, arguments.output, arguments.steps)
