"""The command that trains the reader, the line codec, and the probabilities that lines are coded with."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import torch
import typer
from torch import nn

from wirephoto_models import line_entropy
from wirephoto_training.lines import entropy, losses, shipping
from wirephoto_training.lines.fitting import fit
from wirephoto_training.lines.network import Decoder, Encoder, Reader
from wirephoto_training.lines.typesetting import Typesetter

_STEPS_PER_BATCH = 100


def main(
    output: Annotated[Path, typer.Argument(help="Folder for the checkpoint and the finished models.")],
    fonts: Annotated[list[Path], typer.Option(exists=True, help="A folder of fonts. May be repeated.")],
    minutes: Annotated[
        float, typer.Option(min=0, help="Processor time for each, earlier runs included.")
    ] = 60,
    only: Annotated[Literal["codec", "reader"] | None, typer.Option(help="By default, both.")] = None,
    start: Annotated[
        Path | None, typer.Option(exists=True, file_okay=False, help="A folder of networks to go on from.")
    ] = None,
    batches: Annotated[int, typer.Option(min=1, help="Hundreds of lines to fit the probabilities to.")] = 40,
    seed: int = 0,
) -> None:
    """Train the line codec and the reader on rendered text. Run it again to resume."""
    try:
        typesetter = Typesetter(fonts)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--fonts") from None
    output.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(seed)
    encoder, decoder, reader = networks = Encoder(), Decoder(), Reader()
    for network in networks:
        if start:
            shipping.start_from(network, start)
    if only != "codec":
        fit(reader, partial(losses.of_reader, reader), typesetter, output / "reader.pt", minutes, seed)
        shipping.export(reader, output)
    if only == "reader":
        return
    both = nn.ModuleList([encoder, decoder])
    fit(both, partial(losses.of_codec, encoder, decoder), typesetter, output / "lines.pt", minutes, seed)
    shipping.export(encoder, output)
    shipping.export(decoder, output)
    steps = _STEPS_PER_BATCH * batches
    entropy.save(
        output / line_entropy.FILE,
        learned=entropy.fit_learned(encoder, typesetter, batches, steps // 4, seed),
        shaded=entropy.fit_shaded(typesetter, batches, steps, seed),
    )


if __name__ == "__main__":
    typer.run(main)
