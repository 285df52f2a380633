"""The commands that train the line codec, and then the odds that lines are coded with."""

from pathlib import Path
from typing import Annotated

import torch
import typer

from wirephoto_models import line_odds
from wirephoto_training.lines import odds, shipping
from wirephoto_training.lines.fitting import fit
from wirephoto_training.lines.network import Decoder, Encoder
from wirephoto_training.lines.typesetting import Typesetter

_STEPS_PER_BATCH = 100


def main(
    output: Annotated[Path, typer.Argument(help="Folder for the checkpoint and the finished models.")],
    fonts: Annotated[list[Path], typer.Option(exists=True, help="A folder of fonts. May be repeated.")],
    minutes: Annotated[float, typer.Option(min=0, help="Processor time, earlier runs included.")] = 60,
    start: Annotated[
        tuple[Path, Path] | None,
        typer.Option(exists=True, dir_okay=False, help="An encoder and a decoder, as ONNX, to go on from."),
    ] = None,
    batches: Annotated[int, typer.Option(min=1, help="Hundreds of lines to fit the odds to.")] = 40,
    seed: int = 0,
) -> None:
    """Train the line codec on rendered text. Run it again to resume."""
    try:
        typesetter = Typesetter(fonts)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--fonts") from None
    output.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(seed)
    encoder, decoder = Encoder(), Decoder()
    for network, file in zip((encoder, decoder), start or (), strict=False):
        shipping.start_from(network, file)
    fit(encoder, decoder, typesetter, output / "lines.pt", minutes, seed)
    shipping.export(encoder, decoder, output)
    steps = _STEPS_PER_BATCH * batches
    odds.save(
        output / line_odds.FILE,
        learned=odds.fit_learned(encoder, typesetter, batches, steps // 4, seed),
        shaded=odds.fit_shaded(typesetter, batches, steps, seed),
    )


if __name__ == "__main__":
    typer.run(main)
