"""wirephoto encode, wirephoto decode"""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from wirephoto.errors import SmsError
from wirephoto_service.cli.files import check_path, check_picture_path, write_atomically, write_picture
from wirephoto_service.cli.options import AsJson, Budget, ModeChoice

DeviceKey = Annotated[
    str | None, typer.Option("--key", metavar="KEY", envvar="WIREPHOTO_DEVICE_KEY", help="The device's key.")
]
Designs = Annotated[Path | None, typer.Option(metavar="FOLDER", help="A folder of card designs.")]


def encode(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="A photo, or a photo of a card.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="Gets one SMS a line.")],
    sms: Budget = 20,
    parity: Annotated[
        int | None, typer.Option(metavar="P", help="How many of them may be lost.", show_default="2")
    ] = None,
    mode: ModeChoice = "auto",
    transport: Annotated[
        Literal["binary", "android", "text"], typer.Option(help="140 bytes an SMS, 133, or 160 characters.")
    ] = "binary",
    key: DeviceKey = None,
    resilient: Annotated[
        bool, typer.Option("--resilient", help="Let too few SMS still give a photo.")
    ] = False,
    reference: Annotated[str, typer.Option(metavar="TEXT", help="Up to 40 bytes that travel along.")] = "",
    corners: Annotated[
        str, typer.Option(metavar="X,Y,...", help="A card's four corners, clockwise from its top left.")
    ] = "",
    keyword: Annotated[str, typer.Option(metavar="WORD", help="A short code's keyword, for text.")] = "",
    part: Annotated[
        Literal["front", "back", "customer"] | None, typer.Option(help="What it is to a customer's case.")
    ] = None,
    case: Annotated[str, typer.Option(metavar="ID", help="The id of the case's first transfer.")] = "",
    designs: Designs = None,
    as_json: AsJson = False,
) -> None:
    """Turn a picture into SMS."""
    check_path(output, source=image)

    from wirephoto import api
    from wirephoto.results import summary
    from wirephoto_service.sender.corners import parse_corners

    encoded = api.encode(
        image,
        sms=sms,
        parity=parity,
        mode=mode,
        transport=transport,
        key=key,
        resilient=resilient,
        reference=reference,
        corners=parse_corners(corners),
        keyword=keyword,
        part=part,
        case=case,
        designs=designs,
    )
    write_atomically(output, "".join(f"{line}\n" for line in encoded.sms).encode())
    for advice in encoded.advice:
        typer.echo(f"advice: {advice.message}", err=True)
    count = len(encoded.sms)
    if as_json:
        typer.echo(json.dumps(summary(encoded, sealed=key is not None)))
    else:
        what = f"{encoded.mode} of the design {encoded.design}" if encoded.design else encoded.mode
        typer.echo(f"{output}: a {what} in {count} SMS, of which any {encoded.needed} will do", err=True)


def decode(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="One SMS a line, or - for standard input.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="IMAGE", help="Gets the picture.")],
    restore: Annotated[
        Literal["off", "faithful", "gan"] | None,
        typer.Option(help="How to restore it.", show_default="gan for a photo, faithful for a card"),
    ] = None,
    key: DeviceKey = None,
    mask: Annotated[
        Path | None, typer.Option(metavar="IMAGE", help="Gets a mask, white where SMS were missing.")
    ] = None,
    designs: Designs = None,
    as_json: AsJson = False,
) -> None:
    """Turn SMS back into a picture."""
    check_picture_path(output, source=file)
    if mask:
        check_picture_path(mask, source=file)
        if mask.resolve() == output.resolve():
            raise typer.BadParameter("the mask needs a name of its own")
    saved = _read_list(file)

    from PIL import Image

    from wirephoto import api

    picture = api.decode(saved, key=key, restore=restore, designs=designs)
    how = f"{picture.mode}, restore {picture.restore}, {'complete' if picture.complete else 'incomplete'}"
    write_picture(output, picture.image, comment=f"Wirephoto: {how}")
    if mask:
        write_picture(mask, picture.mask or Image.new("L", picture.image.size))
    if not picture.complete:
        typer.echo(f"incomplete: have {picture.received} of the {picture.needed} SMS needed", err=True)
    for note in picture.notes:
        typer.echo(f"note: {note}", err=True)
    width, height = picture.image.size
    if as_json:
        facts = {name: value for name, value in vars(picture).items() if name not in ("image", "mask")}
        typer.echo(json.dumps(facts | {"width": width, "height": height}, default=asdict))
    else:
        typer.echo(f"{output}: {width} by {height}, {how}", err=True)


def _read_list(file: Path) -> bytes:
    from wirephoto.wire.lists import LARGEST_LIST

    try:
        with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
            return stream.read(LARGEST_LIST + 1)
    except OSError as error:
        raise SmsError(f"cannot read {file}: {error.strerror}") from None
