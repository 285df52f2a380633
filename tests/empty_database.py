"""An empty database, migrated once and then copied, which saves each test a third of a second."""

import tempfile
from functools import cache
from pathlib import Path

from wirephoto_service.records import open_records


def lay_empty_database(file):
    """A database that is there already stays as it is."""
    if not file.exists():
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        file.write_bytes(_migrated())


def empty_postgres_url(server):
    return server.new_database(copy_of=_migrated_on(server))


@cache
def _migrated_on(server):
    url = server.new_database()
    open_records(url).close()
    return url


@cache
def _migrated():
    with tempfile.TemporaryDirectory() as folder:
        open_records(f"sqlite:///{folder}/records.db").close()
        return Path(folder, "records.db").read_bytes()
