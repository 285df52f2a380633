"""wirephoto device add, import, list, replace-key, revoke, add-number and remove-number"""

import json
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirephoto.errors import OptionError
from wirephoto_service.cli.database import ACTOR, opened_records
from wirephoto_service.cli.device_import import import_list
from wirephoto_service.cli.options import AsJson, Config, DataDir

if TYPE_CHECKING:
    from wirephoto_service.records import Records
    from wirephoto_service.records.access.devices import Device

app = typer.Typer(help="Enrol the devices that may send pictures.", no_args_is_help=True)
app.command("import")(import_list)

_LISTED = (
    "name",
    "number",
    "created_at",
    "revoked_at",
    "numbers",
    "agent",
    "dealer",
    "region",
    "heard_at",
    "release",
)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The device's name, as the desk shows it.")]
Number = Annotated[str, typer.Argument(metavar="+E164")]


@app.command()
def add(
    name: Name,
    number: Annotated[str, typer.Option(metavar="+E164", help="The phone number that its SMS come from.")],
    agent: Annotated[str, typer.Option(metavar="ID", help="The agent's id in your own systems.")] = "",
    dealer: Annotated[str, typer.Option(metavar="TEXT")] = "",
    region: Annotated[str, typer.Option(metavar="TEXT", help="The sales region.")] = "",
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Enrol a device and print its key, which is not shown again. The server may be running."""
    from wirephoto.wire.keys import Key

    number = _whole(number, config)
    with opened_records(config, data_dir, create=True) as records:
        labels = {"agent": agent, "dealer": dealer, "region": region}
        device = records.devices.add(name, number, Key.generate().export(), actor=ACTOR, **labels)
        typer.echo(device.key)
        _warn_if_shared(records, device)


@app.command()
def replace_key(
    name: Name,
    overlap_hours: Annotated[
        float | None,
        typer.Option(
            help="How long the present key still opens SMS. 0 if it has leaked.", show_default="wait_hours"
        ),
    ] = None,
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Give a device a new key and print it. For a time, SMS under the present one still open."""
    from wirephoto.wire.keys import Key
    from wirephoto_service.records.access.devices import LONGEST_OVERLAP_HOURS
    from wirephoto_service.settings import load_settings

    if overlap_hours is not None and not 0 <= overlap_hours <= LONGEST_OVERLAP_HOURS:
        raise OptionError(f"--overlap-hours must be from 0 to {LONGEST_OVERLAP_HOURS}")
    overlap = timedelta(hours=load_settings(config).wait_hours if overlap_hours is None else overlap_hours)
    with opened_records(config, data_dir) as records:
        device = records.devices.replace_key(name, Key.generate().export(), overlap, actor=ACTOR)
    typer.echo(device.key)
    if device.previous_until:
        typer.echo(f"the previous key opens SMS until {device.previous_until:%Y-%m-%d %H:%M} UTC", err=True)


@app.command("list")
def list_devices(data_dir: DataDir = None, config: Config = None, as_json: AsJson = False) -> None:
    """List the devices, without their keys."""
    with opened_records(config, data_dir) as records:
        found = records.devices.all()
    if as_json:
        rows = [{name: getattr(device, name) for name in _LISTED} for device in found]
        typer.echo(json.dumps(rows, default=lambda moment: moment.isoformat()))
        return
    if not found:
        typer.echo("no device is enrolled", err=True)
    width = max((len(device.name) for device in found), default=0)
    for device in found:
        event, moment = (
            ("revoked", device.revoked_at) if device.revoked_at else ("enrolled", device.created_at)
        )
        others = "".join(f"  {number}" for number in device.numbers[1:])
        typer.echo(f"{device.name:<{width}}  {device.number:<16}  {event} {moment:%Y-%m-%d}{others}")


@app.command()
def revoke(name: Name, data_dir: DataDir = None, config: Config = None) -> None:
    """Accept no more pictures from a device. Those that it has sent are kept."""
    with opened_records(config, data_dir) as records:
        records.devices.revoke(name, actor=ACTOR)
    typer.echo(f"{name} is revoked", err=True)


@app.command()
def add_number(name: Name, number: Number, data_dir: DataDir = None, config: Config = None) -> None:
    """Let a device send from a new or a second SIM too. SMS that are held from that number are taken in."""
    with opened_records(config, data_dir) as records:
        device = records.devices.add_number(name, _whole(number, config), actor=ACTOR)
        _warn_if_shared(records, device)
    typer.echo(f"{name} may send from {', '.join(device.numbers)}", err=True)


@app.command()
def remove_number(name: Name, number: Number, data_dir: DataDir = None, config: Config = None) -> None:
    """Accept no more of a device's SMS from one of its numbers."""
    from wirephoto_gateway import normalise_number
    from wirephoto_service.settings import load_settings

    # Not checked for its length, so that a number which was enrolled by mistake can be removed.
    number = normalise_number(number, load_settings(config).region)
    with opened_records(config, data_dir) as records:
        records.devices.remove_number(name, number, actor=ACTOR)
    typer.echo(f"{name} may no longer send from {number}", err=True)


def _warn_if_shared(records: "Records", device: "Device") -> None:
    if others := records.devices.sharing_a_number([device])[device.name]:
        typer.echo(f"warning: {device.name} shares a number with {', '.join(others)}", err=True)


def _whole(number: str, config: Path | None) -> str:
    from wirephoto_service.records.access.devices import whole_number
    from wirephoto_service.settings import load_settings

    return whole_number(number, load_settings(config).region)
