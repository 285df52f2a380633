"""wirephoto records backup and compact"""

from pathlib import Path
from typing import Annotated

import typer

from wirephoto.errors import OptionError
from wirephoto_service.cli.database import opened_records
from wirephoto_service.cli.options import Config, DataDir

app = typer.Typer(help="Look after the database.", no_args_is_help=True)


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy. It holds the devices' keys.")],
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Copy the SQLite database. The server may be running."""
    if not file.parent.is_dir():
        raise OptionError(f"there is no folder {file.parent}")
    with opened_records(config, data_dir) as records:
        records.database.copy_to(file)
    typer.echo(f"the database is copied to {file}", err=True)


@app.command()
def compact(data_dir: DataDir = None, config: Config = None) -> None:
    """Write the database's files anew, without any trace of erased pictures. Servers wait meanwhile."""
    with opened_records(config, data_dir) as records:
        records.database.compact()
    typer.echo("the database is compacted", err=True)
