"""wirephoto device import"""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TextIO

import typer

from wirephoto.errors import OptionError
from wirephoto_service.cli.database import ACTOR, opened_records
from wirephoto_service.cli.options import AsJson, Config, DataDir

if TYPE_CHECKING:
    from wirephoto_service.records.access.device_import import Row


def import_list(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="CSV or .xlsx: name, number, agent id, dealer, region.")
    ],
    codes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new HTML file for the enrolment codes, to print.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would happen.")] = False,
    new_keys: Annotated[
        bool,
        typer.Option("--new-keys", help="For lost codes: new keys for the devices that were never heard."),
    ] = False,
    language: Annotated[Literal["en", "fr"], typer.Option(help="Of the printed codes.")] = "en",
    encoding: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Of a CSV that is neither Unicode nor Western, such as cp1251."),
    ] = None,
    data_dir: DataDir = None,
    config: Config = None,
    as_json: AsJson = False,
) -> None:
    """Enrol a list of devices, and update those that exist. It exits with 1 if any row is refused."""
    from pydantic_core import to_json

    from wirephoto_service.receiver.device_lists.reading import rows_in
    from wirephoto_service.receiver.device_lists.slips import Slip, page_of
    from wirephoto_service.records.access.device_import import import_devices
    from wirephoto_service.records.designs.signing import fingerprint
    from wirephoto_service.runtime.routing import Routing
    from wirephoto_service.settings import load_settings

    if not (codes or as_json or dry_run):
        raise OptionError(
            "the new keys are shown only once, so give --codes FILE or --json; or try --dry-run"
        )
    settings = load_settings(config)
    Routing.of(settings)  # The codes need it, and a mistake must show before any key is made.
    rows = rows_in(file.read_bytes(), settings.region, encoding)
    overlap = timedelta(hours=settings.wait_hours) if new_keys else None
    with (
        _new_private_file(codes) if codes and not dry_run else nullcontext() as page,
        opened_records(config, data_dir, create=True) as records,
    ):
        rows = import_devices(
            records.database, records.audit, rows, actor=ACTOR, dry_run=dry_run, new_keys=overlap
        )
        if page and (slips := [Slip.of(row) for row in rows if row.key]):
            page.write(page_of(slips, settings, fingerprint(records.database), language))
            typer.echo(f"print {codes}, and then delete it: it holds the keys", err=True)
    if as_json:
        typer.echo(to_json(rows).decode())
    _tell(rows, dry_run)
    if any(row.outcome == "refused" for row in rows):
        raise typer.Exit(1)


@contextmanager
def _new_private_file(path: Path) -> Iterator[TextIO]:
    """Made first, so that no key is made that cannot be kept. It is removed if it stays empty."""
    if path.exists():
        raise OptionError(f"{path} exists, and may hold the only copy of earlier codes; name a new file")
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            yield file
    finally:
        if not path.stat().st_size:
            path.unlink()


def _tell(rows: list["Row"], dry_run: bool) -> None:
    for row in rows:
        if row.reason:
            typer.echo(f"row {row.row}, {row.name!r}: {row.reason}", err=True)
        elif row.shares_number_with:
            others = ", ".join(row.shares_number_with)
            typer.echo(f"row {row.row}, {row.name!r}: warning: it shares a number with {others}", err=True)
    counts = Counter(row.outcome.replace("new_key", "given a new key") for row in rows)
    summary = (
        ", ".join(f"{count} {outcome}" for outcome, count in sorted(counts.items())) or "the list has no rows"
    )
    typer.echo(f"dry run, so nothing is changed: {summary}" if dry_run else summary, err=True)
