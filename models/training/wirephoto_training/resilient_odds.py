"""Train the network that gives resilient photos their probabilities.

    python -m wirephoto_training.resilient_odds OUTPUT.npz FOLDER...

The shipped tables are part of a released format: new ones need a new version of it.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
import torch
import typer
from PIL import Image
from torch import Tensor, nn
from torch.nn import functional

from wirephoto.reading import read_picture
from wirephoto.resilient.entropy_model import (
    CLASS_SIZES,
    END,
    ONE,
    STEPS,
    TINTS,
    Array,
    EntropyModel,
    step_size,
    symbol_of,
)
from wirephoto.resilient.search import USUAL_PRICE, choose_levels
from wirephoto.resilient.shard import Heading
from wirephoto.resilient.tiling import Tiling
from wirephoto.resilient.transform import analyse
from wirephoto_training.restoration.pairs import find_pictures

_WIDTH = 64
_SYMBOLS = 2 * len(CLASS_SIZES)
_BATCH = 80
_CLOSED = torch.full((END + 1, END + 1), -40.0).tril(-1)
_LEVELS_A_VIEW = 1200
"""Fine steps give many levels a cell, so fewer of their cells are taken."""


class Network(nn.Module):
    """`EntropyModel` in floating point, over whole cells at once."""

    def __init__(self) -> None:
        super().__init__()
        rows = {"step": STEPS // 4, "tint": TINTS, "size": END, "sign": END, "first": END + 1, "at": END}
        shapes: dict[str, tuple[int, ...]] = {name: (count, _WIDTH) for name, count in rows.items()}
        for name, count in ("mix", _WIDTH), ("position", END + 1), ("symbol", _SYMBOLS):
            shapes[name], shapes[f"{name}_bias"] = (_WIDTH, count), (count,)
        self.tables = nn.ParameterDict(
            {name: torch.randn(shape) * (0.12 if name == "mix" else 0.02) for name, shape in shapes.items()}
        )

    def forward(self, levels: Array, steps: Array, tints: Array) -> Tensor:
        """The mean bits a cell."""
        table = self.tables
        cell, position = np.nonzero(np.pad(levels, ((0, 0), (0, 1)), constant_values=1))
        coded = position < END
        opens = np.r_[True, ~coded[:-1]]
        first = torch.tensor(np.where(opens, 0, np.roll(position, 1) + 1))
        at = position % END
        symbol = torch.tensor(symbol_of(np.where(coded, levels[cell, at], 1)))

        def rows(name: str, index: Array | Tensor) -> Tensor:
            return functional.embedding(torch.as_tensor(index), table[name])

        change = (
            rows("size", at) * (symbol // 2 + 2)[:, None] + rows("sign", at) * (1 - symbol % 2 * 2)[:, None]
        )
        before = change.cumsum(0) - change
        state = before - before.index_select(0, torch.tensor(np.flatnonzero(opens)[cell]))
        state = state + rows("step", steps[cell] // 4) + rows("tint", tints[cell]) + rows("first", first)
        hidden = (state.relu() @ table["mix"] + table["mix_bias"]).relu()
        places = torch.addmm(
            _CLOSED[first] + table["position_bias"] * math.log(2), hidden, table["position"] * math.log(2)
        )
        kinds = (hidden + rows("at", at)).relu() @ table["symbol"] + table["symbol_bias"]
        nats = functional.cross_entropy(places, torch.tensor(position), reduction="sum")
        wanted = torch.where(torch.tensor(coded), symbol, -100)
        nats += functional.cross_entropy(kinds * math.log(2), wanted, reduction="sum")
        return nats / math.log(2) / len(levels)

    def export(self) -> dict[str, Array]:
        return {name: (table * ONE).round().short().numpy() for name, table in self.tables.items()}


def views(pictures: list[Image.Image], rng: np.random.Generator) -> Iterator[tuple[Array, int, int]]:
    """Some cells of each picture, in steps, at a random scale and turn; with the step and the tint."""
    for picture in pictures:
        image = (
            picture.transpose(Image.Transpose(rng.choice([0, 0, 2, 5]))) if rng.random() < 0.6 else picture
        )
        if rng.random() < 0.04:
            image = image.convert("L").convert("RGB")
        tiling = Tiling(image.size, int(rng.integers(12, 27)))
        cells = analyse(np.asarray(image.resize(tiling.coded_size, Image.Resampling.LANCZOS), np.float32))
        heading = Heading.of(tiling, cells)
        # As in the encoder, the step follows from how many levels a cell can afford.
        busy = min(rng.lognormal(2.4, 0.4 if rng.random() < 0.9 else 1.5), 200)
        exact = rng.permutation(cells - heading.origin)[: round(_LEVELS_A_VIEW / (busy + 1))]
        smallest = np.quantile(np.abs(exact), 1 - busy / END)
        step = int(step_size(np.arange(STEPS - 1)).searchsorted(smallest / 0.62))
        yield exact / step_size(step), step, heading.tint


def fit(network: Network, levels: Array, steps: Array, tints: Array, rate: float, epochs: int) -> None:
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=0.02, fused=True)
    batches = len(levels) // _BATCH + 1
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=epochs * batches + 1)
    for _ in range(epochs):
        total = 0.0
        for batch in np.array_split(torch.randperm(len(levels)).numpy(), batches):
            bits = network(levels[batch], steps[batch], tints[batch])
            optimiser.zero_grad()
            bits.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 20)
            optimiser.step()
            schedule.step()
            total += bits.item() / batches
        typer.echo(f"{len(levels)} cells, {total:.2f} bits a cell")


def main(
    output: Path,
    folders: Annotated[list[Path], typer.Argument(exists=True, help="Folders of photos.")],
    passes: Annotated[int, typer.Option(min=1, help="Views of each photo in the first round.")] = 3,
    seed: int = 0,
) -> None:
    """Learn from rounded levels first, then from those that the search picks with the model so far."""
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(seed)
    pictures = [read_picture(path, longest=480) for path in find_pictures(folders)]
    if not pictures:
        raise typer.BadParameter("the folders hold no photos")
    network = Network()
    for stage, rate in enumerate((8e-3, 2e-3)):
        model = EntropyModel(network.export(), np.float32)
        levels, steps, tints = [], [], []
        for group in range(0, len(pictures) * (1 if stage else passes), 20):
            batch = list(views([pictures[(group + at) % len(pictures)] for at in range(20)], rng))
            exact = np.concatenate([cells for cells, _, _ in batch])
            steps += [step for cells, step, _ in batch for _ in cells]
            tints += [tint for cells, _, tint in batch for _ in cells]
            chosen = np.trunc(exact + 0.38 * np.sign(exact))
            if stage:
                starts = np.array([model.start(step, tint) for cells, step, tint in batch for _ in cells])
                chosen, _ = choose_levels(model, exact, starts, np.full(len(exact), USUAL_PRICE), beam=2)
            levels.append(chosen.astype(np.int16))
        fit(network, np.concatenate(levels), np.array(steps), np.array(tints), rate, epochs=2)
        np.savez_compressed(output, allow_pickle=False, **network.export())


if __name__ == "__main__":
    typer.run(main)
