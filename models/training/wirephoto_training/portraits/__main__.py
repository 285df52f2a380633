"""The command that trains all that the portrait needs."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from tqdm import trange

from wirephoto.card.format.head.tone import measure_tone, without_tone
from wirephoto.card.format.head.transform import analyse, to_waves
from wirephoto.card.geometry import Plane
from wirephoto_training.portraits.entropy import learn_entropy_model
from wirephoto_training.portraits.filtering import train_filter
from wirephoto_training.portraits.heads import label_heads
from wirephoto_training.portraits.landmarks import train_landmarks
from wirephoto_training.portraits.patterns import learn_patterns
from wirephoto_training.portraits.printing import Printer
from wirephoto_training.portraits.storing import save


def main(
    portraits: Annotated[
        Path, typer.Argument(exists=True, file_okay=False, help="Pictures of one head each.")
    ],
    photos: Annotated[Path, typer.Argument(exists=True, file_okay=False, help="Photos with people in some.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="Folder for checkpoints and models.")],
    prints: Annotated[int, typer.Option(min=1000, help="Imaginary card portraits to learn from.")] = 12000,
    steps: Annotated[int, typer.Option(min=1, help="For each of the two networks.")] = 3000,
) -> None:
    """Train the landmarks, the portrait's patterns, entropy model and filter. Run it again to resume."""
    output.mkdir(parents=True, exist_ok=True)
    heads = label_heads(portraits, photos)
    train_landmarks(heads, steps, output / "landmarks.pt", output / "landmarks.onnx")
    waves = _waves(Printer(heads, seed=0), prints)
    patterns = learn_patterns(waves)
    # Probabilities fitted to the prints that gave the patterns would expect too little of the fainter ones.
    waves = _waves(Printer(heads, seed=1), prints)
    model = learn_entropy_model(analyse(waves, patterns))
    save(output / "portrait-2.npz", patterns, model)
    train_filter(waves, patterns, model, steps, output / "filter.pt", output / "portrait-filter.onnx")


def _waves(printer: Printer, count: int) -> list[Plane]:
    prints = (printer.portrait() for _ in trange(count, mininterval=30))
    each = [to_waves(*without_tone(cells, measure_tone(cells))) for cells in prints]
    return [np.stack(kind) for kind in zip(*each, strict=True)]


if __name__ == "__main__":
    typer.run(main)
