"""wirephoto device add, list and revoke"""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirephoto.errors import OptionError
from wirephoto_service.cli.options import AsJson, Config, DataDir

if TYPE_CHECKING:
    from wirephoto_service.records.devices import Devices
    from wirephoto_service.settings import Settings

app = typer.Typer(help="Enrol the devices that may send pictures.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The device's name, as the desk shows it.")]
_ACTOR = "command line"


@app.command()
def add(
    name: Name,
    number: Annotated[str, typer.Option(metavar="+E164", help="The phone number that its SMS come from.")],
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Enrol a device and print its key, which is not shown again. The server may be running."""
    from wirephoto.wire.keys import Key
    from wirephoto_gateway import normalise_number

    settings = _settings(config, data_dir)
    number = normalise_number(number, settings.region)
    if not (number.startswith("+") and number[1:].isdecimal()):
        raise OptionError("give the phone number with its country code, as in +33612345678")
    with _devices(settings, create=True) as devices:
        typer.echo(devices.add(name, number, Key.generate().export(), actor=_ACTOR).key)


@app.command("list")
def list_devices(data_dir: DataDir = None, config: Config = None, as_json: AsJson = False) -> None:
    """List the devices, without their keys."""
    with _devices(_settings(config, data_dir)) as devices:
        found = devices.all()
    if as_json:
        rows = [{name: value for name, value in vars(device).items() if name != "key"} for device in found]
        typer.echo(json.dumps(rows, default=lambda moment: moment.isoformat()))
        return
    if not found:
        typer.echo("no device is enrolled", err=True)
    width = max((len(device.name) for device in found), default=0)
    for device in found:
        event, moment = (
            ("revoked", device.revoked_at) if device.revoked_at else ("enrolled", device.created_at)
        )
        typer.echo(f"{device.name:<{width}}  {device.number:<16}  {event} {moment:%Y-%m-%d}")


@app.command()
def revoke(name: Name, data_dir: DataDir = None, config: Config = None) -> None:
    """Accept no more pictures from a device. Those that it has sent are kept."""
    with _devices(_settings(config, data_dir)) as devices:
        devices.revoke(name, actor=_ACTOR)
    typer.echo(f"{name} is revoked", err=True)


def _settings(config: Path | None, data_dir: Path | None) -> "Settings":
    from wirephoto_service.settings import load_settings

    return load_settings(config, data_dir=data_dir)


@contextmanager
def _devices(settings: "Settings", *, create: bool = False) -> Iterator["Devices"]:
    from wirephoto_service.records import open_records

    if not (create or settings.database_url or settings.data_dir.exists()):
        raise OptionError(f"there is no data folder at {settings.data_dir}; name it with --data-dir")
    if not settings.database_url:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    with closing(open_records(settings.records_url)) as records:
        yield records.devices
