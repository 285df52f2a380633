"""wirephoto audit verify"""

import re
from typing import Annotated

import typer

from wirephoto.errors import OptionError
from wirephoto_service.cli.database import opened_records
from wirephoto_service.cli.options import Config, DataDir

app = typer.Typer(help="Check the audit trail.", no_args_is_help=True)


@app.command()
def verify(
    head: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="What an earlier check printed. It must still be in the trail."),
    ] = None,
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Check that no entry was changed, removed or put in, and print the trail's head. Keep that elsewhere."""
    head = (head or "").strip().lower() or None
    if head and not re.fullmatch("[0-9a-f]{64}", head):
        raise OptionError("--head takes the 64 hexadecimal digits that this command printed")
    with opened_records(config, data_dir) as records:
        verdict = records.audit.verify(head)
    for message in verdict.breaks:
        typer.echo(message, err=True)
    if verdict.breaks:
        raise typer.Exit(1)
    if verdict.unchained:
        typer.echo(
            f"{verdict.entries} entries, all from before the chain; the next entry will cover them", err=True
        )
    else:
        typer.echo(f"the chain of {verdict.entries} entries is whole", err=True)
    typer.echo(verdict.head)
