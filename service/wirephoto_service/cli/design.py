"""wirephoto design draft, try, add, list, retire, restore, erase and export"""

import json
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wirephoto.errors import OptionError, PictureError
from wirephoto_service.cli.database import ACTOR, opened_records
from wirephoto_service.cli.design_folders import form_beside, named_boxes, write_draft, write_export
from wirephoto_service.cli.files import write_atomically
from wirephoto_service.cli.options import AsJson, Config, DataDir

if TYPE_CHECKING:
    from wirephoto.card.design import Design
    from wirephoto_service.designs.views import Trial
    from wirephoto_service.records.designs.store import Designs

app = typer.Typer(
    help="Register card designs, so that only the holder's details travel.", no_args_is_help=True
)

Folder = Annotated[
    Path,
    typer.Argument(
        metavar="FOLDER", help="A design.toml with its picture, or a folder or ZIP file of those."
    ),
]
Name = Annotated[str, typer.Argument(metavar="NAME")]
Number = Annotated[int, typer.Argument(metavar="REVISION", help="Its number, as `list --json` gives it.")]

_NOT_COMPARED = {
    "unrecognised": "does not fit the first card; take a sharp photo of one of the same design",
    "same_holder": "seems to be the same holder's card, which cannot show what is personal",
}


@app.command()
def draft(
    photo: Annotated[Path, typer.Argument(metavar="PHOTO", help="A photo or scan of any one card.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new folder, named as the design is.")],
    corners: Annotated[
        str | None,
        typer.Option(metavar="X,Y,...", help="The card's four corners, clockwise from its top left."),
    ] = None,
    second: Annotated[
        Path | None,
        typer.Option(metavar="PHOTO", help="Another holder's card. What differs on it gets a box too."),
    ] = None,
) -> None:
    """Flatten a card and propose its boxes, for you to correct. The folder shows the card's holder."""
    from wirephoto.reading import read_file
    from wirephoto_service.designs.drafting import draft_from, settled
    from wirephoto_service.sender.corners import parse_corners

    if folder.exists() and any(folder.iterdir()):
        raise OptionError(f"{folder} is not empty; name a new folder")
    found = draft_from(read_file(photo), parse_corners(corners))
    if not found.found:
        typer.echo("no card was found, so this is the whole picture; --corners says where it is", err=True)
    for advice in found.advice:
        typer.echo(advice.message, err=True)
    remarks = {}
    if second:
        found, comparison = settled(found, read_file(second))
        if comparison.outcome != "compared":
            raise OptionError(f"{second} {_NOT_COMPARED[comparison.outcome]}")
        remarks = dict.fromkeys(
            comparison.same, "is the same on both cards: remove it, unless it is a sex or a town"
        )
    write_draft(folder, found)
    for name, (kind, box) in named_boxes(found).items():
        if box in found.doubtful:
            doubt = "is named by its place alone" if kind == "field" else "may lie on artwork or a caption"
            typer.echo(f"{name} {remarks.get(box, doubt)}", err=True)
    if not found.title:
        typer.echo("the title could not be read for certain, so the folder's name stands in", err=True)
    typer.echo(f"look at {folder / 'boxes.jpg'}, and correct {folder / 'design.toml'}", err=True)


