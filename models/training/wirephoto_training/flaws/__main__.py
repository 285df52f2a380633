"""Train the flaw finder on rendered rows of print."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from torch import Tensor, nn
from torch.nn import functional
from tqdm import trange

from wirephoto_models.flaws import FILE, HEIGHT, KINDS, planes
from wirephoto_models.runtime import WEIGHTS
from wirephoto_training.flaws.rows import EITHER, WIDTH, Pixels, Press, Row
from wirephoto_training.halving import halve
from wirephoto_training.lines.typesetting import Typesetter
from wirephoto_training.precision import fastest

_BATCH = 32
_PLANES = 8
_FEATURES = 64


def _layer(
    inputs: int, outputs: int, kernel: tuple[int, int], stride: tuple[int, int], gap: int = 1
) -> nn.Module:
    padding = (int(kernel[0] == 3), gap * (kernel[1] // 2))
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, padding, (1, gap), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class Network(nn.Module):
    """Each column is described by itself, and then held against its neighbours and against the whole row."""

    def __init__(self) -> None:
        super().__init__()
        self.columns = nn.Sequential(
            _layer(_PLANES, 16, (3, 3), (2, 2)),
            _layer(16, 32, (3, 3), (2, 2)),
            _layer(32, 32, (3, 3), (1, 1)),
            _layer(32, 48, (3, 3), (2, 1)),
            _layer(48, _FEATURES, (HEIGHT // 8, 1), (1, 1)),
        )
        self.row = nn.Conv2d(_FEATURES, _FEATURES, 1)
        self.along = nn.ModuleList(
            _layer(_FEATURES, _FEATURES, (1, 3), (1, 1), gap) for gap in (1, 2, 4, 8, 1)
        )
        self.kinds = nn.Conv2d(_FEATURES, len(KINDS), 1)

    def forward(self, strips: Tensor) -> Tensor:
        features = self.columns(strips)
        for place, layer in enumerate(self.along):
            if place == 2:
                features = features + self.row(features.amax(3, keepdim=True))
            features = features + layer(features)
        logits: Tensor = self.kinds(features)[:, :, 0].float()
        return logits


def _batch(rows: Sequence[Row], random: np.random.Generator) -> tuple[Tensor, Tensor]:
    """Each is mirrored by chance, either way, and its red and blue may change places."""
    strips, labels = [], []
    for place in random.integers(len(rows), size=_BATCH):
        row, (down, across, colours) = rows[place], random.choice([1, -1], 3)
        turned = (np.ascontiguousarray(one[::down, ::across, ::colours]) for one in (row.photo, row.artwork))
        strips.append(planes(*turned))
        labels.append(row.labels[:, ::across])
    return torch.from_numpy(np.stack(strips)), torch.from_numpy(np.stack(labels).astype(np.float32))


def fit(model: Network, rows: Sequence[Row], steps: int, rate: float = 6e-3) -> None:
    random = np.random.default_rng(0)
    model.train().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps, pct_start=0.1)
    usual = 0.0
    for _ in (progress := trange(steps, mininterval=30)):
        strips, labels = _batch(rows, random)
        with fastest():
            logits = model(strips)
        error = functional.binary_cross_entropy_with_logits(logits, labels, (labels != EITHER).float())
        optimiser.zero_grad()
        torch.autograd.backward(error)
        optimiser.step()
        schedule.step()
        usual += 0.01 * (error.item() - usual)
        progress.set_postfix(loss=usual, refresh=False)


def export(model: Network, file: Path) -> None:
    torch.onnx.export(
        nn.Sequential(model, nn.Sigmoid()).eval(),
        (torch.zeros(1, _PLANES, HEIGHT, WIDTH),),
        file,
        input_names=["planes"],
        output_names=["chances"],
        dynamic_axes={"planes": {3: "width"}, "chances": {2: "runs"}},
        opset_version=17,
        dynamo=False,
    )
    halve(file)


def pictures_in(folder: Path, width: int) -> list[Pixels]:
    opened = (Image.open(path).convert("RGB") for path in sorted(folder.glob("*.jpg")))
    return [np.asarray(one.resize((width, one.height * width // one.width))) for one in opened]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cards", type=Path, required=True, help="flat cards, for their artwork")
    parser.add_argument("--photos", type=Path, required=True, help="any photos, which are printed pale")
    parser.add_argument("--fonts", type=Path, nargs="+", required=True)
    parser.add_argument("--rows", type=int, default=120_000)
    parser.add_argument("--steps", type=int, default=36_000)
    parser.add_argument("-o", "--output", type=Path, default=WEIGHTS / FILE)
    arguments = parser.parse_args()
    torch.manual_seed(0)
    cards, photos = pictures_in(arguments.cards, 960), pictures_in(arguments.photos, 384)
    press, model = Press(Typesetter(arguments.fonts), cards, photos, seed=0), Network()
    fit(model, [press.row() for _ in trange(arguments.rows, mininterval=30)], arguments.steps)
    export(model, arguments.output)


if __name__ == "__main__":
    main()
