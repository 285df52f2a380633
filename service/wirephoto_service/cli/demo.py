"""wirephoto demo"""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirephoto_service.cli.coding import advice_line
from wirephoto_service.cli.files import check_picture_path, write_picture
from wirephoto_service.cli.options import Budget, ModeChoice, Scene

if TYPE_CHECKING:
    from wirephoto.wire.cases import Part
    from wirephoto_service.demo.trip import Trip


def demo(
    image: Annotated[
        Path | None,
        typer.Argument(metavar="[IMAGE]", help="A picture.", show_default="a specimen's whole registration"),
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="IMAGE", help="Gets what was sent, above what arrived.")
    ] = Path("wirephoto-demo.png"),
    back: Annotated[Path | None, typer.Option(metavar="IMAGE", help="The card's other side.")] = None,
    customer: Annotated[Path | None, typer.Option(metavar="IMAGE", help="A photo of the customer.")] = None,
    scene: Scene = False,
    sms: Budget = 20,
    mode: ModeChoice = "auto",
    loss: Annotated[float, typer.Option(min=0, max=1, help="The share of SMS that the carrier loses.")] = 0.1,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the specimen, and which SMS are lost.")] = 0,
) -> None:
    """Send a whole registration, or a picture, over a lossy simulated carrier."""
    for source in (image, back, customer):
        check_picture_path(output, source=source)

    from wirephoto.options import Options
    from wirephoto.reading import read_file, read_picture
    from wirephoto_gateway.carrier import Carrier
    from wirephoto_service.demo.photo import specimen_case, specimen_designs, specimen_photo
    from wirephoto_service.demo.poster import poster
    from wirephoto_service.demo.trip import travel

    options = Options(sms=sms, mode=mode, scene=scene)
    given = {part: read_file(path) for part, path in options.by_part(image, back, customer).items() if path}
    files: dict[Part, bytes]
    if image or mode == "photo":
        files, designs = {"front": given.get("front") or specimen_photo(seed), **given}, []
    else:
        files, details = specimen_case(seed)
        files, designs = files | given, specimen_designs()
        options = replace(options, transport="text", details=details, taken_at=datetime.now(UTC))
    trip = travel(files, options, Carrier(loss=loss, duplication=0.05, max_delay=30, seed=seed), designs)
    file_bytes = sum(map(len, files.values()))
    originals = [read_picture(file, longest=1600) for file in files.values()]
    write_picture(output, poster(originals, file_bytes, trip))
    _report(trip, file_bytes)
    typer.echo(f"Wrote    {output}")


def _report(trip: "Trip", file_bytes: int) -> None:
    parts, lost = trip.picture.parts, trip.sent - len(trip.arrived)
    asked = ", and the receiver asked for more" if trip.requests else ""
    what = trip.picture.mode if len(parts) == 1 else "case"
    for advice in trip.advice:
        typer.echo(advice_line(advice), err=True)
    typer.echo(f"Coded    {file_bytes:,} bytes as a {what} of {trip.payload_bytes:,} bytes")
    typer.echo(f"Sent     {trip.sent} sealed SMS, of which any {trip.needed} will do")
    typer.echo(f"Carrier  lost {lost} and shuffled the rest{asked}")
    for part, picture in parts.items():
        known = f", of the design {picture.design}" if picture.design else ""
        name = part if len(parts) > 1 else picture.mode
        size = f"{picture.image.width} by {picture.image.height}"
        typer.echo(f"Arrived  the {name}{known}: {size}, restoration: {picture.restore}")
        for field, line in picture.fields.items() or [("", line) for line in picture.lines]:
            if line.text:
                state = "verified  " if line.verified else "UNVERIFIED"
                typer.echo(f"         {state}  {line.text}{f'  ({field})' if field else ''}")
    for name, value in trip.picture.details.items():
        typer.echo(f"Detail   {name}: {value}")
