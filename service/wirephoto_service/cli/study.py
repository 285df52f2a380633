"""`wirephoto study`."""

import json
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from wirephoto_service.cli.options import AsJson

app = typer.Typer(help="Find out which pictures people prefer, in a blind study.", no_args_is_help=True)


class _Restore(StrEnum):
    off = "off"
    faithful = "faithful"
    gan = "gan"


class _Codec(StrEnum):
    jpeg = "jpeg"
    webp = "webp"
    avif = "avif"


@app.command()
def new(
    pictures: Annotated[Path, typer.Argument(metavar="PICTURES", help="A folder of original pictures.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="STUDY", help="A new folder.")],
    sms: Annotated[
        list[int] | None, typer.Option(min=1, max=100, help="A budget, with no parity. 10 if none is given.")
    ] = None,
    restore: Annotated[
        list[_Restore] | None, typer.Option(case_sensitive=False, help="Of Wirephoto.")
    ] = None,
    model: Annotated[
        list[Path] | None, typer.Option(metavar="FOLDER", help="A model from `wirephoto train`.")
    ] = None,
    codec: Annotated[list[_Codec] | None, typer.Option(case_sensitive=False, help="At equal bytes.")] = None,
    ready: Annotated[
        list[Path] | None, typer.Option(metavar="FOLDER", help="Ready pictures, named as the originals.")
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="CONDITION", help="Compare the others with this one only.")
    ] = None,
    training: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Other pictures, for the training pairs.")
    ] = None,
    size: Annotated[int, typer.Option(min=32, max=1920, help="The longest side shown, in pixels.")] = 384,
) -> None:
    """Make a study. Give --sms, --restore, --model, --codec and --ready once for each to compare."""
    from wirephoto_study.conditions import choose_conditions
    from wirephoto_study.making import make_study
    from wirephoto_study.plan import LONGEST_SESSION_MINUTES

    conditions = choose_conditions(
        budgets=sms or (),
        restorations=[each.value for each in restore or ()],
        models=model or (),
        codecs=[each.value for each in codec or ()],
        ready=ready or (),
    )
    plan = make_study(pictures, output, conditions, size=size, against=against, training=training, say=_note)
    typer.echo(f"Conditions: {', '.join(plan.conditions)}")
    typer.echo(f"Each observer scores {len(plan.pairs)} pairs, in about {plan.minutes} min.")
    if plan.minutes > LONGEST_SESSION_MINUTES:
        _note(
            f"Warning: a sitting should last at most {LONGEST_SESSION_MINUTES} minutes. "
            "Have observers pause, or use --against or fewer pictures."
        )
    typer.echo(f"Next: wirephoto study serve {output}")


@app.command()
def serve(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A folder from `study new`.")],
    host: Annotated[str, typer.Option(help="0.0.0.0 lets in other machines.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8100,
) -> None:
    """Serve the observers' page until stopped. Votes go to votes.csv in the study's folder."""
    from wirephoto_study.observers import VOTES_FILE, Panel
    from wirephoto_study.server import listen, make_server

    server = make_server(Panel(study))
    with listen(host, port) as listener, suppress(KeyboardInterrupt):
        address = f"[{host}]" if ":" in host else host
        typer.echo(f"Observers open http://{address}:{listener.getsockname()[1]}/")
        typer.echo(f"Votes go to {study / VOTES_FILE}. Stop with Ctrl+C; observers can resume later.")
        server.run([listener])


@app.command()
def report(
    votes: Annotated[list[Path], typer.Argument(metavar="VOTES.csv...", help="Or a study's folder.")],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.svg", help="By default VOTES-plot.svg, beside the votes.")
    ] = None,
    exclude: Annotated[list[str] | None, typer.Option(metavar="OBSERVER", help="Leave one out.")] = None,
    as_json: AsJson = False,
) -> None:
    """Screen the observers, and give mean opinion scores with 95% intervals."""
    from wirephoto_study.observers import VOTES_FILE
    from wirephoto_study.plot import plot as draw
    from wirephoto_study.report import as_json as facts
    from wirephoto_study.report import as_text, make_report
    from wirephoto_study.votes import read_votes

    if plot and plot.suffix.lower() != ".svg":
        raise typer.BadParameter("the plot is SVG, so its name must end in .svg", param_hint="--plot")
    files = [path / VOTES_FILE if path.is_dir() else path for path in votes]
    cast, warnings = read_votes(files)
    found = make_report(cast, exclude or (), warnings)
    target = plot or files[0].with_name(f"{files[0].stem}-plot.svg")
    try:
        target.write_text(draw(found.comparisons), encoding="utf-8")
    except OSError as error:
        if plot:
            raise
        _note(f"Warning: no plot, since {target} cannot be written ({error.strerror}). Give --plot.")
    else:
        _note(f"The plot is in {target}")
    if as_json:
        for warning in found.warnings:
            _note(f"Warning: {warning}")
    typer.echo(json.dumps(facts(found), ensure_ascii=False) if as_json else as_text(found))


def _note(line: str) -> None:
    typer.echo(line, err=True)
