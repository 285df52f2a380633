"""wirephoto evidence export, key and verify"""

import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from wirephoto.errors import OptionError
from wirephoto_service.cli.database import ACTOR, opened_records
from wirephoto_service.cli.files import check_path, write_atomically
from wirephoto_service.cli.options import Config, DataDir

app = typer.Typer(help="Make and check a case's signed evidence.", no_args_is_help=True)

_LARGEST_KEY = 1 << 16


@app.command()
def export(
    case: Annotated[str, typer.Argument(metavar="CASE", help="Its id, or that of any of its pictures.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", show_default="evidence-ID.zip")
    ] = None,
    language: Annotated[Literal["en", "fr"], typer.Option(help="Of the page.")] = "en",
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Write all that is known of a case as a signed ZIP file. The server need not be running."""
    from concurrent.futures import ThreadPoolExecutor

    import anyio
    from redis.asyncio import Redis

    from wirephoto_service.desk.evidence.gathering import evidence_file
    from wirephoto_service.records.access.callers import Caller
    from wirephoto_service.server.context import Context
    from wirephoto_service.settings import load_settings

    if output:
        check_path(output)
    caller = Caller("command", ACTOR, frozenset({"admin"}))
    with opened_records(config, data_dir) as records:
        # Evidence comes from the database alone, so this Redis is never connected.
        settings = load_settings(config, data_dir=data_dir)
        desk = Context(settings, Redis(), records, new_executor=ThreadPoolExecutor).desk
        name, archive = anyio.run(
            anyio.to_thread.run_sync, evidence_file, desk, case.strip(), caller, language
        )
    output = output or Path(f"evidence-{name}.zip")
    write_atomically(output, archive, private=True)
    typer.echo(f"{output}: the evidence of case {name}", err=True)


@app.command()
def key(data_dir: DataDir = None, config: Config = None) -> None:
    """Print the centre's public key, for whoever is to verify its evidence."""
    from wirephoto_service.desk.evidence.archive import fingerprint, public_pem
    from wirephoto_service.desk.evidence.gathering import signing_key

    with opened_records(config, data_dir) as records:
        public = signing_key(records).public_key()
    typer.echo(public_pem(public).decode(), nl=False)
    typer.echo(f"its fingerprint is {fingerprint(public)}", err=True)


@app.command()
def verify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An evidence file.")],
    key: Annotated[
        str | None,
        typer.Option(
            metavar="KEY",
            help="The centre's public key: its file, or its fingerprint.",
            show_default="that of the centre on this machine",
        ),
    ] = None,
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Check that the centre signed a file, and name whatever was changed since. It needs no connection."""
    from wirephoto_service.desk.evidence.archive import inspect

    signer = _given_signer(key) if key is not None else _local_signer(config, data_dir)
    found = inspect(file, signer)
    for change in found.changes:
        typer.echo(change, err=True)
    if found.changes:
        raise typer.Exit(1)
    if signer is None:
        # Whoever changes an archive can sign it again with a key of their own.
        raise OptionError(
            f"nothing has changed since the key {found.signer} signed it, but that may be anybody's key: "
            "give the centre's with --key"
        )
    typer.echo(f"all {found.files} files are as the centre signed them, with the key {signer}")


def _given_signer(given: str) -> str:
    from wirephoto_service.desk.evidence.archive import fingerprint, read_key

    if re.fullmatch("[0-9a-f]{64}", digits := re.sub(r"[\s:]", "", given).lower()):
        return digits
    if not Path(given).is_file():
        raise OptionError(
            "--key takes a file that `wirephoto evidence key` wrote, or a fingerprint of 64 digits"
        )
    with Path(given).open("rb") as file:
        public = read_key(file.read(_LARGEST_KEY))
    if public is None:
        raise OptionError(f"{given} holds no public key of a centre; `wirephoto evidence key` prints one")
    return fingerprint(public)


def _local_signer(config: Path | None, data_dir: Path | None) -> str | None:
    from wirephoto_service.desk.evidence.archive import fingerprint
    from wirephoto_service.settings import load_settings

    settings = load_settings(config, data_dir=data_dir)
    if not (data_dir or settings.database_url or settings.data_dir.exists()):
        return None

    from wirephoto_service.desk.evidence.gathering import signing_key

    with opened_records(config, data_dir) as records:
        return fingerprint(signing_key(records).public_key())
