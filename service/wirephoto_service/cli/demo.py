"""wirephoto demo"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirephoto_service.cli.files import check_picture_path, write_picture
from wirephoto_service.cli.options import Budget, ModeChoice

if TYPE_CHECKING:
    from wirephoto_service.demo.trip import Trip


def demo(
    image: Annotated[
        Path | None, typer.Argument(metavar="[IMAGE]", help="A picture.", show_default="a specimen card")
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="IMAGE", help="Gets the pictures, side by side.")
    ] = Path("wirephoto-demo.png"),
    sms: Budget = 20,
    mode: ModeChoice = "auto",
    loss: Annotated[float, typer.Option(min=0, max=1, help="The share of SMS that the carrier loses.")] = 0.1,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the specimen, and which SMS are lost.")] = 0,
) -> None:
    """Send a picture over a lossy simulated carrier."""
    check_picture_path(output, source=image)

    from wirephoto.options import Options
    from wirephoto.reading import read_file, read_picture
    from wirephoto_gateway.carrier import Carrier
    from wirephoto_service.demo.photo import specimen_design, specimen_photo
    from wirephoto_service.demo.poster import poster
    from wirephoto_service.demo.trip import travel

    options = Options(sms=sms, mode=mode)
    file = read_file(image) if image else specimen_photo(seed)
    # The specimen goes both ways: with its design registered, and as a card that nobody has seen.
    ways = [[specimen_design()], []] if image is None and mode != "photo" else [[]]
    trips = [
        travel(file, options, Carrier(loss=loss, duplication=0.05, max_delay=30, seed=seed), designs)
        for designs in ways
    ]
    write_picture(output, poster(read_picture(file, longest=1600), len(file), trips))
    for trip in trips:
        _report(trip, len(file))
    typer.echo(f"Wrote    {output}")


def _report(trip: "Trip", file_bytes: int) -> None:
    picture, lost = trip.picture, trip.sent - len(trip.arrived)
    asked = ", and the receiver asked for more" if trip.requests else ""
    known = f", of the design {picture.design}" if picture.design else ""
    for advice in trip.advice:
        typer.echo(f"advice: {advice.message}", err=True)
    typer.echo(f"Coded    {file_bytes:,} bytes as a {picture.mode} of {trip.payload_bytes:,} bytes{known}")
    typer.echo(f"Sent     {trip.sent} sealed SMS, of which any {trip.needed} will do")
    typer.echo(f"Carrier  lost {lost} and shuffled the rest{asked}")
    typer.echo(f"Arrived  {picture.image.width} by {picture.image.height}, restoration: {picture.restore}")
    for name, line in picture.fields.items() or [("", line) for line in picture.lines]:
        if line.text:
            state = "verified  " if line.verified else "UNVERIFIED"
            typer.echo(f"         {state}  {line.text}{f'  ({name})' if name else ''}")
    typer.echo()
