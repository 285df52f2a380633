"""Large databases for benchmarks, which are loaded in bulk and can be kept for another run."""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from bench.harness import ROOT, read_json, save_results
from tests.postgres_server import Postgres, programs
from wirephoto_service.records import Records, open_records
from wirephoto_service.records.db.columns import metadata
from wirephoto_service.records.pictures.tables import pictures
from wirephoto_service.runtime.data_key import DataKey

Rows = Sequence[Mapping[str, Any]]

_ENGINES = ("sqlite", "postgresql")
_KINDS = (*_ENGINES, *(f"{engine}-encrypted" for engine in _ENGINES))
_SECRET = "the benchmark's data key, which hides nothing"


@dataclass(frozen=True)
class Filled:
    kind: str
    url: str
    secret: str | None
    records: Records


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--databases", nargs="+", choices=_KINDS, default=_KINDS)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep them, and to find them again")
    parser.add_argument("--fill-only", action="store_true", help="with --keep: time them in a later run")


def filled(options: argparse.Namespace, name: str, fill: Callable[[Records], None]) -> Iterator[Filled]:
    """Each database that the options ask for, one at a time."""
    for kind in options.databases:
        with ExitStack() as stack:
            folder = options.keep / f"{name}-{kind}" if options.keep else None
            folder = folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
            folder.mkdir(parents=True, exist_ok=True)
            url = f"sqlite:///{folder}/records.db"
            if kind.startswith("postgresql"):
                url = stack.enter_context(_postgresql(folder))
            secret = _SECRET if kind.endswith("encrypted") else None
            records = stack.enter_context(closing(open_records(url, data_key=DataKey(secret))))
            with records.database.reading() as connection:
                empty = connection.scalar(sa.select(pictures.c.serial).limit(1)) is None
            if empty:
                fill(records)
            if not options.fill_only:
                yield Filled(kind, url, secret, records)


def save_beside_others(name: str, kind: str, results: Mapping[str, object]) -> None:
    path = ROOT / "bench" / "results" / f"{name}.json"
    saved = {**(read_json(path) if path.exists() else {}), kind: results}
    save_results(name, {one: saved[one] for one in _KINDS if one in saved})


@contextmanager
def _postgresql(folder: Path) -> Iterator[str]:
    if programs() is None:
        raise SystemExit("PostgreSQL is not installed")
    server = Postgres(folder)
    server.start()
    try:
        yield f"postgresql://wirephoto@127.0.0.1:{server.port}/postgres"
    finally:
        server.stop()


@contextmanager
def in_bulk(records: Records, tables: Sequence[str]) -> Iterator[sa.Connection]:
    """One transaction, without the checks of foreign keys. The tables' indexes are built at its end."""
    database = records.database
    indexes = [index for name in tables for index in metadata.tables[name].indexes]
    with database.engine.connect() as connection:
        hasty = ("PRAGMA foreign_keys = OFF", "PRAGMA cache_size = -800000", "BEGIN")
        for statement in hasty if database.is_sqlite else ("SET session_replication_role = replica",):
            connection.exec_driver_sql(statement)
        for index in indexes:
            index.drop(connection)
        yield connection
        for index in indexes:
            index.create(connection)
        connection.commit()
        if not database.is_sqlite:
            # As autovacuum would have done by now.
            connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql("VACUUM ANALYZE")
        connection.invalidate()


def load(connection: sa.Connection, table: str, rows: Rows) -> None:
    """Through the columns' own types, so that what the service encrypts is encrypted."""
    dialect, names = connection.dialect, list(rows[0])
    kinds = [metadata.tables[table].c[name].type.dialect_impl(dialect) for name in names]
    columns = [
        [row[name] for row in rows] if bind is None else [bind(row[name]) for row in rows]
        for name, bind in zip(names, (kind.bind_processor(dialect) for kind in kinds), strict=True)
    ]
    cursor: Any = connection.connection.cursor()
    into, values = f"{table} ({', '.join(names)})", zip(*columns, strict=True)
    if dialect.name == "sqlite":
        cursor.executemany(f"INSERT INTO {into} VALUES ({','.join('?' * len(names))})", values)
        return
    with cursor.copy(f"COPY {into} FROM STDIN") as copy:
        for row in values:
            copy.write_row(row)
