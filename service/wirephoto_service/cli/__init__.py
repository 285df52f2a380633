"""The command line. Each command imports what it needs when it runs, so that the others start quickly."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from wirephoto.errors import WirephotoError
from wirephoto_service.cli import (
    audit,
    coding,
    demo,
    design,
    device,
    evidence,
    faces,
    gateway,
    key,
    phone,
    records,
    repair,
    serve,
    study,
    train,
    user,
)
from wirephoto_service.release import installed_version

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(demo.demo)
app.command()(coding.encode)
app.command()(coding.decode)
app.command()(repair.repair)
app.command()(serve.serve)
app.command()(train.train)
app.add_typer(design.app, name="design")
app.add_typer(device.app, name="device")
app.add_typer(phone.app, name="phone")
app.add_typer(gateway.app, name="gateway")
app.add_typer(user.app, name="user")
app.add_typer(key.app, name="key")
app.add_typer(audit.app, name="audit")
app.add_typer(evidence.app, name="evidence")
app.add_typer(faces.app, name="faces")
app.add_typer(records.app, name="records")
app.add_typer(study.app, name="study")


@app.callback(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
def _wirephoto(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Send an ID card or a photo over a few SMS. Try `wirephoto demo`."""
    if version or context.invoked_subcommand is None:
        typer.echo(f"wirephoto {installed_version()}" if version else context.get_help())
        raise typer.Exit


def main() -> None:
    sys.exit(run(sys.argv[1:]))


def run(arguments: Sequence[str]) -> int:
    """Run a command and give its exit status: 1 for bad input, 2 for a wrong command line."""
    try:
        return int(app(arguments, prog_name="wirephoto", standalone_mode=False) or 0)
    except typer.TyperException as error:
        message = error.format_message()
        if message.startswith("Usage:"):  # A group of commands, given none, shows its help this way.
            print(message, file=sys.stderr)
            return error.exit_code
        return _refuse(message, error.exit_code)
    except WirephotoError as error:
        return _refuse(str(error), 1)
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error), 1)
    except typer.Abort:
        return 130


def _refuse(message: str, status: int) -> int:
    print("wirephoto:", *message.split(), file=sys.stderr)
    return status
