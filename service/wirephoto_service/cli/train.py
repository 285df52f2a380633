"""`wirephoto train`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wirephoto.errors import OptionError


def train(
    folders: Annotated[list[Path], typer.Argument(help="Folders of pictures, with their subfolders.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="Folder for the model and its checkpoint.")],
    kind: Annotated[Literal["faithful", "gan"], typer.Option(help="Train faithful first.")] = "faithful",
    generator: Annotated[
        Literal["compact", "residual", "rrdb"], typer.Option(help="residual and rrdb need a GPU.")
    ] = "compact",
    start: Annotated[
        str | None, typer.Option(help="A model folder to carry on from, or 'shipped'.", metavar="MODEL")
    ] = None,
    minutes: Annotated[float, typer.Option(min=0.01, help="In all, counting earlier runs.")] = 60,
    steps: Annotated[int | None, typer.Option(min=1, help="In place of minutes: repeats exactly.")] = None,
    batch: Annotated[int, typer.Option(min=1, help="Crops in each step.")] = 8,
    seed: Annotated[int, typer.Option(min=0, max=2**32)] = 0,
    device: Literal["auto", "cpu", "cuda"] = "auto",
) -> None:
    """Train a restoration model on your own pictures. Run it again to resume."""
    from wirephoto_models.runtime import WEIGHTS, ModelError

    try:
        from wirephoto_training.restoration import fitting
    except ModuleNotFoundError as error:
        advice = 'in the checkout, run pip install ".[train]"'
        raise OptionError(f"training needs {error.name}, which is not installed: {advice}") from error

    recipe = fitting.Recipe(
        folders=tuple(folders),
        output=output,
        kind=kind,
        generator=generator,
        start=WEIGHTS if start == "shipped" else Path(start) if start else None,
        minutes=minutes,
        steps=steps,
        crops=batch,
        seed=seed,
        device=device,
    )
    try:
        fitting.train(recipe)
    except ModelError as error:
        raise OptionError(str(error)) from error
    typer.echo(f"Wrote the {kind} model. Serve it with WIREPHOTO_RESTORATION_MODEL={output.resolve()}")
