"""wirephoto serve"""

from typing import Annotated, Literal

import typer

from wirephoto_service.cli.options import Config, DataDir


def serve(
    port: Annotated[int | None, typer.Option(help="0 takes any free one.", show_default="8000")] = None,
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    data_dir: DataDir = None,
    role: Annotated[
        Literal["all", "sender", "receiver", "worker"] | None,
        typer.Option(help="The part that this process plays.", show_default="all"),
    ] = None,
    config: Config = None,
    demo: Annotated[bool, typer.Option("--demo", help="Send specimen cards to the desk.")] = False,
) -> None:
    """Run the service. With no settings, it does everything on this machine over a simulated carrier."""
    from wirephoto_service.demo.specimens import run_demo
    from wirephoto_service.server.process import run
    from wirephoto_service.settings import load_settings

    settings = load_settings(config, port=port, host=host, data_dir=data_dir, role=role)
    run(settings, demo=run_demo if demo else None)