@app.command("try")
def try_design(
    folder: Folder,
    photos: Annotated[list[Path], typer.Argument(metavar="PHOTO...")],
    pictures: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write each wiped design and each received card here."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Does this design find and read these photos? The exit status is 1 if any is not recognised."""
    from wirephoto.card.design import load_designs
    from wirephoto_service.designs.data_urls import jpeg_in
    from wirephoto_service.designs.trials import try_photo

    designs = load_designs(folder)
    if pictures:
        pictures.mkdir(parents=True, exist_ok=True)
        for design in designs:
            write_atomically(pictures / f"{design.name}.wiped.jpg", design.jpeg)
    results: list[dict[str, Any]] = []
    for number, photo in enumerate(photos, 1):
        try:
            trial = try_photo(photo, designs)
        except PictureError as error:
            results.append({"photo": str(photo), "design": None, "error": str(error)})
            report = f"{photo}: {error}"
        else:
            results.append({"photo": str(photo)} | trial.model_dump(mode="json", exclude={"picture"}))
            report = _report(photo, trial)
            if pictures and trial.picture:
                write_atomically(pictures / f"{number}-{photo.stem}.received.jpg", jpeg_in(trial.picture))
        if not as_json:
            typer.echo(report)
    if as_json:
        typer.echo(json.dumps(results))
    for design in designs:
        if any(result["design"] == design.name for result in results):
            _warn_of_leftovers(design, "put a box round it")
    if missed := sum(result["design"] is None for result in results):
        raise OptionError(f"no design was recognised in {missed} of {len(photos)} photos")


@app.command()
def add(
    folder: Folder,
    retire_others: Annotated[
        bool,
        typer.Option("--retire-others", help="Retire the designs that are not in the folder."),
    ] = False,
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Register designs, revisions and an export's form. The holder is wiped. A server may be running."""
    from wirephoto.card.design import load_designs
    from wirephoto_service.records.designs.store import Blank

    designs = load_designs(folder)
    form = form_beside(folder)
    with opened_records(config, data_dir, create=True) as records:
        for design in designs:
            _refuse_uncovered(design, records.designs)
        before = {revision.name: revision for revision in records.designs.current()}
        for design in designs:
            revision = records.designs.add(Blank.of(design), actor=ACTOR)
            changed = before.pop(design.name, None) != revision
            event = "is now at" if changed else "is unchanged at"
            typer.echo(f"{revision.name} {event} revision {revision.number} ({revision.id})")
            if changed:
                _warn_of_leftovers(design, f"box it, add it again, and erase revision {revision.number}")
        for name in before if retire_others else ():
            records.designs.retire(name, actor=ACTOR)
            typer.echo(f"{name} is retired")
        if form and form != records.form.get():
            records.form.replace(form, actor=ACTOR)
            typer.echo("the form is now that of the folder")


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
def retire(name: Name, data_dir: DataDir = None, config: Config = None) -> None:
    """Give a design to senders no more. Cards that name it still decode. Adding it again brings it back."""
    with opened_records(config, data_dir) as records:
        records.designs.retire(name, actor=ACTOR)
    typer.echo(f"{name} is retired", err=True)


@app.command()
def restore(name: Name, revision: Number, data_dir: DataDir = None, config: Config = None) -> None:
    """Make an earlier revision the current one again."""
    with opened_records(config, data_dir) as records:
        restored = records.designs.restore(name, revision, actor=ACTOR)
    typer.echo(f"{name} is now at revision {restored.number} ({restored.id})")


@app.command()
def erase(name: Name, revision: Number, data_dir: DataDir = None, config: Config = None) -> None:
    """Erase an old revision that shows something of its holder. Cards that name it lose their artwork."""
    with opened_records(config, data_dir) as records:
        records.designs.erase(name, revision, actor=ACTOR)
    typer.echo(f"revision {revision} of {name} is erased", err=True)


@app.command()
def export(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER",
            help="A new folder or an earlier export. NAME.zip gives a signed file, for phones.",
        ),
    ],
    data_dir: DataDir = None,
    config: Config = None,
) -> None:
    """Write the current designs and the form, for a sender or for `--designs`."""
    from wirephoto_service.records.export import archive, exported

    with opened_records(config, data_dir) as records:
        files = exported(records.designs, records.form)
        zipped = (
            archive(records.designs, records.form)
            if folder.suffix.lower() == ".zip" and not folder.is_dir()
            else None
        )
        designs = {revision.name for revision in records.designs.current()}
        retired = {revision.name for revision in records.designs.every()} - designs
    if not files and not (retired and folder.is_dir()):
        raise OptionError("no design is in use; register one with `wirephoto design add`")
    if zipped:
        write_atomically(folder, zipped)
    else:
        for name in write_export(folder, files, retired):
            typer.echo(f"{folder / name} is no design that is in use here, and was left as it is", err=True)
    count = "1 design" if len(designs) == 1 else f"{len(designs)} designs"
    typer.echo(f"{count} exported to {folder}", err=True)


def _refuse_uncovered(design: "Design", store: "Designs") -> None:
    """For an export whose boxes were edited: its picture is one that is stored here, and already wiped."""
    from wirephoto_service.designs.wiped_places import uncovered

    if store.with_id(design.id):
        return
    for revision in (one for one in store.every() if one.name == design.name):
        is_its_picture = design.source.startswith(sha256(store.blank(revision.id).picture).hexdigest())
        if is_its_picture and (boxes := uncovered(revision.boxes, design.boxes, design.size)):
            raise OptionError(
                f"design {design.name}: the artwork under the box {list(boxes[0])} was wiped, so removing, "
                "shrinking or moving it needs a new picture of a card"
            )


def _warn_of_leftovers(design: "Design", remedy: str) -> None:
    from wirephoto_service.designs.leftovers import leftovers_on

    for left in leftovers_on(design):
        seen = f"{design.name} still shows a {left.kind} at {list(left.box)}"
        typer.echo(f"{seen}: if it is the holder's, {remedy}", err=True)


def _report(photo: Path, trial: "Trial") -> str:
    if trial.design is None:
        return f"{photo}: {'a card of no known design' if trial.sms else 'no card'}"
    width = max(map(len, trial.fields), default=0)
    fields = (
        f"  {name:<{width}}  {field.state:<10}  {field.text or ''}" for name, field in trial.fields.items()
    )
    advice = (f"  {advice.message}" for advice in trial.advice)
    return "\n".join([f"{photo}: {trial.design}, {trial.sms} SMS", *map(str.rstrip, fields), *advice])
