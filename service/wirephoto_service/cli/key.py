"""wirephoto key add, list and revoke"""

from typing import Annotated, get_args

import typer

from wirephoto.errors import OptionError
from wirephoto_service.cli.database import ACTOR, opened_records
from wirephoto_service.cli.options import Config, DataDir

app = typer.Typer(help="Manage API keys.", no_args_is_help=True)


@app.command()
def add(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The app that will use it.")],
    scope: Annotated[
        list[str], typer.Option(help="send, sms, read, review, supervise, metrics or admin. Repeat for more.")
    ],
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Make an API key and print it. It is not shown again."""
    from wirephoto_service.records.access.callers import Scope

    known = get_args(Scope)
    if unknown := [one for one in scope if one not in known]:
        raise OptionError(f"unknown scope {unknown[0]!r}: choose from {', '.join(known)}")
    with opened_records(config, data_dir, create=True) as records:
        typer.echo(records.keys.add(name, [one for one in known if one in scope], actor=ACTOR)[1])


@app.command("list")
def list_keys(data_dir: DataDir = None, config: Config = None) -> None:
    """List the keys by id, name, first characters and scopes."""
    with opened_records(config, data_dir) as records:
        for key in records.keys.all():
            scopes = "revoked" if key.revoked_at else " ".join(key.scopes)
            typer.echo(f"{key.id:>3}  {key.name:<24}  {key.hint}  {scopes}")


@app.command()
def revoke(
    key_id: Annotated[int, typer.Argument(metavar="ID", min=1, max=1 << 31, help="As `key list` shows it.")],
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Refuse a key from now on."""
    with opened_records(config, data_dir) as records:
        records.keys.revoke(key_id, actor=ACTOR)
    typer.echo(f"key {key_id} is revoked", err=True)
