"""The command that trains the line codec."""

from pathlib import Path
from typing import Annotated

import typer

from wirephoto.card.format import stencil
from wirephoto_training.lines.counting import count_table
from wirephoto_training.lines.fitting import export, fit
from wirephoto_training.lines.typesetting import Typesetter


def main(
    output: Annotated[Path, typer.Argument(help="Folder for the checkpoint and the finished models.")],
    fonts: Annotated[list[Path], typer.Option(exists=True, help="A folder of fonts. May be repeated.")],
    minutes: Annotated[float, typer.Option(min=0, help="Processor time, earlier runs included.")] = 60,
    seed: int = 0,
) -> None:
    """Train the line codec on rendered text. Run it again to resume."""
    try:
        typesetter = Typesetter(fonts)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--fonts") from None
    output.mkdir(parents=True, exist_ok=True)
    (output / stencil.TABLE).write_bytes(count_table(typesetter, seed))
    export(*fit(typesetter, output / "lines.pt", minutes, seed), output)


if __name__ == "__main__":
    typer.run(main)
