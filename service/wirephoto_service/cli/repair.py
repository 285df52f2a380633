"""wirephoto repair"""

import json
from pathlib import Path
from typing import Annotated

import typer

from wirephoto_service.cli.files import check_picture_path, write_picture
from wirephoto_service.cli.options import AsJson


def repair(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="A JPEG file that may be damaged.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="IMAGE", help="Gets the picture.")],
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Also soften the blocks and ringing of heavy compression.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Find and conceal the damaged blocks of a JPEG file."""
    check_picture_path(output, source=image)

    import wirephoto.repair

    result = wirephoto.repair.repair(image, smooth=smooth)
    damaged, concealed, blocks = int(result.damaged.sum()), int(result.concealed.sum()), result.damaged.size
    summary = "no damage found"
    if damaged:
        summary = (
            f"{damaged} of {blocks} blocks ({damaged / blocks:.1%}) were damaged; "
            f"{concealed} of those are filled in from their surroundings"
        )
    write_picture(output, result.image, comment=f"Wirephoto repair: {summary}{'; smoothed' * smooth}")
    if as_json:
        facts = {
            "damaged_share": damaged / blocks,
            "concealed_share": concealed / blocks,
            "damaged_blocks": damaged,
            "concealed_blocks": concealed,
            "blocks": blocks,
            "width": result.image.width,
            "height": result.image.height,
        }
        typer.echo(json.dumps(facts))
    else:
        typer.echo(f"{output}: {summary}", err=True)
