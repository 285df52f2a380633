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
        Literal["compact", "large", "residual", "rrdb"] | None,
        typer.Option(help="By default that of the starting model, or compact. residual and rrdb need a GPU."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(help="A model folder to carry on from, or 'shipped'.", metavar="MODEL")
    ] = None,
    minutes: Annotated[float, typer.Option(min=0.01, help="In all, counting earlier runs.")] = 60,
    clock: Annotated[
        Literal["wall", "cpu"], typer.Option(help="cpu counts the minutes that all threads have worked.")
    ] = "wall",
    steps: Annotated[int | None, typer.Option(min=1, help="In place of minutes: repeats exactly.")] = None,
    batch: Annotated[int, typer.Option(min=1, help="Crops in each step.")] = 8,
    loss_network: Annotated[
        str, typer.Option(help="For gan: a ResNet or DINOv2, by Hugging Face name or folder.", metavar="NAME")
    ] = "timm/resnet18.a1_in1k",
    fidelity: Annotated[float, typer.Option(min=0, help="For gan: more keeps closer to faithful.")] = 0.3,
    smoothness: Annotated[float, typer.Option(min=0, help="For gan: more leaves less grain.")] = 1.0,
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
        clock=clock,
        steps=steps,
        crops=batch,
        loss_network=loss_network,
        fidelity=fidelity,
        smoothness=smoothness,
        seed=seed,
        device=device,
    )
    try:
        fitting.train(recipe)
    except ModelError as error:
        raise OptionError(str(error)) from error
    typer.echo(f"Wrote the {kind} model. Serve it with WIREPHOTO_RESTORATION_MODEL={output.resolve()}")
