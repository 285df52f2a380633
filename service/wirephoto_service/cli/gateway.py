"""wirephoto gateway check"""

from typing import Annotated

import typer

from wirephoto_service.cli.options import Config

app = typer.Typer(help="Try a gateway.", no_args_is_help=True)


@app.command()
def check(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The gateway's name in the settings.")],
    to: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER", help="Who gets the probe.", show_default="send_to, or the gateway's own number"
        ),
    ] = None,
    config: Config = None,
) -> None:
    """Send one probe SMS, try the webhook's public address, and say what is wrong."""
    import asyncio

    from wirephoto_service.inbox.check import check_gateway
    from wirephoto_service.settings import load_settings

    asyncio.run(check_gateway(load_settings(config), name, to, typer.echo))
