"""Train the finder of faces in photos: python -m wirephoto_training.photo_faces PHOTOS PORTRAITS -o FILE"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from torch import Tensor, nn
from torch.nn import functional
from tqdm import trange

from wirephoto_models.photo_faces import find_photo_faces
from wirephoto_models.runtime import open_session
from wirephoto_training.muon import Muon
from wirephoto_training.photo_faces.samples import SIDE, Marked, Samples, mark

_BATCH = 32
_WIDTH = 48
_RATE = 5e-3
_HELD_OUT = 8
"""Every so many photos and portraits, one is kept to measure on."""
_MEASURED_HEIGHT = 0.08
"""Faces are counted from this share of the photo's longer side."""


def _layer(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, 3, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU())


class Finder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Sequential(_layer(3, 16, 2), _layer(16, 32, 2), _layer(32, _WIDTH, 2))
        self.blocks = nn.ModuleList(_layer(_WIDTH, _WIDTH, dilation=dilation) for dilation in (1, 2, 1, 1))
        self.head = nn.Conv2d(_WIDTH, 4, 1)

    def forward(self, planes: Tensor) -> Tensor:
        x = self.stem(planes)
        for block in self.blocks:
            x = x + block(x)
        cells: Tensor = self.head(x)
        return cells


def loss(answer: Tensor, targets: Tensor) -> Tensor:
    present, counts = targets[:, 0], targets[:, 1]
    mistakes = functional.binary_cross_entropy_with_logits(answer[:, 0], present, reduction="none")
    misplaced = (
        (answer[:, 1:] - targets[:, 2:]).abs() * answer.new_tensor([0.5, 0.5, 3])[:, None, None]
    ).sum(1)
    return (mistakes * counts + misplaced * present).sum() / len(answer)


def _in_fours(pieces: Tensor) -> Tensor:
    """Set two by two. In one piece alone every cell would see the border, which in a photo few do."""
    return torch.cat(torch.cat(pieces.chunk(2), 3).chunk(2), 2)


def train(samples: Samples, output: Path, steps: int) -> None:
    random = np.random.default_rng(0)
    torch.manual_seed(0)
    finder = Finder().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = Muon(finder.parameters(), decay=0.1)
    for step in trange(steps, mininterval=20):
        drawn = zip(*(samples.draw(random) for _ in range(_BATCH)), strict=True)
        planes, targets = (_in_fours(torch.from_numpy(np.stack(each))) for each in drawn)
        optimiser.zero_grad()
        torch.autograd.backward(loss(finder(planes.contiguous(memory_format=torch.channels_last)), targets))
        optimiser.set_rate(_RATE * min((step + 1) / 50, 1 - step / steps))
        optimiser.step()
    torch.onnx.export(
        finder.eval(),
        (torch.zeros(1, 3, SIDE, SIDE),),
        output,
        input_names=["planes"],
        output_names=["cells"],
        dynamic_axes={"planes": {2: "height", 3: "width"}, "cells": {2: "rows", 3: "columns"}},
        opset_version=17,
        dynamo=False,
    )


def measure(photos: Sequence[Marked], model: Path) -> str:
    session = open_session(model, "cpu")
    hits: list[bool] = []
    false_alarms = 0
    for photo in photos:
        image = Image.fromarray(photo.levels[0])
        least = _MEASURED_HEIGHT * max(image.size)
        boxes = np.array([face.box for face in find_photo_faces(image, session=session)]).reshape(-1, 4)
        centres = boxes[:, :2] + boxes[:, 2:] / 2
        for face in photo.sure[photo.sure[:, 2] >= least]:
            hits.append(bool((np.abs(centres - face[:2]).max(axis=1) < face[2] / 3).any()))
        false_alarms += any(
            not (np.abs(photo.faces[:, :2] - centre).max(axis=1) < box[3] / 2).any()
            for box, centre in zip(boxes, centres, strict=True)
            if box[3] >= least
        )
    found = f"Found {sum(hits)} of YuNet's {len(hits)} faces"
    return f"{found}, and a false one in {false_alarms} of {len(photos)} photos."


def _marked(folder: Path, longest: int) -> list[Marked]:
    return [mark(path, longest) for path in sorted(folder.rglob("*")) if path.suffix in (".jpg", ".png")]


def _taught(pictures: Sequence[Marked]) -> list[Marked]:
    return [picture for number, picture in enumerate(pictures) if number % _HELD_OUT]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="ordinary photos, some with people")
    parser.add_argument("portraits", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--steps", type=int, default=5000)
    arguments = parser.parse_args()
    photos = _marked(arguments.photos, 480)
    portraits = _marked(arguments.portraits, 176)  # YuNet does best on faces that are not huge
    train(Samples(_taught(photos), _taught(portraits)), arguments.output, arguments.steps)
    print(measure(photos[::_HELD_OUT], arguments.output))


if __name__ == "__main__":
    main()
