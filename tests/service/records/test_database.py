import subprocess
import sys
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import wirephoto_service.records.transfers  # noqa: F401
from wirephoto_service.records import open_records
from wirephoto_service.records.access.tables import audit
from wirephoto_service.records.db.columns import metadata
from wirephoto_service.records.errors import RecordsError

START = """
import sys
from wirephoto_service.records import open_records
print(flush=True)
sys.stdin.read()
print(open_records(sys.argv[1]).keys.add_first() or "")
"""


def test_migrations_build_the_schema(records):
    with records.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


@pytest.mark.slow
def test_processes_that_start_together_migrate_once_and_make_one_first_key(database_url):
    command = [sys.executable, "-c", START, database_url]
    processes = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) for _ in range(3)
    ]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.close()
    keys = []
    for process in processes:
        with process:
            keys += process.stdout.read().split()
    assert [process.returncode for process in processes] == [0, 0, 0]
    assert len(keys) == 1


def test_the_audit_trail_cannot_be_changed(records):
    records.audit.note("amina", "picture.seen", "abc")
    for statement in (audit.update().values(actor="bruno"), audit.delete()):
        with pytest.raises(sa.exc.DBAPIError, match="append-only"), records.database.writing() as connection:
            connection.execute(statement)
    assert [entry.actor for entry in records.audit.page(limit=5)] == ["amina"]


def test_a_newer_database_is_refused(records, database_url):
    with records.database.writing() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(RecordsError, match="newer Wirephoto"):
        open_records(database_url)


def test_only_its_owner_may_read_the_file(tmp_path):
    with closing(open_records(f"sqlite:///{tmp_path}/new folder/records.db")):
        assert {path.stat().st_mode & 0o777 for path in (tmp_path / "new folder").iterdir()} == {0o600}


@pytest.mark.parametrize("url", ["", "records.db", "sqlite://", "mysql://127.0.0.1/records"])
def test_other_urls_are_refused(url):
    with pytest.raises(RecordsError, match="sqlite:///FILE or postgresql://"):
        open_records(url)


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("not a database" * 100)
    with pytest.raises(RecordsError, match="not a database"):
        open_records(f"sqlite:///{tmp_path}/notes")
    assert (tmp_path / "notes").read_text() == "not a database" * 100
