"""wirephoto records backup, compact, encrypt and change-key"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirephoto.errors import OptionError
from wirephoto_service.cli.database import opened_records, require_data_folder
from wirephoto_service.cli.options import Config, DataDir

if TYPE_CHECKING:
    from wirephoto_service.settings import Settings

_NEW_KEY = "WIREPHOTO_NEW_DATA_KEY"

app = typer.Typer(help="Look after the database.", no_args_is_help=True)


@app.command()
def backup(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The copy. Without a data key, it shows the devices' keys.")
    ],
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


@app.command()
def encrypt(data_dir: DataDir = None, config: Config = None) -> None:
    """Encrypt the database, Redis and the kept cards with the data key. Stop the service first.

    If it is cut short, run it again.
    """
    from wirephoto_service.settings import load_settings

    settings = load_settings(config, data_dir=data_dir)
    if not (secret := settings.data_secret()):
        raise OptionError("give the key to encrypt with in WIREPHOTO_DATA_KEY or WIREPHOTO_DATA_KEY_FILE")
    key_id = _convert(settings, None, secret)
    typer.echo(f"encrypted with the key {key_id}; keep a copy of it, since a lost key is lost data", err=True)


@app.command()
def change_key(
    new_key_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"Holds the new key. Or set {_NEW_KEY}.")
    ] = None,
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Encrypt everything again, from the data key in the settings to a new one. Stop the service first.

    If it is cut short, run it again with the same two keys.
    """
    from wirephoto_service.settings import load_settings, read_data_secret

    settings = load_settings(config, data_dir=data_dir)
    if not (old := settings.data_secret()):
        raise OptionError("give the present key in WIREPHOTO_DATA_KEY or WIREPHOTO_DATA_KEY_FILE")
    if not (new := read_data_secret(_NEW_KEY, os.environ.get(_NEW_KEY) or None, new_key_file)):
        raise OptionError(f"give the new key with --new-key-file or in {_NEW_KEY}")
    if new == old:
        raise OptionError("the two keys are the same; the settings keep the old one until this has finished")
    key_id = _convert(settings, old, new)
    typer.echo(
        f"encrypted with the key {key_id}; put it in the settings, and keep the old one for older backups",
        err=True,
    )


def _convert(settings: "Settings", old: str | None, new: str) -> str:
    """Gives the new key's id."""
    import asyncio

    from wirephoto_service.runtime.data_key import DataKey
    from wirephoto_service.runtime.key_change import KeyChange
    from wirephoto_service.server.conversion import convert

    require_data_folder(settings)
    change = KeyChange(DataKey(old), DataKey(new))
    asyncio.run(convert(settings, change, lambda line: typer.echo(line, err=True)))
    typer.echo(f"values converted: {change.converted:,}", err=True)
    if change.damaged:
        typer.echo(
            f"values that were damaged already, and are left as they are: {change.damaged:,}", err=True
        )
    return change.new.id
