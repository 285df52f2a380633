"""wirephoto records compact"""

import typer

from wirephoto_service.cli.database import opened_records
from wirephoto_service.cli.options import Config, DataDir

app = typer.Typer(help="Look after the database.", no_args_is_help=True)


@app.command()
def compact(data_dir: DataDir = None, config: Config = None) -> None:
    """Write the database's files anew, without any trace of erased pictures. Servers wait meanwhile."""
    with opened_records(config, data_dir) as records:
        records.database.compact()
    typer.echo("the database is compacted", err=True)
