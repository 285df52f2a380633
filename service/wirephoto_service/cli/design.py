"""wirephoto design add, list, retire, export and try"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wirephoto.errors import OptionError, PictureError
from wirephoto_service.cli.database import ACTOR, opened_records
from wirephoto_service.cli.files import write_atomically
from wirephoto_service.cli.options import AsJson, Config, DataDir

if TYPE_CHECKING:
    from wirephoto_service.designs.views import Trial

app = typer.Typer(
    help="Register card designs, so that only the holder's details travel.", no_args_is_help=True
)

Folder = Annotated[
    Path,
    typer.Argument(metavar="FOLDER", help="A design.toml with its picture, or a folder of such folders."),
]


@app.command()
def add(
    folder: Folder,
    retire_others: Annotated[
        bool, typer.Option("--retire-others", help="Retire the designs that are not in the folder.")
    ] = False,
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Register designs, or new revisions of them. The holder is wiped first. The server may be running."""
    from wirephoto.card.design import load_designs
    from wirephoto_service.records.designs.store import Blank

    blanks = [Blank.of(design) for design in load_designs(folder)]
    with opened_records(config, data_dir, create=True) as records:
        before = {revision.name: revision for revision in records.designs.current()}
        for blank in blanks:
            revision = records.designs.add(blank, actor=ACTOR)
            event = "is unchanged at" if before.pop(blank.name, None) == revision else "is now at"
            typer.echo(f"{revision.name} {event} revision {revision.number} ({revision.id})")
        for name in before if retire_others else ():
            records.designs.retire(name, actor=ACTOR)
            typer.echo(f"{name} is retired")


@app.command("list")
def list_designs(data_dir: DataDir = None, config: Config = None, as_json: AsJson = False) -> None:
    """List the designs, each at its current revision."""
    from wirephoto_service.designs.views import designs_in

    with opened_records(config, data_dir) as records:
        designs = designs_in(records.designs.every())
    if as_json:
        typer.echo(json.dumps([design.model_dump(mode="json") for design in designs]))
        return
    if not designs:
        typer.echo("no design is registered", err=True)
    width = max((len(design.name) for design in designs), default=0)
    for design in designs:
        state = f"revision {design.revision}" if design.current else "retired"
        typer.echo(f"{design.name:<{width}}  {design.id}  {state:<11}  {design.title}")


@app.command()
def retire(
    name: Annotated[str, typer.Argument(metavar="NAME")], data_dir: DataDir = None, config: Config = None
) -> None:
    """Give a design to senders no more. Cards that name it still decode. Adding it again brings it back."""
    with opened_records(config, data_dir) as records:
        records.designs.retire(name, actor=ACTOR)
    typer.echo(f"{name} is retired", err=True)


@app.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new folder, or an earlier export.")],
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Write the current designs, for a sender or for `--designs`."""
    from wirephoto_service.designs.export import exported

    with opened_records(config, data_dir) as records:
        designs = exported(records.designs)
        retired = {revision.name for revision in records.designs.every()} - designs.keys()
    if not designs and not (retired and folder.is_dir()):
        raise OptionError("no design is in use; register one with `wirephoto design add`")
    for name in designs:
        if (folder / name / "design.toml").exists() and not _exported_files(folder / name):
            raise OptionError(f"{folder / name} holds a design that was not exported; choose another folder")
    for name, files in designs.items():
        (folder / name).mkdir(parents=True, exist_ok=True)
        for file_name, content in files.items():
            write_atomically(folder / name / file_name, content)
    for name in retired:
        for file in (files_left := _exported_files(folder / name)):
            file.unlink(missing_ok=True)
        if files_left and not any((folder / name).iterdir()):
            (folder / name).rmdir()
    typer.echo(f"{len(designs)} design{'s' * (len(designs) != 1)} exported to {folder}", err=True)


@app.command("try")
def try_design(
    folder: Folder,
    photos: Annotated[list[Path], typer.Argument(metavar="PHOTO...")],
    as_json: AsJson = False,
) -> None:
    """Does this design find and read these photos? The exit status is 1 if any is not recognised."""
    from wirephoto.card.design import load_designs
    from wirephoto_service.designs.trials import try_photo

    designs = load_designs(folder)
    results: list[dict[str, Any]] = []
    for photo in photos:
        try:
            trial = try_photo(photo, designs)
        except PictureError as error:
            results.append({"photo": str(photo), "design": None, "error": str(error)})
            report = f"{photo}: {error}"
        else:
            results.append({"photo": str(photo)} | trial.model_dump(mode="json", exclude={"picture"}))
            report = _report(photo, trial)
        if not as_json:
            typer.echo(report)
    if as_json:
        typer.echo(json.dumps(results))
    if missed := sum(result["design"] is None for result in results):
        raise OptionError(f"no design was recognised in {missed} of {len(photos)} photos")


def _report(photo: Path, trial: "Trial") -> str:
    if trial.design is None:
        return f"{photo}: {'a card of no known design' if trial.sms else 'no card'}"
    width = max(map(len, trial.fields), default=0)
    fields = (
        f"  {name:<{width}}  {field.state:<10}  {field.text or ''}" for name, field in trial.fields.items()
    )
    advice = (f"  {advice.message}" for advice in trial.advice)
    return "\n".join([f"{photo}: {trial.design}, {trial.sms} SMS", *map(str.rstrip, fields), *advice])


def _exported_files(folder: Path) -> list[Path]:
    """None unless an export wrote the design in this folder. Anything else there is somebody's own work."""
    from wirephoto.card.design.files import PICTURE, SETTINGS

    settings = folder / SETTINGS
    is_export = settings.is_file() and b"\nblanked = " in settings.read_bytes()
    return [settings, folder / PICTURE] if is_export else []
