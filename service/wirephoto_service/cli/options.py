"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="TOML settings file.", show_default="wirephoto.toml, if there is one"),
]
DataDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where data is kept.", show_default="wirephoto-data")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
