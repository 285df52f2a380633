"""wirephoto encode, wirephoto decode"""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from wirephoto.errors import SmsError
from wirephoto_service.cli.files import check_path, check_picture_path, write_atomically, write_picture
from wirephoto_service.cli.options import AsJson, Budget, ModeChoice, Scene

if TYPE_CHECKING:
    from wirephoto.results import Advice, Picture

DeviceKey = Annotated[
    str | None, typer.Option("--key", metavar="KEY", envvar="WIREPHOTO_DEVICE_KEY", help="The device's key.")
]
Designs = Annotated[Path | None, typer.Option(metavar="FOLDER", help="A folder of card designs.")]


def encode(
    image: Annotated[
        list[Path],
        typer.Argument(metavar="IMAGE...", help="A photo, or one or more shots of one side of a card."),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="Gets one SMS a line.")],
    back: Annotated[
        list[Path] | None, typer.Option(metavar="IMAGE", help="The card's other side. Repeat for more shots.")
    ] = None,
    customer: Annotated[
        list[Path] | None, typer.Option(metavar="IMAGE", help="A photo of the customer.")
    ] = None,
    detail: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Such as msisdn or iccid. Repeatable.")
    ] = None,
    scene: Scene = False,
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
        Literal["front", "back", "customer"] | None, typer.Option(help="What IMAGE is to its case.")
    ] = None,
    case: Annotated[str, typer.Option(metavar="ID", help="The id of the case's first transfer.")] = "",
    retake: Annotated[
        int, typer.Option(metavar="N", help="With --case, the count of this retake, from 1.")
    ] = 0,
    designs: Designs = None,
    as_json: AsJson = False,
) -> None:
    """Turn a picture, or a customer's whole case, into SMS."""
    for source in (*image, *(back or ()), *(customer or ())):
        check_path(output, source=source)

    from wirephoto import api
    from wirephoto.results import summary
    from wirephoto_service.sender.corners import parse_corners
    from wirephoto_service.sender.details import parse_details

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
        back=back or None,
        customer=customer or None,
        scene=scene,
        details=parse_details(detail or ()),
        retake=retake,
    )
    write_atomically(output, "".join(f"{line}\n" for line in encoded.sms).encode())
    for advice in encoded.advice:
        typer.echo(advice_line(advice), err=True)
    count = len(encoded.sms)
    if as_json:
        typer.echo(json.dumps(summary(encoded, sealed=key is not None)))
    else:
        what = f"{encoded.mode} of the design {encoded.design}" if encoded.design else encoded.mode
        others = [
            name
            for name, given in (("the back", back), ("the customer", customer), ("details", detail))
            if given
        ]
        if others:
            what += f", with {' and '.join(others)},"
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
    """Turn SMS back into a picture. A case's other parts are written beside it, as OUT-back.png and so on."""
    check_picture_path(output, source=file)
    if mask:
        check_picture_path(mask, source=file)
        if mask.resolve() == output.resolve():
            raise typer.BadParameter("the mask needs a name of its own")
    saved = _read_list(file)

    from PIL import Image

    from wirephoto import api
    from wirephoto.results import how_made, note_on

    picture = api.decode(saved, key=key, restore=restore, designs=designs)
    first, *others = picture.parts
    files = {first: output} | {name: output.with_stem(f"{output.stem}-{name}") for name in others}
    for name in others:
        check_picture_path(files[name], source=file)
        if mask and mask.resolve() == files[name].resolve():
            raise typer.BadParameter(f"the mask needs a name of its own: this one is the {name}'s")
    pictures = {**picture.parts, first: picture}
    for name, each in pictures.items():
        write_picture(files[name], each.image, comment=note_on(each))
    if mask:
        write_picture(mask, picture.mask or Image.new("L", picture.image.size))
    if not picture.complete:
        typer.echo(f"incomplete: have {picture.received} of the {picture.needed} SMS needed", err=True)
    for name, each in pictures.items():
        for note in each.notes:
            typer.echo(f"note: {note}" if name == first else f"note on the {name}: {note}", err=True)
    if as_json:
        parts = {name: _described(each) | {"file": str(files[name])} for name, each in picture.parts.items()}
        taken_at = picture.taken_at.isoformat() if picture.taken_at else None
        typer.echo(json.dumps(_described(picture) | {"parts": parts, "taken_at": taken_at}, default=asdict))
        return
    for name, each in pictures.items():
        typer.echo(f"{files[name]}: {each.image.width} by {each.image.height}, {how_made(each)}", err=True)
    for name, value in picture.details.items():
        typer.echo(f"{name}: {value}", err=True)


def advice_line(advice: "Advice") -> str:
    return f"advice on the {advice.part}: {advice.message}" if advice.part else f"advice: {advice.message}"


def _described(picture: "Picture") -> dict[str, Any]:
    facts = {name: value for name, value in vars(picture).items() if name not in ("image", "mask")}
    return facts | {"width": picture.image.width, "height": picture.image.height}


def _read_list(file: Path) -> bytes:
    from wirephoto.wire.lists import LARGEST_LIST

    try:
        with sys.stdin.buffer if str(file) == "-" else file.open("rb") as stream:
            return stream.read(LARGEST_LIST + 1)
    except OSError as error:
        raise SmsError(f"cannot read {file}: {error.strerror}") from None
