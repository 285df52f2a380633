"""wirephoto phone export and apk"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from wirephoto_phone.build.files import Files

app = typer.Typer(help="Package the agent's phone app.", no_args_is_help=True)

Designs = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="The card designs, and the form, that phones start with."),
]
Cache = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Where the fetched runtime is kept.", show_default="~/.cache/wirephoto/phone"
    ),
]
Centre = Annotated[
    str, typer.Option(metavar="URL", help="The centre's address, for frames and originals over HTTPS.")
]
Mirror = Annotated[str | None, typer.Option(metavar="URL", help="A mirror of Pyodide's distribution.")]


@app.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Empty, or from an earlier export.")],
    designs: Designs = None,
    bundled: Annotated[
        bool, typer.Option("--bundled", help="For an app that carries the files, not for a web host.")
    ] = False,
    centre: Centre = "",
    cache: Cache = None,
    mirror: Mirror = None,
) -> None:
    """Write the app as static files. The first time, this fetches its pinned runtime, and needs npm."""
    from wirephoto_phone.build.export import check_folder, write_app

    check_folder(folder)
    files = _files(designs, centre, cache, mirror, bundled=bundled)
    write_app(folder, files)
    typer.echo(f"wrote {folder}: {sum(map(len, files.values())) / 1e6:.1f} MB", err=True)


@app.command()
def apk(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The APK to write.")],
    keystore: Annotated[
        Path,
        typer.Option(metavar="FILE", help="The signing key, made if it is missing. Keep it for updates."),
    ] = Path("wirephoto.keystore"),
    send_only: Annotated[
        bool,
        typer.Option("--send-only", help="Ask for no permission to receive SMS. Agents paste the replies."),
    ] = False,
    centre: Centre = "",
    designs: Designs = None,
    cache: Cache = None,
    mirror: Mirror = None,
) -> None:
    """Build and sign the Android app. The key's password is read from WIREPHOTO_KEYSTORE_PASSWORD.

    It has the permission to use the internet only with --centre.
    """
    from wirephoto_phone.build.android import Signing, build_apk, find_tools

    tools, signing = find_tools(), Signing.from_environment(keystore)
    files = _files(designs, centre, cache, mirror, bundled=True)
    build_apk(file, files, tools, signing, receives=not send_only, online=bool(centre))
    typer.echo(f"wrote {file}: {file.stat().st_size / 1e6:.1f} MB, signed with {keystore}", err=True)


def _files(
    designs: Path | None, centre: str, cache: Path | None, mirror: str | None, *, bundled: bool
) -> "Files":
    from wirephoto.card.design import load_designs
    from wirephoto.case.form import load_form
    from wirephoto_phone.build.export import Sources, app_files
    from wirephoto_phone.build.fetching import DISTRIBUTION, default_cache

    sources = Sources(cache or default_cache(), mirror or DISTRIBUTION)
    if designs is None:
        return app_files(sources, bundled=bundled, centre=centre)
    return app_files(sources, load_designs(designs), load_form(designs), bundled=bundled, centre=centre)
