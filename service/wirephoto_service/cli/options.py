"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="TOML settings file.", show_default="wirephoto.toml, if there is one"),
]
DataDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where data is kept.", show_default="wirephoto-data")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Budget = Annotated[int, typer.Option("--sms", metavar="N", help="The most SMS to make, parity included.")]
ModeChoice = Annotated[
    Literal["auto", "photo", "card"],
    typer.Option(help="auto codes a card as a card, and all else as a photo."),
]
Scene = Annotated[bool, typer.Option("--scene", help="Add a coarse view of the whole first photo.")]
