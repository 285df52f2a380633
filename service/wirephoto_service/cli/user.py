"""wirephoto user add, reset and list"""

import sys
from typing import Annotated, Literal

import typer

from wirephoto_service.cli.database import ACTOR, opened_records
from wirephoto_service.cli.options import Config, DataDir

app = typer.Typer(help="Manage who signs in to the desk and the agent's page.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME")]


@app.command()
def add(
    name: Name,
    role: Annotated[Literal["administrator", "supervisor", "reviewer", "agent"], typer.Option()] = "reviewer",
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    with opened_records(config, data_dir, create=True) as records:
        user = records.users.add(name, role, _password(name), actor=ACTOR)
    typer.echo(f"{user.name} is added as {user.role}", err=True)


@app.command()
def reset(
    name: Name,
    forget_codes: Annotated[
        bool, typer.Option("--forget-codes", help="Also forget their app for one-time codes.")
    ] = False,
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Let a locked-out user back in: set a new password, enable them, and forget failed sign-ins."""
    with opened_records(config, data_dir) as records:
        user = records.users.change(name, password=_password(name), disabled=False, actor=ACTOR)
        if forget_codes:
            records.codes.forget(user, actor=ACTOR)
        records.throttle.clear()
    typer.echo(f"{user.name} can sign in with the new password", err=True)
    if user.has_codes and not forget_codes:
        typer.echo("they still need their one-time codes; if those are lost, add --forget-codes", err=True)


@app.command("list")
def list_users(data_dir: DataDir = None, config: Config = None) -> None:
    """List the users."""
    with opened_records(config, data_dir) as records:
        for user in records.users.all():
            typer.echo(f"{user.name:<24}  {user.role}" + ("  disabled" if user.disabled else ""))


def _password(user: str) -> str:
    from wirephoto_service.records.access.passwords import refuse_trivial
    from wirephoto_service.records.errors import InvalidError

    password = _typed_password()
    try:
        refuse_trivial(password, user)
    except InvalidError as error:
        # Only a warning, since scripts of earlier releases may set such a password.
        if error.code == "weak_password":
            typer.echo(f"warning: {error}", err=True)
    return password


def _typed_password() -> str:
    """Never an option, which other users of the machine and the shell's history would see."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().removeprefix("\ufeff").rstrip("\r\n")
